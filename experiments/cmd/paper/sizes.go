package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// sizes is not one of the paper's experiments. Its figure is for choosing a sampler.
func sizes(l *lab) error {
	f := &figure{name: "sizes", title: "A draw and an update, on Lognormal weights",
		xLabel: "items", yLabel: "ns for both", logX: true, logY: true}
	types, kind := []catalog.Type{catalog.New, catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.BinaryTree}, workload.Lognormal
	for _, n := range []int{4, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, 3e6, 1e7} {
		if n > l.n {
			break
		}
		l.progress("n = %d", n)
		weights, ops := kind.Weights(n, 1), l.draws/5
		trials := []measure.Trial{measure.GonumDrawsAndUpdates(distuv.NewCategorical(weights, rand.NewPCG(1, 2)), kind, ops)}
		for _, s := range buildAll(types, weights) {
			trials = append(trials, measure.DrawsAndUpdates(s, rand.NewPCG(1, 2), kind, ops))
		}
		times := measure.Interleave(11, trials...)
		for i, of := range types {
			f.add(of.Name, n, times[1+i]...)
		}
		f.add(peers.Categorical.Name, n, times[0]...)
	}
	return l.save(f)
}
