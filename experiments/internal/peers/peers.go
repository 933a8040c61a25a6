// Package peers wraps other implementations of weighted sampling in the [weighted.Sampler]
// interface, so that the same code can time them and our samplers. The wrappers implement only the
// methods that are timed.
//
// Most of them ignore the src argument and use their own PCG generator, because gonum takes its
// source at construction.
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

var (
	// Categorical is gonum's distuv.Categorical.
	Categorical = newPeer("gonum.Categorical", func(weights []float64) backend {
		return &categorical{distuv.NewCategorical(weights, rand.NewPCG(1, 2))}
	})

	// Weighted is gonum's sampleuv.Weighted. That type only samples without replacement, so a draw
	// calls Take and then restores the weight with Reweight.
	Weighted = newPeer("gonum.Weighted", func(weights []float64) backend {
		return &takeAndRestore{sampleuv.NewWeighted(weights, rand.NewPCG(1, 2)), slices.Clone(weights)}
	})

	// PrefixSums is binary search over prefix sums. The first draw after an update recomputes all
	// sums.
	PrefixSums = newPeer("PrefixSums", func(weights []float64) backend {
		p := &prefixSums{weights: slices.Clone(weights), r: rand.New(rand.NewPCG(1, 2))}
		p.build()
		return p
	})

	// SumTree is the binary tree of sums that people often write by hand. It recomputes each sum
	// from its two children, so it does not accumulate rounding errors as gonum's tree does.
	SumTree = catalog.Type{Name: "SumTree", New: newSumTree, CannotGrow: true}

	// CompositionRejection is the sampler that is commonly used to simulate chemical reactions.
	CompositionRejection = catalog.Type{
		Name: "CompositionRejection", New: newCompositionRejection, CannotGrow: true,
	}

	// Types lists all peers.
	Types = []catalog.Type{Categorical, Weighted, PrefixSums, SumTree, CompositionRejection}
)

// A backend is a sampler with a fixed number of items.
type backend interface {
	draw() int
	reweight(index int, weight float64)
}

func newPeer(name string, build func([]float64) backend) catalog.Type {
	construct := func(weights []float64) (weighted.Sampler, error) {
		return &adapter{backend: build(weights), n: len(weights)}, nil
	}
	return catalog.Type{Name: name, New: construct, CannotGrow: true}
}

// An adapter implements [weighted.Sampler] on top of a backend. Remove sets a weight to 0, and
// Insert can only reuse a removed index. Weight, Total and All panic, because the embedded
// interface is nil.
type adapter struct {
	weighted.Sampler
	backend backend
	n       int   // the number of indices, including free ones
	free    []int // the indices of removed items
}

func (a *adapter) Len() int { return a.n - len(a.free) }

func (a *adapter) Sample(rand.Source) (int, bool) { return a.backend.draw(), true }

func (a *adapter) SampleInto(_ rand.Source, dst []int) bool {
	for i := range dst {
		dst[i] = a.backend.draw()
	}
	return true
}

func (a *adapter) Update(index int, weight float64) error {
	a.backend.reweight(index, weight)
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

// samplerBackend is the backend of a peer that defines its own Sample and Update methods and embeds
// an adapter for the rest. It forwards the adapter's calls to those two methods.
type samplerBackend struct {
	sampler workload.Sampler
	src     rand.Source
}

func (b *samplerBackend) draw() int {
	index, _ := b.sampler.Sample(b.src)
	return index
}

func (b *samplerBackend) reweight(index int, weight float64) { _ = b.sampler.Update(index, weight) }

type categorical struct{ distuv.Categorical }

func (c *categorical) draw() int                     { return int(c.Rand()) }
func (c *categorical) reweight(index int, w float64) { c.Reweight(index, w) }

// takeAndRestore is the backend of [Weighted].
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
	sums    []float64 // empty after an update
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
	p.weights[index] = w
	p.sums = p.sums[:0]
}
