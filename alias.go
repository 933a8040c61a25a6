package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// AliasTable is Walker's alias method, for weights that do not change. A draw takes one
// random word and one cache line, and gives each item its share to within 2⁻⁴⁵. It is the
// fastest sampler while it fits the cache.
//
// A change is recorded in constant time, and the next draw rebuilds the table in
// linear time. The zero value is an empty sampler.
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

// NewAliasTable returns an AliasTable that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewAliasTable(weights []float64) (*AliasTable, error) {
	return construct[AliasTable](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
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

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *AliasTable) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	if len(s.structure.columns) == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		sampleAliases(s.structure.columns, src, dst)
		return true
	}
	for i := range dst {
		word := src.Uint64()
		dst[i] = s.structure.columns.Pick(word)
	}
	return true
}

// sampleAliases fills dst a block at a time.
func sampleAliases(table alias.Table, src rand.Source, dst []int) {
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		table.PickAll(words, dst)
		dst = dst[len(words):]
	}
}

// update sets an item's weight in constant time; the next draw rebuilds, if the weight is new.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *AliasTable) Update(index int, weight float64) error {
	return s.structure.guard.update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index; the next draw rebuilds.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *AliasTable) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	return index, s.structure.guard.markStale(err)
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (s *AliasTable) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil {
		trimTable(&s.structure.guard, &s.structure.columns, alias.ColumnsFor(s.store.Cap()))
	}
	return s.structure.guard.markStale(err)
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *AliasTable) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights. See [Sampler.Total].
func (s *AliasTable) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *AliasTable) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *AliasTable) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *AliasTable) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (s *AliasTable) Grow(n int) {
	s.store.Grow(n)
	need := alias.ColumnsFor(max(s.store.Span(), s.Len()+n))
	s.structure.guard.withLock(func() { s.structure.columns = mem.Reserve(s.structure.columns, need) })
}

// Clone returns an independent copy that draws as s does.
func (s *AliasTable) Clone() *AliasTable {
	c := new(AliasTable)
	s.store.CopyTo(&c.store)
	s.structure.guard.cloneInto(&c.structure.guard, func() {
		c.structure.columns = cloneTable(&s.store, s.structure.columns, alias.ColumnsFor(s.store.Cap()))
	})
	return c
}

func (s *AliasTable) rebuild() { s.structure.fill(&s.store) }

// Build implements [builder].
func (t *lazyAliasTable) Build(items *store.Store) {
	t.guard.buildNow(func() { t.fill(items) })
}

// Release implements [builder].
func (t *lazyAliasTable) Release() {
	t.guard.withLock(func() { t.columns = nil })
}

// fill writes the columns. The caller must hold the guard's lock.
func (t *lazyAliasTable) fill(items *store.Store) {
	t.columns = t.columns[:0]
	if items.NumPositive() > 0 {
		t.columns = alias.Build(t.columns, items.Weights()[:items.Span()], items.Total(), items.NumPositive())
	}
}
