package weighted

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// Chooser is a fixed table of any items, from which a draw returns the item itself and cannot
// fail. It never changes, so any number of goroutines may draw at once.
//
// It is an [AliasTable] that keeps only what a draw reads: a copy of the items, and at most 16
// bytes for each. Each item gets its share to within 2⁻⁴⁵. It does not keep the weights, so it
// cannot be saved; save the items and weights that it was made from.
//
// Only [NewChooser] and [NewChooserFunc] make one that can be drawn from.
type Chooser[T any] struct {
	items []T
	table alias.Table
}

// NewChooser returns a Chooser in which items[i] has weights[i], in linear time. It fails with
// [ErrNoWeight], [ErrInvalidWeight] or [ErrTooMany], or if the lengths differ.
func NewChooser[T any, W Number](items []T, weights []W) (*Chooser[T], error) {
	if len(items) != len(weights) {
		return nil, fmt.Errorf("weighted: %d items, but %d weights", len(items), len(weights))
	}
	if err := ledger.CheckLen(len(items)); err != nil {
		return nil, err
	}
	floats, positives := make([]float64, len(weights)), 0
	for i, w := range weights {
		floats[i] = float64(w)
		if w > 0 {
			positives++
		}
	}
	var total exact.Sum
	if _, ok := total.Set(floats); !ok {
		return nil, ledger.CheckAll(weights)
	}
	if positives == 0 {
		return nil, ErrNoWeight
	}
	return &Chooser[T]{slices.Clone(items), alias.Build(nil, floats, &total, positives)}, nil
}

// NewChooserFunc is [NewChooser] on the items' weights. It calls weight once for each item, in order.
func NewChooserFunc[T any, W Number](items []T, weight func(T) W) (*Chooser[T], error) {
	if err := ledger.CheckLen(len(items)); err != nil {
		return nil, err
	}
	weights := make([]W, len(items))
	for i := range items {
		weights[i] = weight(items[i])
	}
	return NewChooser(items, weights)
}

// Sample draws an item.
func (c *Chooser[T]) Sample(src rand.Source) T { return c.items[sampleIndex(&c.table, src)] }

// sampleIndex is not generic, so it is compiled in this package, where its calls are inlined.
func sampleIndex(table *alias.Table, src rand.Source) int {
	word := exact.OrGlobal(src).Uint64()
	return table.Pick(word)
}

// SampleInto fills dst with independent draws.
func (c *Chooser[T]) SampleInto(src rand.Source, dst []T) {
	if len(dst) < minBatch {
		for i := range dst {
			dst[i] = c.Sample(src)
		}
		return
	}
	var indices [kernel.Block]int
	for part := range slices.Chunk(dst, len(indices)) {
		sampleAliases(c.table, exact.OrGlobal(src), indices[:len(part)])
		for i := range part {
			part[i] = c.items[indices[i]]
		}
	}
}
