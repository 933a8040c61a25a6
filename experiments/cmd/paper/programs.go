package main

import (
	"math"

	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// programs is not one of the paper's experiments. Its figure is the README's. It shows ratios, since
// the machine's speed swings from one size to the next.
func programs(l *lab) error {
	f := &figure{name: "programs", title: "A step of seven whole programs, as their geometric mean",
		xLabel: "items", yLabel: "times as fast as a sum tree", logX: true, ratios: true}
	types := []catalog.Type{catalog.New, peers.Groups, peers.SumTree}
	const rounds = 11
	for _, n := range []int{16, 40, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6} {
		if n > l.n {
			break
		}
		l.progress("n = %d", n)
		logSums := make([][rounds]float64, len(types))
		for _, program := range workload.Programs {
			var trials []measure.Trial
			for _, of := range types {
				trials = append(trials, measure.Steps(program.Start(n, of.ForProgram), l.draws/5))
			}
			for i, times := range measure.Interleave(rounds, trials...) {
				for round, time := range times {
					logSums[i][round] += math.Log(time)
				}
			}
		}
		tree := logSums[len(types)-1]
		for i, of := range types {
			for round, logSum := range logSums[i] {
				f.add(of.Name, n, math.Exp((tree[round]-logSum)/float64(len(workload.Programs))))
			}
		}
	}
	return l.save(f)
}
