package weighted

import (
	"encoding/xml"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/alias"
	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// Chooser is a fixed table of any items, from which a draw returns the item itself and cannot
// fail. It never changes, so any number of goroutines may draw at once.
//
// It is an [AliasTable] that keeps only what a draw reads: a copy of the items, and at most 16
// bytes for each. Each item gets its share to within 2⁻⁴⁵. It does not keep the weights, so it
// cannot be saved or loaded, and trying is an error. Save the items and weights that it was made from.
//
// Only [NewChooser] and [NewChooserFunc] make one that can be drawn from. A draw from the zero value panics.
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
	if err := store.CheckLen(len(items)); err != nil {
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
		return nil, store.CheckWeights(weights)
	}
	if positives == 0 {
		return nil, ErrNoWeight
	}
	return &Chooser[T]{slices.Clone(items), alias.Build(nil, floats, &total, positives)}, nil
}

// NewChooserFunc is [NewChooser] on the items' weights. It calls weight once for each item, in order.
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

// Sample draws an item.
func (c *Chooser[T]) Sample(src rand.Source) T { return c.items[sampleIndex(&c.table, src)] }

const zeroChooser = "weighted: a draw from a Chooser that did not come from NewChooser or NewChooserFunc"

// sampleIndex is not generic, so it is compiled in this package, where its calls are inlined.
func sampleIndex(table *alias.Table, src rand.Source) int {
	if len(*table) == 0 {
		panic(zeroChooser)
	}
	word := exact.OrGlobal(src).Uint64()
	return table.Pick(word)
}

// SampleInto fills dst with independent draws.
func (c *Chooser[T]) SampleInto(src rand.Source, dst []T) {
	if len(dst) < minBatch || len(c.table) == 0 {
		for i := range dst {
			dst[i] = c.Sample(src)
		}
		return
	}
	var indices [simd.BatchSize]int
	for part := range slices.Chunk(dst, len(indices)) {
		sampleAliases(c.table, exact.OrGlobal(src), indices[:len(part)])
		for i := range part {
			part[i] = c.items[indices[i]]
		}
	}
}

var errChooserFormat = errors.New("weighted: a Chooser cannot be saved or loaded; keep its items and weights, and call NewChooser")

// MarshalText fails, so that no encoder saves a Chooser as an empty value. The zero value has a blank text.
func (c Chooser[T]) MarshalText() ([]byte, error) {
	if c.IsZero() {
		return []byte{}, nil
	}
	return nil, errChooserFormat
}

// IsZero reports whether the Chooser is the zero value. Encoders ask that of a field
// that is tagged omitempty or omitzero.
func (c Chooser[T]) IsZero() bool { return len(c.items) == 0 }

// UnmarshalText fails unless the text is blank, so that no decoder drops contents in silence.
func (c *Chooser[T]) UnmarshalText(text []byte) error { return refuseUnless(codec.IsBlank(text)) }

// UnmarshalJSON fails unless the value is null, "" or {}.
func (c *Chooser[T]) UnmarshalJSON(data []byte) error {
	return refuseUnless(codec.IsNull(data) || codec.IsEmptyObject(data) || string(codec.Trim(data)) == `""`)
}

// UnmarshalXML fails unless the element is empty.
func (c *Chooser[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return refuseUnless(codec.FromXML(c, d, start) == nil)
}

// UnmarshalYAML fails unless the value is null, "" or {}.
func (c *Chooser[T]) UnmarshalYAML(unmarshal func(any) error) error {
	return refuseUnless(codec.FromYAML(c, "a Chooser", unmarshal) == nil)
}

// UnmarshalTOML fails unless the value is "" or an empty table.
func (c *Chooser[T]) UnmarshalTOML(value any) error {
	return refuseUnless(codec.FromDecoded(c, "a Chooser", value) == nil)
}

func refuseUnless(isEmpty bool) error {
	if isEmpty {
		return nil
	}
	return errChooserFormat
}
