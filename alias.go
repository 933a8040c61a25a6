package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// AliasTable is Walker's alias method, for weights that do not change. A draw takes one
// random word and one cache line, and gives each item its share to within 2⁻⁴⁵. It is the
// fastest sampler while it fits the cache; at 10⁷ items, [New] is level or ahead.
//
// A change is recorded in constant time, and the next draw rebuilds the table in
// linear time. The zero value is an empty sampler.
type AliasTable struct {
	_ ledger.NoCopy
	contents
	lazy
	columns alias.Table
}

// NewAliasTable returns an AliasTable that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewAliasTable(weights []float64) (*AliasTable, error) {
	return construct[AliasTable](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (a *AliasTable) Sample(src rand.Source) (index int, ok bool) {
	if a.stale.Load() {
		a.refresh(a.build)
	}
	if len(a.columns) == 0 {
		return -1, false
	}
	word := exact.OrGlobal(src).Uint64()
	return a.columns.Pick(word), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (a *AliasTable) SampleInto(src rand.Source, dst []int) (ok bool) {
	if a.stale.Load() {
		a.refresh(a.build)
	}
	if len(a.columns) == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		sampleAliases(a.columns, src, dst)
		return true
	}
	for i := range dst {
		word := src.Uint64()
		dst[i] = a.columns.Pick(word)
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

// Update sets an item's weight in constant time; the next draw rebuilds, if the weight is new.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (a *AliasTable) Update(index int, weight float64) error {
	return a.update(&a.ledger, index, weight)
}

// Insert adds an item at the lowest free index; the next draw rebuilds.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (a *AliasTable) Insert(weight float64) (index int, err error) {
	index, err = a.ledger.Insert(weight)
	return index, a.noteChange(err)
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (a *AliasTable) Remove(index int) error {
	_, err := a.ledger.Remove(index)
	if err == nil {
		trim(&a.lazy, &a.columns, alias.ColumnsFor(a.ledger.Cap()))
	}
	return a.noteChange(err)
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (a *AliasTable) Reset(weights []float64) error {
	return thenBuild(a.ledger.Reset(weights), a.load)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (a *AliasTable) Grow(n int) {
	a.ledger.Grow(n)
	need := alias.ColumnsFor(max(a.ledger.Span(), a.Len()+n))
	a.locked(func() { a.columns = mem.Reserve(a.columns, need) })
}

// Clone returns an independent copy that draws as a does.
func (a *AliasTable) Clone() *AliasTable {
	c := new(AliasTable)
	a.ledger.CopyTo(&c.ledger)
	a.cloneInto(&c.lazy, func() { c.columns = cloneTable(&a.ledger, a.columns, alias.ColumnsFor(a.ledger.Cap())) })
	return c
}

func (a *AliasTable) load() { a.buildNow(a.build) }

func (a *AliasTable) build() {
	a.columns = a.columns[:0]
	if items := &a.ledger; items.Positives() > 0 {
		a.columns = alias.Build(a.columns, items.Weights()[:items.Span()], items.Total(), items.Positives())
	}
}
