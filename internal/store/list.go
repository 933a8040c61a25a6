package store

// This file converts a Store to and from a list of weights by index, in which a null element marks
// a free index. JSON, YAML and TOML use that form.

import (
	"bytes"
	"fmt"
	"reflect"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/exact"
)

// JSON returns the weights as a JSON array, with null at a free index.
func (s *Store) JSON() []byte { return s.format(',', "null", codec.AppendWeight) }

// String formats the weights like a slice, with <nil> at a free index.
func (s *Store) String() string {
	return string(s.format(' ', "<nil>", func(text []byte, w float64) []byte { return fmt.Append(text, w) }))
}

// format returns the weights in brackets, with the text ifFree at a free index.
func (s *Store) format(separator byte, ifFree string, appendWeight func([]byte, float64) []byte) []byte {
	const typicalSize = 5 // bytes, for a short weight and its separator
	text := append(make([]byte, 0, 2+typicalSize*s.Span()), '[')
	for i := range s.Span() {
		if i > 0 {
			text = append(text, separator)
		}
		if w, ok := s.Weight(i); ok {
			text = appendWeight(text, w)
		} else {
			text = append(text, ifFree...)
		}
	}
	return append(text, ']')
}

// LoadJSON replaces the contents with those of a JSON array, in fresh memory. If it fails, it
// changes nothing.
func (s *Store) LoadJSON(data []byte) error {
	if err := codec.Check(data, "[1,null,0.5]"); err != nil {
		return err
	}
	data = codec.Trim(data)
	elements := codec.Trim(data[1 : len(data)-1])

	// Count the elements by counting commas. A string, an array or an object may contain more
	// commas, but loading fails at such an element. So stop counting there, to avoid allocating
	// memory for elements that do not exist.
	counted := elements
	if end := bytes.IndexAny(elements, `"[{`); end >= 0 {
		counted = elements[:end]
	}
	n := bytes.Count(counted, []byte{','}) + min(len(elements), 1)
	return s.loadList(n, func(i int) (float64, bool, error) {
		var element []byte
		element, elements, _ = bytes.Cut(elements, []byte{','})
		element = codec.Trim(element)
		w, ok := codec.ParseWeight(element)
		if !ok && !codec.IsNull(element) {
			return 0, false, fmt.Errorf("weighted: JSON has %s at index %d, expected a weight", codec.Describe(element), i)
		}
		return w, ok, nil
	})
}

// Pointers returns a copy of the weights by index, with nil at a free index.
func (s *Store) Pointers() []*float64 {
	weights := make([]float64, s.Span())
	pointers := make([]*float64, s.Span())
	for i, w := range s.All() {
		weights[i] = w
		pointers[i] = &weights[i]
	}
	return pointers
}

// LoadSlice is like LoadJSON for a slice of any type, whose elements must be numbers or nil. It
// accepts the result of Pointers.
func (s *Store) LoadSlice(list reflect.Value) error {
	return s.loadList(list.Len(), func(i int) (float64, bool, error) {
		element := list.Index(i).Interface()
		w, ok := codec.DecodedNumber(element)
		if isNil := !reflect.Indirect(reflect.ValueOf(element)).IsValid(); !ok && !isNil {
			return 0, false, fmt.Errorf("weighted: found a %T at index %d, expected a weight", element, i)
		}
		return w, ok, nil
	})
}

// loadList replaces the contents with a list of n elements. It calls element for each index, in
// order, and modifies s only if all elements are valid.
func (s *Store) loadList(n int, element func(i int) (w float64, inUse bool, err error)) error {
	if err := CheckLen(n); err != nil {
		return err
	}
	const free = -1
	weights := make([]float64, n)
	span := 0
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
			weights[i] = w
			span = i + 1
		}
	}
	s.load(span, func(i int) (float64, bool) { return weights[i], weights[i] != free })
	return nil
}
