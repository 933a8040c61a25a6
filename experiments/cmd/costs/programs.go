package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func programs(set settings) table {
	t := table{{"program", "n", "a plain tree, ns", "composition-rejection", "New", "Map", "BinaryTree", "gonum"}}
	for _, program := range workload.Programs {
		for _, n := range set.programSizes {
			trials := []measure.Trial{
				measure.Steps(program.Start(n, peers.SumTree.ForProgram), set.ops),
				measure.Steps(program.Start(n, peers.Groups.ForProgram), set.ops),
				measure.Steps(program.Start(n, catalog.New.ForProgram), set.ops),
				measure.Steps(program.Start(n, newKeyed), set.ops),
				measure.Steps(program.Start(n, catalog.BinaryTree.ForProgram), set.ops),
			}
			failure := gonumFailure(program, n, (set.rounds+1)*set.ops)
			if failure == "" {
				trials = append(trials, measure.Steps(program.Start(n, newGonum), set.ops))
			}
			times := measure.Interleave(set.rounds, trials...)
			row := []string{program.Name, size(n), figure(measure.Median(times[0]))}
			for _, other := range times[1:] {
				row = append(row, figure(measure.Ratio(times[0], other)))
			}
			if failure != "" {
				row = append(row, failure)
			}
			t = append(t, row)
		}
	}
	return t
}

// keyed is a Map whose keys are the indices.
type keyed struct{ weighted.Map[int] }

func newKeyed(weights []float64) workload.Stepped {
	m := new(keyed)
	for key, w := range weights {
		measure.Must(m.Set(key, w))
	}
	return m
}

func (m *keyed) Update(key int, weight float64) error { return m.Set(key, weight) }

type gonum struct{ distuv.Categorical }

func newGonum(weights []float64) workload.Stepped {
	return &gonum{distuv.NewCategorical(weights, pcg())}
}

func (g *gonum) Sample(rand.Source) (int, bool) { return int(g.Rand()), true }

func (g *gonum) Update(index int, weight float64) error {
	g.Reweight(index, weight)
	return nil
}

// gonumFailure runs a program on gonum, and says how that goes wrong within so many steps, if it does.
// It counts as drift if gonum's total is ever 1% off, at a thousand or so points along the way.
func gonumFailure(program workload.Program, n, steps int) (failure string) {
	var g *gonum
	run := program.Start(n, func(weights []float64) workload.Stepped {
		g = newGonum(weights).(*gonum)
		return g
	})
	step := 0
	defer func() {
		if recover() != nil && failure == "" {
			failure = fmt.Sprintf("panics at step %d", step)
		}
	}()
	for ; step < steps; step++ {
		run.Step()
		if step%(1+steps/1000) == 0 && math.Abs(totalProbability(g, n)-1) > 0.01 {
			return fmt.Sprintf("drifts by step %d", step)
		}
	}
	return ""
}

func totalProbability(g *gonum, n int) (sum float64) {
	for i := range n {
		sum += g.Prob(float64(i))
	}
	return sum
}
