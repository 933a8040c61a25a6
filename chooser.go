package weighted

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// A Chooser draws items of any type from a fixed list, with probability proportional to their
// weights. A draw takes O(1) time, returns the item itself, and cannot fail. A Chooser is immutable
// and safe for concurrent use.
//
// It uses the alias method, like [AliasTable]. The probability of each item is rounded, and is
// within 2⁻⁴⁵ of the exact value. A Chooser holds a copy of the items and at most 16 more bytes per
// item. It does not keep the weights, so saving or loading it is an error. Save the items and the
// weights instead.
//
// Create a Chooser with [NewChooser], [NewChooserFunc] or [Map.Chooser]. A draw from the zero value
// panics.
type Chooser[T any] struct{ chooserBase[T] }

// This alias hides the promoted encoding methods from go/doc. See encoding.go.
type chooserBase[T any] = chooserState[T]

type chooserState[T any] struct {
	items []T
	table alias.Table // draws an index into items
}

// NewChooser returns a Chooser in which items[i] has weight weights[i]. It takes O(n) time. It
// fails with [ErrNoWeight], [ErrInvalidWeight] or [ErrTooMany], or if the two lengths differ.
func NewChooser[T any, W Number](items []T, weights []W) (*Chooser[T], error) {
	if len(items) != len(weights) {
		return nil, fmt.Errorf("weighted: %d items, but %d weights", len(items), len(weights))
	}
	if err := store.CheckLen(len(items)); err != nil {
		return nil, err
	}
	floats := make([]float64, len(weights))
	numPositive := 0
	for i, w := range weights {
		floats[i] = float64(w)
		if w > 0 {
			numPositive++
		}
	}
	var total exact.Sum
	if _, ok := total.Set(floats); !ok {
		return nil, store.CheckWeights(weights)
	}
	if numPositive == 0 {
		return nil, ErrNoWeight
	}
	return &Chooser[T]{chooserState[T]{slices.Clone(items), alias.Build(nil, floats, &total, numPositive)}}, nil
}

// NewChooserFunc is like [NewChooser], but gets the weights from a function. It calls weight once
// for each item, in order.
func NewChooserFunc[T any, W Number](items []T, weight func(T) W) (*Chooser[T], error) {
	if err := store.CheckLen(len(items)); err != nil {
		return nil, err
	}
	weights := make([]W, len(items))
	for i := range items {
		weights[i] = weight(items[i])
	}
	return NewChooser(items, weights)
}

// Sample returns a random item, chosen with probability proportional to its weight. It takes O(1)
// time.
func (c *Chooser[T]) Sample(src rand.Source) T { return c.items[sampleIndex(&c.table, src)] }

const zeroChooserMessage = "weighted: a draw from a Chooser that did not come from NewChooser or NewChooserFunc"

// sampleIndex draws an index from the table of a Chooser. It is not generic, so that it is compiled
// as part of this package. The compiler can then inline the functions that it calls.
func sampleIndex(table *alias.Table, src rand.Source) int {
	if len(*table) == 0 {
		panic(zeroChooserMessage)
	}
	word := exact.OrGlobal(src).Uint64()
	return table.Pick(word)
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
func (c *Chooser[T]) SampleInto(src rand.Source, dst []T) {
	if len(dst) < minBatch || len(c.table) == 0 { // Sample panics if there is no table
		for i := range dst {
			dst[i] = c.Sample(src)
		}
		return
	}
	var indices [simd.BatchSize]int
	for batch := range slices.Chunk(dst, len(indices)) {
		sampleAliasBatches(c.table, exact.OrGlobal(src), indices[:len(batch)])
		for i := range batch {
			batch[i] = c.items[indices[i]]
		}
	}
}
