package main

import (
	"math"

	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// programs makes the plot for the README. It is not an experiment of the paper. The plot shows
// ratios instead of times, because the speed of the machine varies from one size to the next.
func programs(r *runner) error {
	f := &figure{
		name:   "programs",
		title:  "Geometric mean of seven programs",
		xLabel: "items", yLabel: "speed relative to a sum tree", logX: true, ratios: true,
	}
	types := []catalog.Type{catalog.New, peers.CompositionRejection, peers.SumTree}
	const rounds = 11
	for _, n := range []int{16, 40, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6} {
		if n > r.n {
			break
		}
		r.logf("n = %d", n)
		// logSums[i][round] is the sum, over the programs, of the logarithm of the time of type i.
		logSums := make([][rounds]float64, len(types))
		for _, program := range workload.Programs {
			var trials []measure.Trial
			for _, typ := range types {
				run := program.Start(n, typ.ForProgram)
				trials = append(trials, measure.Steps(run, r.draws/5))
			}
			for i, times := range measure.Interleave(rounds, trials...) {
				for round, time := range times {
					logSums[i][round] += math.Log(time)
				}
			}
		}
		tree := logSums[len(types)-1]
		for i, typ := range types {
			for round, logSum := range logSums[i] {
				meanLogRatio := (tree[round] - logSum) / float64(len(workload.Programs))
				f.add(typ.Name, n, math.Exp(meanLogRatio))
			}
		}
	}
	return r.save(f)
}
