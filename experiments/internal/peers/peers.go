// Package peers puts other ways of sampling behind the Sampler interface, as far
// as they go, so that the same code can time them. Each draws from a PCG of its
// own, because gonum takes its source at construction.
package peers

import (
	"errors"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// The peers.
var (
	// Categorical is gonum's distuv.Categorical.
	Categorical = peer("gonum.Categorical", func(weights []float64) core {
		return &categorical{distuv.NewCategorical(weights, rand.NewPCG(1, 2))}
	})

	// Weighted is gonum's sampleuv.Weighted. It draws only without replacement, so
	// a draw is Take and then Reweight.
	Weighted = peer("gonum.Weighted", func(weights []float64) core {
		return &takeAndRestore{sampleuv.NewWeighted(weights, rand.NewPCG(1, 2)), slices.Clone(weights)}
	})

	// PrefixSums is binary search over running totals, which the first draw after a
	// change recomputes.
	PrefixSums = peer("PrefixSums", func(weights []float64) core {
		p := &prefixSums{weights: slices.Clone(weights), r: rand.New(rand.NewPCG(1, 2))}
		p.build()
		return p
	})

	// SumTree is the binary tree of sums that people write by hand. It recomputes each sum from its
	// two parts, so unlike gonum's it does not drift.
	SumTree = catalog.Type{Name: "SumTree", New: newSumTree, CannotGrow: true}

	// Groups is composition-rejection, which people who simulate reactions write by hand.
	Groups = catalog.Type{Name: "CompositionRejection", New: newGroups, CannotGrow: true}

	Types = []catalog.Type{Categorical, Weighted, PrefixSums, SumTree, Groups}
)

// A core has a fixed number of items.
type core interface {
	draw() int
	reweight(index int, weight float64)
}

func peer(name string, build func([]float64) core) catalog.Type {
	return catalog.Type{Name: name, CannotGrow: true, New: func(weights []float64) (weighted.Sampler, error) {
		return &adapter{core: build(weights), n: len(weights)}, nil
	}}
}

// adapter has only the methods that are timed; Weight, Total and All panic.
// It removes an item by setting its weight to 0, and inserts only in such a place.
type adapter struct {
	weighted.Sampler
	core core
	n    int
	free []int
}

func (a *adapter) Len() int { return a.n - len(a.free) }

func (a *adapter) Sample(rand.Source) (int, bool) { return a.core.draw(), true }

func (a *adapter) SampleInto(_ rand.Source, dst []int) bool {
	for i := range dst {
		dst[i] = a.core.draw()
	}
	return true
}

func (a *adapter) Update(index int, weight float64) error {
	a.core.reweight(index, weight)
	return nil
}

func (a *adapter) Remove(index int) error {
	a.free = append(a.free, index)
	return a.Update(index, 0)
}

func (a *adapter) Insert(weight float64) (int, error) {
	if len(a.free) == 0 {
		return -1, errors.New("peers: cannot grow")
	}
	index := a.free[len(a.free)-1]
	a.free = a.free[:len(a.free)-1]
	return index, a.Update(index, weight)
}

// direct is the core of a peer that has Sample and Update of its own. It serves the adapter's other methods.
type direct struct {
	peer workload.Stepped
	src  rand.Source
}

func (d *direct) draw() int {
	index, _ := d.peer.Sample(d.src)
	return index
}

func (d *direct) reweight(index int, weight float64) { _ = d.peer.Update(index, weight) }

type categorical struct{ distuv.Categorical }

func (c *categorical) draw() int                     { return int(c.Rand()) }
func (c *categorical) reweight(index int, w float64) { c.Reweight(index, w) }

type takeAndRestore struct {
	heap    sampleuv.Weighted
	weights []float64
}

func (t *takeAndRestore) draw() int {
	index, _ := t.heap.Take()
	t.heap.Reweight(index, t.weights[index])
	return index
}

func (t *takeAndRestore) reweight(index int, w float64) {
	t.weights[index] = w
	t.heap.Reweight(index, w)
}

type prefixSums struct {
	weights []float64
	sums    []float64 // empty after a change
	r       *rand.Rand
}

func (p *prefixSums) build() {
	p.sums = slices.Grow(p.sums, len(p.weights))
	total := 0.0
	for _, w := range p.weights {
		total += w
		p.sums = append(p.sums, total)
	}
}

func (p *prefixSums) draw() int {
	if len(p.sums) == 0 {
		p.build()
	}
	last := len(p.sums) - 1
	point := p.r.Float64() * p.sums[last]
	return sort.Search(last, func(i int) bool { return p.sums[i] > point })
}

func (p *prefixSums) reweight(index int, w float64) {
	p.weights[index], p.sums = w, p.sums[:0]
}
