package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// An AliasTable is a [Sampler] for weights that rarely change. It implements Walker's alias method.
// A draw takes O(1) time: it makes one call to src.Uint64 and reads one table entry. As long as the
// table fits in the CPU cache, this is the fastest sampler. The probability of each item is within
// 2⁻⁴⁵ of the exact value.
//
// A modification takes O(1) amortized time, but the next draw then rebuilds the table in O(n) time.
// Sampling is safe for concurrent use: one goroutine rebuilds while the others wait.
//
// The zero value is an empty sampler.
type AliasTable struct {
	_ store.NoCopy
	aliasTableBase
}

type aliasTableBase = base[lazyAliasTable, *lazyAliasTable]

// A lazyAliasTable is an alias table that is rebuilt by the first draw after a modification.
type lazyAliasTable struct {
	guard   rebuildGuard
	columns alias.Table
}

// NewAliasTable returns an AliasTable in which item i has weight weights[i]. It takes O(n) time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewAliasTable(weights []float64) (*AliasTable, error) {
	return construct[AliasTable](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(1) time, unless it has to rebuild the table after a modification. It returns -1, false
// if no weight is positive.
func (s *AliasTable) Sample(src rand.Source) (index int, ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	if len(s.structure.columns) == 0 {
		return -1, false
	}
	word := exact.OrGlobal(src).Uint64()
	return s.structure.columns.Pick(word), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *AliasTable) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	if len(s.structure.columns) == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		sampleAliasBatches(s.structure.columns, src, dst)
		return true
	}
	for i := range dst {
		word := src.Uint64()
		dst[i] = s.structure.columns.Pick(word)
	}
	return true
}

// sampleAliasBatches fills dst with draws from a nonempty table, one batch of random words at a
// time.
func sampleAliasBatches(table alias.Table, src rand.Source, dst []int) {
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		table.PickAll(words, dst)
		dst = dst[len(words):]
	}
}

// Update sets the weight of an item in O(1) time. If the weight has changed, the next draw rebuilds
// the table. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *AliasTable) Update(index int, weight float64) error {
	return s.structure.guard.update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(1) amortized
// time, and the next draw rebuilds the table. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *AliasTable) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	return index, s.structure.guard.markStale(err)
}

// Remove deletes an item and frees its index, in O(1) amortized time. The next draw rebuilds the
// table. It fails with [ErrNotFound].
func (s *AliasTable) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil {
		trimTable(&s.structure.guard, &s.structure.columns, alias.ColumnsFor(s.store.Cap()))
	}
	return s.structure.guard.markStale(err)
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *AliasTable) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *AliasTable) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *AliasTable) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *AliasTable) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *AliasTable) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset.
// Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *AliasTable) Grow(n int) {
	s.store.Grow(n)
	size := alias.ColumnsFor(max(s.store.Span(), s.Len()+n))
	s.structure.guard.withLock(func() { s.structure.columns = mem.Reserve(s.structure.columns, size) })
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *AliasTable) Clone() *AliasTable {
	clone := new(AliasTable)
	s.store.CopyTo(&clone.store)
	s.structure.guard.cloneInto(&clone.structure.guard, func() {
		clone.structure.columns = cloneTable(&s.store, s.structure.columns, alias.ColumnsFor(s.store.Cap()))
	})
	return clone
}

// rebuild brings the table up to date. The caller must hold the guard's lock.
func (s *AliasTable) rebuild() { s.structure.fill(&s.store) }

// Build implements [builder].
func (t *lazyAliasTable) Build(items *store.Store) {
	t.guard.buildNow(func() { t.fill(items) })
}

// Release implements [builder].
func (t *lazyAliasTable) Release() {
	t.guard.withLock(func() { t.columns = nil })
}

// fill builds the columns from the weights. The caller must hold the guard's lock.
//
// The number of columns depends on the highest index in use, not on the store's capacity. So spare
// capacity does not affect the draws.
func (t *lazyAliasTable) fill(items *store.Store) {
	t.columns = t.columns[:0]
	if items.NumPositive() > 0 {
		t.columns = alias.Build(t.columns, items.Weights()[:items.Span()], items.Total(), items.NumPositive())
	}
}
