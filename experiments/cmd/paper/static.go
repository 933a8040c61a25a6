package main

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

const perDraw = "ns a draw"

func cascadeOf(layers int) catalog.Type {
	return catalog.Type{
		Name: fmt.Sprintf("LayeredCascade(%d)", layers),
		New: catalog.Adapt(func(weights []float64) (*baseline.LayeredCascade, error) {
			return baseline.NewLayeredCascade(weights, layers)
		}),
	}
}

// drawTimes returns rounds interleaved timings of each sampler, which share out
// the scale's draws.
func (l *lab) drawTimes(rounds int, samplers ...weighted.Sampler) [][]float64 {
	var trials []measure.Trial
	for _, s := range samplers {
		trials = append(trials, measure.Draws(s, rand.NewPCG(1, 2), l.draws/rounds))
	}
	return measure.Interleave(rounds, trials...)
}

func buildAll(types []catalog.Type, weights []float64) (samplers []weighted.Sampler) {
	runtime.GC()
	for _, of := range types {
		samplers = append(samplers, of.MustNew(weights))
	}
	return samplers
}

func construction(l *lab) error {
	types := []catalog.Type{catalog.AliasTable, catalog.ProposalArray, peers.Categorical}
	for _, kind := range workload.Paper {
		f := &figure{name: "construction-" + strings.ToLower(kind.Name), title: "Construction, " + kind.Name + " weights",
			xLabel: "items", yLabel: "ns an item", logX: true}
		for _, n := range l.sizes {
			l.progress("%s, n = %d", kind.Name, n)
			weights, builds := kind.Weights(n, 1), 1+l.n/n
			var trials []measure.Trial
			for _, of := range types {
				trials = append(trials, func() float64 {
					runtime.GC()
					return measure.PerOp(builds*n, func() {
						for range builds {
							of.MustNew(weights)
						}
					})
				})
			}
			for i, times := range measure.Interleave(2*l.repeats, trials...) {
				f.add(types[i].Name, n, times...)
			}
		}
		if err := l.save(f); err != nil {
			return err
		}
	}
	return nil
}

func staticDraws(l *lab) error {
	types := []catalog.Type{catalog.AliasTable, catalog.ProposalArray, catalog.BinaryTree, peers.Categorical}
	for k, n := range l.sizes[len(l.sizes)-2:] {
		f := &figure{name: "static-" + []string{"smaller", "larger"}[k], title: fmt.Sprintf("Static draws, n = %s", grouped(n)),
			xLabel: "weights", yLabel: perDraw}
		for x, kind := range workload.Paper {
			l.progress("%s, n = %d", kind.Name, n)
			f.categories = append(f.categories, kind.Name)
			for i, times := range l.drawTimes(10, buildAll(types, kind.Weights(n, 1))...) {
				f.add(types[i].Name, x, times...)
			}
		}
		if err := l.save(f); err != nil {
			return err
		}
	}
	return nil
}

func layers(l *lab) error {
	types := []catalog.Type{cascadeOf(1), cascadeOf(2), cascadeOf(3), cascadeOf(4), catalog.LogCascade, peers.Categorical}
	f := &figure{name: "layers", title: "Log Cascade by layers, Noisy weights", xLabel: "items", yLabel: perDraw, logX: true, logY: true}
	for _, n := range l.sizes {
		for repeat := range l.repeats {
			l.progress("n = %d, weights %d of %d", n, repeat+1, l.repeats)
			weights := workload.Noisy.Weights(n, uint64(repeat))
			for i, of := range types { // one at a time, or they would not fit in memory
				f.add(of.Name, n, l.drawTimes(1, buildAll(types[i:i+1], weights)...)[0]...)
			}
		}
	}
	return l.save(f)
}
