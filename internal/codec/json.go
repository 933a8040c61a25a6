// Package codec has helpers for the encoding methods of package weighted. The formats are specified
// in docs/encoding.md.
//
// JSON is the primary text format. The package reads and writes weights and keys itself, because
// encoding/json does not keep the order of an object's members, and is slower. The results are the
// same as those of encoding/json. The text form of a value, which XML and TOML store, is its JSON
// document. The package also converts the untyped values that YAML, TOML and mapstructure decoders
// produce, and shortens user data for error messages.
package codec

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
)

// AppendWeight appends the shortest decimal number that parses back to w, in the same notation as
// encoding/json.
func AppendWeight(data []byte, w float64) []byte {
	if w == 0 || w >= 1e-6 && w < 1e21 {
		return strconv.AppendFloat(data, w, 'f', -1, 64)
	}
	data = strconv.AppendFloat(data, w, 'e', -1, 64)
	if n := len(data); string(data[n-3:n-1]) == "-0" { // change 1e-07 to 1e-7
		data = append(data[:n-2], data[n-1])
	}
	return data
}

// ParseWeight parses a valid JSON value as a number. It returns false if the value is of another
// kind. A number that is too large for a float64 gives an infinity.
func ParseWeight(value []byte) (w float64, ok bool) {
	if c := value[0]; c != '-' && (c < '0' || c > '9') {
		return 0, false
	}
	w, _ = strconv.ParseFloat(string(value), 64)
	return w, true
}

// Trim removes leading and trailing JSON white space.
func Trim(data []byte) []byte { return bytes.Trim(data, " \t\r\n") }

// IsNull reports whether data is null.
func IsNull(data []byte) bool { return string(Trim(data)) == "null" }

// IsEmptyObject reports whether data is {}.
func IsEmptyObject(data []byte) bool {
	inside, opened := bytes.CutPrefix(Trim(data), []byte("{"))
	return opened && string(Trim(inside)) == "}"
}

// Check returns an error unless data is valid JSON of the same kind as example, which is an array
// or an object. The error message shows the example.
func Check(data []byte, example string) error {
	if !json.Valid(data) {
		return fmt.Errorf("weighted: %w", ShortenError(json.Unmarshal(data, new(json.RawMessage))))
	}
	if data = Trim(data); data[0] != example[0] {
		return fmt.Errorf("weighted: JSON has %s, expected weights such as %s", Describe(data), example)
	}
	return nil
}

// Describe returns the kind of a valid JSON value, such as "an array", for an error message. It
// only reads the first byte.
func Describe(value []byte) string { return cmp.Or(kindByFirstByte[value[0]], "a number") }

var kindByFirstByte = map[byte]string{
	'"': "a string", '[': "an array", '{': "an object", 't': "a boolean", 'f': "a boolean", 'n': "null",
}
