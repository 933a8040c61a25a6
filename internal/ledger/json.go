package ledger

import (
	"bytes"
	"fmt"

	"github.com/weighted/weighted/internal/jsonweight"
)

// JSON returns the weights as an array, with null at a free index.
func (l *Ledger) JSON() []byte {
	data := append(make([]byte, 0, 2+5*l.Span()), '[')
	for i := range l.Span() {
		if i > 0 {
			data = append(data, ',')
		}
		if w, ok := l.Weight(i); ok {
			data = jsonweight.Append(data, w)
		} else {
			data = append(data, "null"...)
		}
	}
	return append(data, ']')
}

// RestoreJSON replaces the contents by an array's. It checks all of data before it
// changes anything. Cap follows.
func (l *Ledger) RestoreJSON(data []byte) error {
	if err := jsonweight.Check(data, "[1,null,0.5]"); err != nil {
		return err
	}
	data = jsonweight.Trim(data)
	elements := jsonweight.Trim(data[1 : len(data)-1])
	// Up to the first element that is refused, every comma ends one.
	n := bytes.Count(elements, []byte{','}) + min(len(elements), 1)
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
