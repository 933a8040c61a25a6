package distinct

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// A scratchSampler is a temporary, exact sampler whose weights can be updated between draws. Its
// items are numbered in the order in which they were added. The order of calls is:
//
//  1. getScratchSampler.
//  2. reset, then add for each weight, then build.
//  3. Any number of calls to sample, update and weight. The caller may then go back to step 2.
//  4. release.
//
// Up to prefix.MaxSize weights are kept in a prefix-sum tree, which is cheap to set up because it
// needs no weight store. More weights are kept in a cascade.
type scratchSampler struct {
	weights []float64 // the caller may modify these directly until it calls build
	ints    []int     // memory for the caller's own use, which is pooled with the sampler

	poolSize int // the size that was passed to mem.Pool.Get
	tree     prefix.Tree
	store    store.Store // the weights of the cascade
	cascade  cascade.Cascade
}

var scratchPool mem.Pool[scratchSampler]

// getScratchSampler returns a pooled sampler that was last used for work of a similar size.
func getScratchSampler(poolSize int) *scratchSampler {
	s := scratchPool.Get(poolSize)
	s.poolSize = poolSize
	return s
}

// release returns s to the pool.
func (s *scratchSampler) release() { scratchPool.Put(s.poolSize, s) }

// reset removes all items, and reserves capacity for n items.
func (s *scratchSampler) reset(n int) { s.weights = mem.Reserve(s.weights[:0], store.CapFor(n)) }

// add appends an item.
func (s *scratchSampler) add(weight float64) { s.weights = append(s.weights, weight) }

func (s *scratchSampler) isTree() bool { return len(s.weights) <= prefix.MaxSize }

// build prepares s for sampling. All weights must be valid.
func (s *scratchSampler) build() {
	if !s.isTree() {
		_ = s.store.Reset(s.weights) // cannot fail
		s.cascade.Build(&s.store)
		s.store.Grow(0) // adds no capacity, but stops all shrinking as weights are set to 0
		return
	}
	for len(s.weights) < store.CapFor(len(s.weights)) { // the tree reads whole nodes
		s.add(0)
	}
	s.tree.Build(s.weights, len(s.weights))
}

// sample draws an item. It returns -1, false if no weight is positive.
func (s *scratchSampler) sample(src rand.Source) (index int, ok bool) {
	switch {
	case s.isTree() && s.tree.Total() > 0:
		return s.tree.Choose(s.weights, src.Uint64(), src), true
	case s.isTree() || s.store.NumPositive() == 0:
		return -1, false
	case s.cascade.HasTable():
		return s.cascade.Levels().SampleByTable(&s.store, src), true
	}
	return s.cascade.Levels().SampleBySearch(&s.store, src), true
}

// update sets the weight of an item. The weight must be valid.
func (s *scratchSampler) update(index int, weight float64) {
	if s.isTree() {
		s.weights[index] = weight
		s.tree.Update(s.weights, index)
	} else {
		_ = s.cascade.Update(&s.store, index, weight) // cannot fail
	}
}

// weight returns the current weight of an item.
func (s *scratchSampler) weight(index int) float64 {
	if s.isTree() {
		return s.weights[index]
	}
	return s.store.Weights()[index]
}
