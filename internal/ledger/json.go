package ledger

import (
	"bytes"
	"fmt"

	"github.com/weighted/weighted/internal/jsonweight"
)

// JSON returns the weights as an array, with null at a free index.
func (l *Ledger) JSON() []byte { return l.list(',', "null", jsonweight.Append) }

// String returns the weights as fmt prints a slice, with <nil> at a free index.
func (l *Ledger) String() string {
	return string(l.list(' ', "<nil>", func(text []byte, w float64) []byte { return fmt.Append(text, w) }))
}

func (l *Ledger) list(separator byte, free string, appendWeight func([]byte, float64) []byte) []byte {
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

// RestoreJSON replaces the contents by an array's. It checks all of data before it
// changes anything. Cap follows.
func (l *Ledger) RestoreJSON(data []byte) error {
	if err := jsonweight.Check(data, "[1,null,0.5]"); err != nil {
		return err
	}
	data = jsonweight.Trim(data)
	elements := jsonweight.Trim(data[1 : len(data)-1])
	// An element that may have commas within it is refused, so none past its start need be counted.
	counted := elements
	if at := bytes.IndexAny(elements, `"[{`); at >= 0 {
		counted = elements[:at]
	}
	n := bytes.Count(counted, []byte{','}) + min(len(elements), 1)
	if err := CheckLen(n); err != nil {
		return err
	}
	const free = -1
	weights, span := make([]float64, n), 0
	for i := range weights {
		var element []byte
		element, elements, _ = bytes.Cut(elements, []byte{','})
		element = jsonweight.Trim(element)
		w, ok := jsonweight.Parse(element)
		switch {
		case ok:
			if err := Check(i, w); err != nil {
				return err
			}
			weights[i], span = w, i+1
		case jsonweight.IsNull(element):
			weights[i] = free
		default:
			return fmt.Errorf("weighted: JSON has %s at index %d, where a weight belongs", jsonweight.Describe(element), i)
		}
	}
	l.load(span, func(i int) (float64, bool) { return weights[i], weights[i] != free })
	return nil
}
