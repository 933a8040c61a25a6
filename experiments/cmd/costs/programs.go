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

// programsTable shows the time of one step of each program on a sum tree, and the speed of the
// other samplers relative to that tree.
func programsTable(cfg config) table {
	t := table{{
		"program", "n", "sum tree (ns)", "composition-rejection", "New", "Map", "BinaryTree", "gonum",
	}}
	for _, program := range workload.Programs {
		for _, n := range cfg.programSizes {
			trials := []measure.Trial{
				measure.Steps(program.Start(n, peers.SumTree.ForProgram), cfg.ops),
				measure.Steps(program.Start(n, peers.CompositionRejection.ForProgram), cfg.ops),
				measure.Steps(program.Start(n, catalog.New.ForProgram), cfg.ops),
				measure.Steps(program.Start(n, newMapSampler), cfg.ops),
				measure.Steps(program.Start(n, catalog.BinaryTree.ForProgram), cfg.ops),
			}
			failure := gonumFailure(program, n, (cfg.rounds+1)*cfg.ops)
			if failure == "" {
				trials = append(trials, measure.Steps(program.Start(n, newGonumSampler), cfg.ops))
			}
			times := measure.Interleave(cfg.rounds, trials...)
			row := []string{program.Name, formatSize(n), formatNumber(measure.Median(times[0]))}
			for _, other := range times[1:] {
				row = append(row, formatNumber(measure.MedianRatio(times[0], other)))
			}
			if failure != "" {
				row = append(row, failure)
			}
			t = append(t, row)
		}
	}
	return t
}

// resizeTable times the growing and the shrinking program. It has no column for the peers, because
// they cannot grow.
func resizeTable(cfg config) table {
	t := newTable(dynamicTypes, "program", "initial n")
	for _, program := range workload.ResizePrograms {
		for _, n := range cfg.resizeSizes {
			var trials []measure.Trial
			for _, typ := range dynamicTypes {
				trials = append(trials, measure.ResizeSteps(typ, program, n, cfg.ops))
			}
			row := []string{program.Name, formatSize(n)}
			for _, times := range measure.Interleave(cfg.rounds, trials...) {
				row = append(row, formatNumber(measure.Median(times)))
			}
			t = append(t, row)
		}
	}
	return t
}

// A mapSampler lets a program run on a Map, with the indices as keys.
type mapSampler struct{ weighted.Map[int] }

func newMapSampler(weights []float64) workload.Sampler {
	m := new(mapSampler)
	for key, w := range weights {
		measure.Must(m.Set(key, w))
	}
	return m
}

func (m *mapSampler) Update(key int, weight float64) error { return m.Set(key, weight) }

// A gonumSampler lets a program run on gonum's Categorical.
type gonumSampler struct{ distuv.Categorical }

func newGonumSampler(weights []float64) workload.Sampler {
	return &gonumSampler{distuv.NewCategorical(weights, newPCG())}
}

func (g *gonumSampler) Sample(rand.Source) (int, bool) { return int(g.Rand()), true }

func (g *gonumSampler) Update(index int, weight float64) error {
	g.Reweight(index, weight)
	return nil
}

// gonumFailure runs a program on gonum's sampler for the given number of steps. It describes the
// first failure, or returns the empty string. A failure is either a panic or drift, which means
// that the probabilities sum to more than 1.01 or less than 0.99. The sum is checked about 1000
// times during the run.
func gonumFailure(program workload.Program, n, steps int) (failure string) {
	var g *gonumSampler
	run := program.Start(n, func(weights []float64) workload.Sampler {
		g = newGonumSampler(weights).(*gonumSampler)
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

func totalProbability(g *gonumSampler, n int) (sum float64) {
	for i := range n {
		sum += g.Prob(float64(i))
	}
	return sum
}
