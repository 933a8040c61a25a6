package store

import (
	"bytes"
	"fmt"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/exact"
)

// JSON returns the weights as an array, with null at a free index.
func (l *Store) JSON() []byte { return l.list(',', "null", codec.AppendWeight) }

// String returns the weights as fmt prints a slice, with <nil> at a free index.
func (l *Store) String() string {
	return string(l.list(' ', "<nil>", func(text []byte, w float64) []byte { return fmt.Append(text, w) }))
}

func (l *Store) list(separator byte, free string, appendWeight func([]byte, float64) []byte) []byte {
	const usualLength = 5 // of a short weight and its separator
	text := append(make([]byte, 0, 2+usualLength*l.Span()), '[')
	for i := range l.Span() {
		if i > 0 {
			text = append(text, separator)
		}
		if w, ok := l.Weight(i); ok {
			text = appendWeight(text, w)
		} else {
			text = append(text, free...)
		}
	}
	return append(text, ']')
}

// LoadJSON replaces the contents by an array's. It checks all of data before it
// changes anything. Cap follows.
func (l *Store) LoadJSON(data []byte) error {
	if err := codec.Check(data, "[1,null,0.5]"); err != nil {
		return err
	}
	data = codec.Trim(data)
	elements := codec.Trim(data[1 : len(data)-1])
	// An element that may have commas within it is refused, so none past its start need be counted.
	counted := elements
	if at := bytes.IndexAny(elements, `"[{`); at >= 0 {
		counted = elements[:at]
	}
	n := bytes.Count(counted, []byte{','}) + min(len(elements), 1)
	return l.restoreList(n, func(i int) (float64, bool, error) {
		var element []byte
		element, elements, _ = bytes.Cut(elements, []byte{','})
		element = codec.Trim(element)
		w, ok := codec.ParseWeight(element)
		if !ok && !codec.IsNull(element) {
			return 0, false, fmt.Errorf("weighted: JSON has %s at index %d, where a weight belongs", codec.Describe(element), i)
		}
		return w, ok, nil
	})
}

// Pointers returns a copy of the weights by index, with nil at a free index.
func (l *Store) Pointers() []*float64 {
	weights, pointers := make([]float64, l.Span()), make([]*float64, l.Span())
	for i, w := range l.All() {
		weights[i] = w
		pointers[i] = &weights[i]
	}
	return pointers
}

// LoadPointers is LoadJSON for a list such as Pointers returns.
func (l *Store) LoadPointers(list []*float64) error {
	return l.restoreList(len(list), func(i int) (float64, bool, error) {
		if list[i] == nil {
			return 0, false, nil
		}
		return *list[i], true, nil
	})
}

// LoadTOML is LoadJSON for a TOML array.
func (l *Store) LoadTOML(array []codec.Decoded) error {
	return l.restoreList(len(array), func(i int) (float64, bool, error) {
		w, ok := codec.TOMLNumber(array[i])
		if !ok {
			return 0, false, fmt.Errorf("weighted: TOML has a %T at index %d, where a weight belongs", array[i], i)
		}
		return w, true, nil
	})
}

// restoreList replaces the contents by n elements, which it reads in order, if all of them fit.
func (l *Store) restoreList(n int, element func(i int) (w float64, inUse bool, err error)) error {
	if err := CheckLen(n); err != nil {
		return err
	}
	const free = -1
	weights, span := make([]float64, n), 0
	for i := range weights {
		w, inUse, err := element(i)
		switch {
		case err != nil:
			return err
		case !inUse:
			weights[i] = free
		case !exact.IsValidWeight(w):
			return InvalidWeightError(i, w)
		default:
			weights[i], span = w, i+1
		}
	}
	l.load(span, func(i int) (float64, bool) { return weights[i], weights[i] != free })
	return nil
}
