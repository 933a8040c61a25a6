package main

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
	growable = []catalog.Type{
		catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.LogCascade, cascadeOf(1),
		{Name: "WeightedIndex", New: catalog.Adapt(baseline.NewWeightedIndex)}, catalog.BinaryTree,
	}
	// gonum cannot grow, but it can stand a weight of 0 in for a removal.
	changeable = append(slices.Clone(growable), peers.Categorical)

	// The weights of Insertion and Removal do not depend on n.
	flat = workload.Kind{Weight: func(r *rand.Rand, _, _ int) float64 { return r.Float64() * 1e7 }}
)

func insertion(l *lab) error {
	return l.resize(&figure{name: "insertion", title: "Draws as items are inserted"}, growable, l.fewest, l.most)
}

func removal(l *lab) error {
	return l.resize(&figure{name: "removal", title: "Draws as items are removed (right to left)"}, changeable, l.most, l.fewest)
}

// resize takes samplers from one size to another at their last index, and times
// draws at each power of two. They go one at a time, or would not fit in memory.
func (l *lab) resize(f *figure, types []catalog.Type, from, to int) error {
	f.xLabel, f.yLabel = "items", perDraw
	f.logX, f.logY = true, true
	for repeat := range l.repeats {
		weights := flat.Weights(l.most, uint64(repeat))
		for i, of := range types {
			l.progress("%s, run %d of %d", of.Name, repeat+1, l.repeats)
			s := buildAll(types[i:i+1], weights[:from])[0]
			for n := from; n >= l.fewest && n <= l.most; {
				for s.Len() < n {
					_, err := s.Insert(weights[s.Len()])
					measure.Must(err)
				}
				for s.Len() > n {
					measure.Must(s.Remove(s.Len() - 1))
				}
				f.add(of.Name, n, l.drawTimes(1, s)[0]...)
				if to > from {
					n *= 2
				} else {
					n /= 2
				}
			}
		}
	}
	return l.save(f)
}

// A pattern picks the item whose weight rises next.
type pattern struct {
	name, title string
	pick        func(s weighted.Sampler, r *rand.Rand) int
}

var updatePatterns = []pattern{
	{"random-increase", "Random Increase", func(s weighted.Sampler, r *rand.Rand) int { return r.IntN(s.Len()) }},
	{"polya-urn", "Pólya Urn", func(s weighted.Sampler, r *rand.Rand) int { i, _ := s.Sample(r); return i }},
	{"single-increase", "Single Increase", func(weighted.Sampler, *rand.Rand) int { return 0 }},
}

// patterns gives every sampler the same updates, picked with the first of them.
func patterns(l *lab) error {
	const checkpoints = 20
	for _, p := range l.patterns {
		f := &figure{name: p.name, title: fmt.Sprintf("Draws under %s, n = %s", p.title, grouped(l.n)),
			xLabel: "updates so far, % of n", yLabel: perDraw, logY: true}
		r, samplers := rand.New(rand.NewPCG(5, 6)), buildAll(changeable, workload.Noisy.Weights(l.n, 1))
		leader, changes := samplers[0], make([]workload.Change, l.n/checkpoints*l.steps)
		for checkpoint := 0; ; checkpoint++ {
			for i, times := range l.drawTimes(5, samplers...) {
				f.add(changeable[i].Name, 100*l.steps*checkpoint/checkpoints, times...)
			}
			if checkpoint == checkpoints {
				break
			}
			l.progress("%s, stretch %d of %d", p.title, checkpoint+1, checkpoints)
			for k := range changes {
				i := p.pick(leader, r)
				old, _ := leader.Weight(i)
				changes[k] = workload.Change{Index: i, Weight: old + r.Float64()*float64(l.n)}
				measure.Must(leader.Update(i, changes[k].Weight))
			}
			for _, s := range samplers[1:] {
				for _, c := range changes {
					measure.Must(s.Update(c.Index, c.Weight))
				}
			}
		}
		if err := l.save(f); err != nil {
			return err
		}
	}
	return nil
}
