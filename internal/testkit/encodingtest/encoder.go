// Package encodingtest checks that the types of package weighted work with an encoding package.
//
// The root module runs these checks with the encoders of the standard library. The module in the
// compat directory runs them with third-party encoders.
package encodingtest

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// An Encoder describes an encoding package. Empty and Invalid are encodings of a [Holder].
type Encoder struct {
	Name      string
	Marshal   func(value any) ([]byte, error)
	Unmarshal func(data []byte, into any) error

	// Empty is the document that earlier releases wrote for a type that had no methods for this
	// package. It is "" if there was no such document.
	Empty string

	// Invalid lists documents that have contents, but that none of our types can load.
	Invalid []string

	NoGoMaps        bool // the package cannot encode a Go map
	OnlyStructs     bool // the top-level value must be a struct or a Go map
	NoNewlineInKeys bool // the package writes an invalid document if a key contains a newline
	PanicsOnChannel bool // the package panics if it is asked to encode a channel
}

// The encoders of the standard library.
var (
	JSON = Encoder{
		Name:      "JSON",
		Marshal:   json.Marshal,
		Unmarshal: json.Unmarshal,
		Empty:     `{"Field":{}}`,
		Invalid:   []string{`{"Field":{"a":"b"}}`, `{"Field":["a"]}`, `{"Field":7}`},
	}
	XML = Encoder{
		Name:      "XML",
		Marshal:   xml.Marshal,
		Unmarshal: xml.Unmarshal,
		Empty:     "<held><Field></Field></held>",
		Invalid: []string{
			"<held><Field><a>1</a></Field></held>",
			`<held><Field a="1"/></held>`,
			"<held><Field>7</Field></held>",
		},
		NoGoMaps: true,
	}
	Gob = Encoder{
		Name: "gob",
		Marshal: func(value any) ([]byte, error) {
			var stream bytes.Buffer
			err := gob.NewEncoder(&stream).Encode(value)
			return stream.Bytes(), err
		},
		Unmarshal: func(data []byte, into any) error {
			return gob.NewDecoder(bytes.NewReader(data)).Decode(into)
		},
	}
)

// Copy encodes from, and decodes the result into the value that into points to.
func (e Encoder) Copy(t testing.TB, from, into any) {
	t.Helper()
	data, err := e.Marshal(from)
	require.NoError(t, err, e.Name)
	require.NoError(t, e.Unmarshal(data, into), "%s: %s", e.Name, data)
}

// A Holder is a struct with one field.
type Holder[T any] struct{ Field T }

// An optional is a struct with one field, which encoders leave out if it is empty.
type optional[T any] struct {
	Field T `json:",omitzero" yaml:",omitempty" toml:",omitempty" xml:",omitempty"`
}

// ToJSON returns the JSON document of a value. Tests compare values by comparing their documents.
func ToJSON[T any](t testing.TB, value T) string {
	t.Helper()
	data, err := json.Marshal(value)
	require.NoError(t, err)
	return string(data)
}

// FromJSON returns the value of a JSON document.
func FromJSON[T any](t testing.TB, document string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(document), &value))
	return value
}

// UsedSource returns a Source that has produced one random word.
func UsedSource() *weighted.Source {
	src := weighted.NewSource(7)
	src.Uint64()
	return src
}

// UsedReservoir returns a Reservoir of size k to which n items have been added.
func UsedReservoir(t testing.TB, k, n int) *weighted.Reservoir[string] {
	r := weighted.NewReservoir[string](k)
	src := weighted.NewSource(uint64(n))
	for i := range n {
		_, err := r.Add(src, fmt.Sprint(i, " of ", n), float64(1+i%7))
		require.NoError(t, err)
	}
	return r
}
