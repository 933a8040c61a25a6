// Package codec has the pieces that the text formats share: JSON's weights and keys, XML's elements,
// and the values that YAML and TOML packages decode. The formats are specified in docs/snapshots.md.
package codec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
)

// AppendWeight appends a weight in the fewest digits that restore it, as encoding/json spells it.
func AppendWeight(data []byte, w float64) []byte {
	if w == 0 || w >= 1e-6 && w < 1e21 {
		return strconv.AppendFloat(data, w, 'f', -1, 64)
	}
	data = strconv.AppendFloat(data, w, 'e', -1, 64)
	if n := len(data); string(data[n-3:n-1]) == "-0" { // 1e-07 is spelt 1e-7
		data = append(data[:n-2], data[n-1])
	}
	return data
}

// ParseWeight returns the number that a JSON value is, or false if it is no number.
// One that is out of range is infinite.
func ParseWeight(value []byte) (w float64, ok bool) {
	if c := value[0]; c != '-' && (c < '0' || c > '9') {
		return 0, false
	}
	w, _ = strconv.ParseFloat(string(value), 64)
	return w, true
}

// Trim cuts JSON's white space from both ends.
func Trim(data []byte) []byte { return bytes.Trim(data, " \t\r\n") }

// IsNull reports whether data is null.
func IsNull(data []byte) bool { return string(Trim(data)) == "null" }

// IsEmptyObject reports whether data is {}.
func IsEmptyObject(data []byte) bool {
	inside, opened := bytes.CutPrefix(Trim(data), []byte("{"))
	return opened && string(Trim(inside)) == "}"
}

// Check returns an error unless data is JSON of the shape of example.
func Check(data []byte, example string) error {
	if !json.Valid(data) {
		return fmt.Errorf("weighted: %w", json.Unmarshal(data, new(json.RawMessage)))
	}
	data = Trim(data)
	if data[0] != example[0] {
		return fmt.Errorf("weighted: JSON has %s, where weights such as %s belong", Describe(data), example)
	}
	return nil
}

// Describe names the kind of a JSON value, from its first byte.
func Describe(value []byte) string {
	switch value[0] {
	case '"':
		return "a string"
	case '[':
		return "an array"
	case '{':
		return "an object"
	case 't', 'f':
		return "a boolean"
	case 'n':
		return "null"
	}
	return "a number"
}
