package codec

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
)

// Decoded is the type of a value that a YAML, TOML or mapstructure decoder passes to one of our
// methods. It is usually nil, a string, a number, a slice or a map.
type Decoded = any

// IsEmpty reports whether value is nil, a nil pointer or an empty map. Earlier releases wrote empty
// maps, because that is how encoders save a struct without exported fields or encoding methods.
func IsEmpty(value Decoded) bool {
	v := reflect.Indirect(reflect.ValueOf(value))
	return !v.IsValid() || v.Kind() == reflect.Map && v.Len() == 0
}

// FromDecoded loads a value that is a string, or that has a text form. An empty value changes
// nothing, and any other value is an error. what describes the destination in the error message,
// for example "a Map".
func FromDecoded(into encoding.TextUnmarshaler, what string, value Decoded) error {
	if IsEmpty(value) {
		return nil
	}
	switch value := value.(type) {
	case string:
		return into.UnmarshalText([]byte(value))
	case encoding.TextMarshaler: // koanf has already decoded a string; copy the result as text
		text, err := value.MarshalText()
		if err != nil {
			return ShortenError(err)
		}
		return into.UnmarshalText(text)
	}
	return fmt.Errorf("weighted: cannot load a %T into %s", value, what)
}

// FromYAML is like FromDecoded for the argument of an UnmarshalYAML method.
func FromYAML(into encoding.TextUnmarshaler, what string, unmarshal func(Decoded) error) error {
	var value Decoded
	if err := unmarshal(&value); err != nil {
		return ShortenError(err)
	}
	return FromDecoded(into, what, value)
}

// IsEmptyYAML is like IsEmpty for the argument of an UnmarshalYAML method.
func IsEmptyYAML(unmarshal func(Decoded) error) bool {
	var value Decoded
	return unmarshal(&value) == nil && IsEmpty(value)
}

// DecodedNumber converts an integer, a float, a pointer to either, or a json.Number to a float64.
// It returns false for any other value.
func DecodedNumber(value Decoded) (number float64, ok bool) {
	if text, ok := value.(json.Number); ok && json.Valid([]byte(text)) {
		return ParseWeight(Trim([]byte(text)))
	}
	if v := reflect.Indirect(reflect.ValueOf(value)); v.CanInt() || v.CanUint() || v.CanFloat() {
		return v.Convert(reflect.TypeFor[float64]()).Float(), true
	}
	return 0, false
}

// DecodedKey converts the key of a decoded map to a K. If the key has another type, its text is
// parsed like the name of a JSON member.
func DecodedKey[K comparable](value Decoded) (key K, err error) {
	if key, ok := value.(K); ok {
		return key, nil
	}
	name, _ := json.Marshal(fmt.Sprint(value)) // cannot fail
	err = NewKeyCodec[K]().Parse(name, !bytes.ContainsRune(name, '\\'), &key)
	return key, err
}
