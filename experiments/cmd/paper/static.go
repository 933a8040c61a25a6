package main

// This file has the experiments on samplers that are never modified.

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/baseline"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

const perDrawLabel = "ns per draw"

// layeredCascade returns the paper's Log Cascade with the given number of layers.
func layeredCascade(layers int) catalog.Type {
	return catalog.Type{
		Name: fmt.Sprintf("LayeredCascade(%d)", layers),
		New: catalog.Adapt(func(weights []float64) (*baseline.LayeredCascade, error) {
			return baseline.NewLayeredCascade(weights, layers)
		}),
	}
}

// timeDraws times draws from each sampler, and returns the times by sampler and round. The number
// of draws that the scale specifies is divided among the rounds.
func (r *runner) timeDraws(rounds int, samplers ...weighted.Sampler) [][]float64 {
	var trials []measure.Trial
	for _, s := range samplers {
		trials = append(trials, measure.Draws(s, rand.NewPCG(1, 2), r.draws/rounds))
	}
	return measure.Interleave(rounds, trials...)
}

// buildAll returns one sampler of each type. It first collects the garbage of earlier samplers.
func buildAll(types []catalog.Type, weights []float64) (samplers []weighted.Sampler) {
	runtime.GC()
	for _, typ := range types {
		samplers = append(samplers, typ.MustNew(weights))
	}
	return samplers
}

// construction times the constructors of the static types.
func construction(r *runner) error {
	types := []catalog.Type{catalog.AliasTable, catalog.ProposalArray, peers.Categorical}
	for _, kind := range workload.PaperKinds {
		f := &figure{
			name:   "construction-" + strings.ToLower(kind.Name),
			title:  "Construction, " + kind.Name + " weights",
			xLabel: "items", yLabel: "ns per item", logX: true,
		}
		for _, n := range r.sizes {
			r.logf("%s, n = %d", kind.Name, n)
			weights := kind.Weights(n, 1)
			builds := 1 + r.n/n
			var trials []measure.Trial
			for _, typ := range types {
				trials = append(trials, func() float64 {
					runtime.GC()
					return measure.PerOp(builds*n, func() {
						for range builds {
							typ.MustNew(weights)
						}
					})
				})
			}
			for i, times := range measure.Interleave(2*r.repeats, trials...) {
				f.add(types[i].Name, n, times...)
			}
		}
		if err := r.save(f); err != nil {
			return err
		}
	}
	return nil
}

// staticDraws times draws at the two largest sizes.
func staticDraws(r *runner) error {
	types := []catalog.Type{
		catalog.AliasTable, catalog.ProposalArray, catalog.BinaryTree, peers.Categorical,
	}
	for k, n := range r.sizes[len(r.sizes)-2:] {
		f := &figure{
			name:   "static-" + []string{"smaller", "larger"}[k],
			title:  fmt.Sprintf("Static draws, n = %s", withCommas(n)),
			xLabel: "weights", yLabel: perDrawLabel,
		}
		for x, kind := range workload.PaperKinds {
			r.logf("%s, n = %d", kind.Name, n)
			f.categories = append(f.categories, kind.Name)
			for i, times := range r.timeDraws(10, buildAll(types, kind.Weights(n, 1))...) {
				f.add(types[i].Name, x, times...)
			}
		}
		if err := r.save(f); err != nil {
			return err
		}
	}
	return nil
}

// layers compares Log Cascades with different numbers of layers.
func layers(r *runner) error {
	types := []catalog.Type{
		layeredCascade(1), layeredCascade(2), layeredCascade(3), layeredCascade(4),
		catalog.LogCascade, peers.Categorical,
	}
	f := &figure{
		name:   "layers",
		title:  "Draws by number of layers, Noisy weights",
		xLabel: "items", yLabel: perDrawLabel, logX: true, logY: true,
	}
	for _, n := range r.sizes {
		for repeat := range r.repeats {
			r.logf("n = %d, weights %d of %d", n, repeat+1, r.repeats)
			weights := workload.Noisy.Weights(n, uint64(repeat))
			for i, typ := range types { // one at a time, to limit the memory in use
				f.add(typ.Name, n, r.timeDraws(1, buildAll(types[i:i+1], weights)...)[0]...)
			}
		}
	}
	return r.save(f)
}
