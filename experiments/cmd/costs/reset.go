package main

import (
	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// resetTable times replacing all weights of an existing sampler with Lognormal weights. The warm-up
// round allocates the memory, so the timed calls only reuse it.
func resetTable(cfg config) table {
	t := table{{"n", "gonum (ns)", "LogCascade", "BinaryTree", "BinaryTree relative to LogCascade"}}
	for _, n := range cfg.resetSizes {
		in := input{workload.Lognormal, n, cfg.ops}
		theirs := sampleuv.NewWeighted(in.kind.Weights(n, 1), newPCG())
		var cascade weighted.LogCascade
		var tree weighted.BinaryTree
		times := measure.Interleave(cfg.rounds,
			in.timeOnWeightSets(theirs.ReweightAll),
			in.timeOnWeightSets(func(weights []float64) { measure.Must(cascade.Reset(weights)) }),
			in.timeOnWeightSets(func(weights []float64) { measure.Must(tree.Reset(weights)) }))
		t = append(t, []string{
			formatSize(n),
			formatNumber(measure.Median(times[0])),
			formatNumber(measure.MedianRatio(times[0], times[1])),
			formatNumber(measure.MedianRatio(times[0], times[2])),
			formatNumber(measure.MedianRatio(times[1], times[2])),
		})
	}
	return t
}
