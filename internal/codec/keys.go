package codec

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"unicode/utf8"
)

// A KeyCodec converts between map keys and JSON member names, with the same results as
// encoding/json. It handles most strings and integers itself, for speed. It converts any other key
// by passing a Go map with that single key to encoding/json.
type KeyCodec[K comparable] struct {
	// isBasic reports whether K is a string or an integer type without text methods.
	isBasic bool
}

// NewKeyCodec returns the KeyCodec for K.
func NewKeyCodec[K comparable]() KeyCodec[K] {
	switch any((*K)(nil)).(type) {
	case encoding.TextMarshaler, encoding.TextUnmarshaler:
		return KeyCodec[K]{}
	}
	v := reflect.ValueOf(new(K)).Elem()
	return KeyCodec[K]{isBasic: v.Kind() == reflect.String || v.CanInt() || v.CanUint()}
}

// CheckAppend returns an error if encoding/json cannot encode keys of type K.
func (c KeyCodec[K]) CheckAppend() (err error) {
	if !c.isBasic {
		_, err = json.Marshal(map[K]int{})
	}
	return err
}

// CheckParse returns an error if encoding/json cannot decode keys of type K.
func (c KeyCodec[K]) CheckParse() (err error) {
	if !c.isBasic {
		err = json.Unmarshal([]byte("{}"), new(map[K]int))
	}
	return err
}

// Append appends a key as a JSON string, including the quotes.
func (c KeyCodec[K]) Append(data []byte, key *K) ([]byte, error) {
	switch v := reflect.ValueOf(key).Elem(); {
	case c.isBasic && v.Kind() == reflect.String && needsNoEscapes(v.String()):
		data = append(append(data, '"'), v.String()...)
	case c.isBasic && v.CanInt():
		data = strconv.AppendInt(append(data, '"'), v.Int(), 10)
	case c.isBasic && v.CanUint():
		data = strconv.AppendUint(append(data, '"'), v.Uint(), 10)
	default:
		return appendSlow(data, *key)
	}
	return append(data, '"'), nil
}

// appendSlow encodes the object {key:0} with encoding/json, and appends only its member name.
func appendSlow[K comparable](data []byte, key K) ([]byte, error) {
	var object bytes.Buffer
	encoder := json.NewEncoder(&object)
	encoder.SetEscapeHTML(false) // the user's encoder does that later, if it is configured to
	if err := encoder.Encode(map[K]int{key: 0}); err != nil {
		return nil, err
	}
	return append(data, object.Bytes()[len("{"):object.Len()-len(":0}\n")]...), nil
}

// needsNoEscapes reports whether encoding/json writes s without escape sequences, provided that
// HTML escaping is off.
func needsNoEscapes(s string) bool {
	for _, c := range s {
		if c < ' ' || c == '"' || c == '\\' || c == utf8.RuneError || c == '\u2028' || c == '\u2029' {
			return false
		}
	}
	return true
}

// Parse sets *key from a member name. The arguments name and plain are as in [ParseObject].
func (c KeyCodec[K]) Parse(name []byte, plain bool, key *K) error {
	if plain && c.isBasic && parseBasic(name[1:len(name)-1], reflect.ValueOf(key).Elem()) {
		return nil
	}
	var single map[K]int
	err := json.Unmarshal(fmt.Appendf(nil, "{%s:0}", name), &single)
	for only := range single {
		*key = only
	}
	return err
}

// parseBasic sets a string or an integer from text, and reports whether it succeeded. If it did
// not, Parse tries again with encoding/json, to get that package's error.
func parseBasic(text []byte, key reflect.Value) bool {
	switch {
	case key.CanInt():
		n, err := strconv.ParseInt(string(text), 10, key.Type().Bits())
		key.SetInt(n)
		return err == nil
	case key.CanUint():
		n, err := strconv.ParseUint(string(text), 10, key.Type().Bits())
		key.SetUint(n)
		return err == nil
	}
	key.SetString(string(text))
	return true
}

// CompareKeys orders keys of any type. If K is a string or a number type, the order is ascending.
// Other keys are ordered by their type and their text. The order is the same in every run of a
// program, unless that text contains addresses.
func CompareKeys[K comparable](a, b K) int {
	switch x, y := reflect.ValueOf(&a).Elem(), reflect.ValueOf(&b).Elem(); {
	case x.Kind() == reflect.String:
		return cmp.Compare(x.String(), y.String())
	case x.CanInt():
		return cmp.Compare(x.Int(), y.Int())
	case x.CanUint():
		return cmp.Compare(x.Uint(), y.Uint())
	case x.CanFloat():
		return cmp.Compare(x.Float(), y.Float())
	}
	return cmp.Compare(textOf(a), textOf(b))
}

// textOf returns the text by which a key is sorted. It prefers the key's MarshalText method,
// because the fields of the key may hold addresses, which vary from run to run.
func textOf[K comparable](key K) string {
	value := reflect.Indirect(reflect.ValueOf(key)) // not valid if key is nil
	if marshaler, ok := any(key).(encoding.TextMarshaler); ok && value.IsValid() {
		if text, err := marshaler.MarshalText(); err == nil {
			return fmt.Sprintf("%T %s", key, text)
		}
	}
	return fmt.Sprintf("%T %#v", key, value)
}
