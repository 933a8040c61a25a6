package main

// This file has the experiments that time draws while a sampler is being modified.

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/baseline"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

var (
	growableTypes = []catalog.Type{
		catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.LogCascade,
		layeredCascade(1),
		{Name: "WeightedIndex", New: catalog.Adapt(baseline.NewWeightedIndex)},
		catalog.BinaryTree,
	}
	// gonum's sampler cannot grow, but it can imitate a removal by setting the weight to 0.
	updatableTypes = append(slices.Clone(growableTypes), peers.Categorical)

	// The insertion and removal experiments use weights whose distribution does not depend on n.
	sizeIndependent = workload.Kind{
		Weight: func(rng *rand.Rand, _, _ int) float64 { return rng.Float64() * 1e7 },
	}
)

func insertion(r *runner) error {
	f := &figure{name: "insertion", title: "Draws as items are inserted"}
	return r.resize(f, growableTypes, r.minItems, r.maxItems)
}

func removal(r *runner) error {
	f := &figure{name: "removal", title: "Draws as items are removed (right to left)"}
	return r.resize(f, updatableTypes, r.maxItems, r.minItems)
}

// resize grows or shrinks samplers from one size to another, by inserting or removing the item with
// the highest index. It times draws at every power of two. It handles one sampler at a time,
// because they would not all fit in memory.
func (r *runner) resize(f *figure, types []catalog.Type, from, to int) error {
	f.xLabel, f.yLabel = "items", perDrawLabel
	f.logX, f.logY = true, true
	for repeat := range r.repeats {
		weights := sizeIndependent.Weights(r.maxItems, uint64(repeat))
		for i, typ := range types {
			r.logf("%s, run %d of %d", typ.Name, repeat+1, r.repeats)
			s := buildAll(types[i:i+1], weights[:from])[0]
			for n := from; n >= r.minItems && n <= r.maxItems; {
				for s.Len() < n {
					_, err := s.Insert(weights[s.Len()])
					measure.Must(err)
				}
				for s.Len() > n {
					measure.Must(s.Remove(s.Len() - 1))
				}
				f.add(typ.Name, n, r.timeDraws(1, s)[0]...)
				if to > from {
					n *= 2
				} else {
					n /= 2
				}
			}
		}
	}
	return r.save(f)
}

// A pattern is a rule that selects the item whose weight is increased next.
type pattern struct {
	name, title string
	pick        func(s weighted.Sampler, rng *rand.Rand) int
}

func (p pattern) OptionName() string { return p.name }

var updatePatterns = []pattern{
	{"random-increase", "Random Increase", func(s weighted.Sampler, rng *rand.Rand) int {
		return rng.IntN(s.Len())
	}},
	{"polya-urn", "Pólya Urn", func(s weighted.Sampler, rng *rand.Rand) int {
		i, _ := s.Sample(rng)
		return i
	}},
	{"single-increase", "Single Increase", func(weighted.Sampler, *rand.Rand) int { return 0 }},
}

// patterns times draws at regular intervals during a long sequence of updates. Every sampler gets
// the same updates, which are generated with the first sampler.
func patterns(r *runner) error {
	const intervals = 20
	for _, p := range r.patterns {
		f := &figure{
			name:   p.name,
			title:  fmt.Sprintf("Draws under %s, n = %s", p.title, withCommas(r.n)),
			xLabel: "updates so far, % of n", yLabel: perDrawLabel, logY: true,
		}
		rng := rand.New(rand.NewPCG(5, 6))
		samplers := buildAll(updatableTypes, workload.Noisy.Weights(r.n, 1))
		first := samplers[0]
		updates := make([]workload.Update, r.n/intervals*r.updatesPerItem)
		for interval := 0; ; interval++ {
			for i, times := range r.timeDraws(5, samplers...) {
				f.add(updatableTypes[i].Name, 100*r.updatesPerItem*interval/intervals, times...)
			}
			if interval == intervals {
				break
			}
			r.logf("%s, interval %d of %d", p.title, interval+1, intervals)
			for k := range updates {
				i := p.pick(first, rng)
				old, _ := first.Weight(i)
				updates[k] = workload.Update{Index: i, Weight: old + rng.Float64()*float64(r.n)}
				measure.Must(first.Update(i, updates[k].Weight))
			}
			for _, s := range samplers[1:] {
				for _, u := range updates {
					measure.Must(s.Update(u.Index, u.Weight))
				}
			}
		}
		if err := r.save(f); err != nil {
			return err
		}
	}
	return nil
}
