package codec

import (
	"bytes"
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
)

// A KeyCodec spells keys as encoding/json does. It does plain strings and integers itself. Any
// other key goes through that package as the only one of a Go map, so that the rules are its own.
type KeyCodec[K comparable] struct {
	kind reflect.Kind // String, Int64 or Uint64 for a key of that kind with no text methods; otherwise Invalid
}

// NewKeyCodec returns the speller for K.
func NewKeyCodec[K comparable]() KeyCodec[K] {
	switch any((*K)(nil)).(type) {
	case encoding.TextMarshaler, encoding.TextUnmarshaler:
		return KeyCodec[K]{}
	}
	switch kind := reflect.TypeFor[K]().Kind(); {
	case kind == reflect.String:
		return KeyCodec[K]{reflect.String}
	case kind >= reflect.Int && kind <= reflect.Int64:
		return KeyCodec[K]{reflect.Int64}
	case kind >= reflect.Uint && kind <= reflect.Uintptr:
		return KeyCodec[K]{reflect.Uint64}
	}
	return KeyCodec[K]{}
}

// CanAppend returns the error of encoding/json, if that cannot save a K as a key.
func (s KeyCodec[K]) CanAppend() (err error) {
	if s.kind == reflect.Invalid {
		_, err = json.Marshal(map[K]int{})
	}
	return err
}

// CanParse returns the error of encoding/json, if that cannot load a K as a key.
func (s KeyCodec[K]) CanParse() (err error) {
	if s.kind == reflect.Invalid {
		err = json.Unmarshal([]byte("{}"), new(map[K]int))
	}
	return err
}

// Append appends a key, with its quotes.
func (s KeyCodec[K]) Append(data []byte, key *K) ([]byte, error) {
	switch v := reflect.ValueOf(key).Elem(); {
	case s.kind == reflect.String && IsPlain(v.String()):
		data = append(append(data, '"'), v.String()...)
	case s.kind == reflect.Int64:
		data = strconv.AppendInt(append(data, '"'), v.Int(), 10)
	case s.kind == reflect.Uint64:
		data = strconv.AppendUint(append(data, '"'), v.Uint(), 10)
	default:
		return appendByJSON(data, *key)
	}
	return append(data, '"'), nil
}

func appendByJSON[K comparable](data []byte, key K) ([]byte, error) {
	var spelt bytes.Buffer
	encoder := json.NewEncoder(&spelt)
	encoder.SetEscapeHTML(false) // that is for the caller's encoder to choose
	if err := encoder.Encode(map[K]int{key: 0}); err != nil {
		return nil, err
	}
	return append(data, spelt.Bytes()[len("{"):spelt.Len()-len(":0}\n")]...), nil
}

// Parse sets a key from a name as Members gives it.
func (s KeyCodec[K]) Parse(name []byte, plain bool, key *K) error {
	if plain && s.parsePlain(name[1:len(name)-1], reflect.ValueOf(key).Elem()) {
		return nil
	}
	var single map[K]int
	err := json.Unmarshal(fmt.Appendf(nil, "{%s:0}", name), &single)
	for only := range single {
		*key = only
	}
	return err
}

// parsePlain reports whether it could set the key. If not, encoding/json says why.
func (s KeyCodec[K]) parsePlain(text []byte, key reflect.Value) bool {
	switch s.kind {
	case reflect.String:
		key.SetString(string(text))
		return true
	case reflect.Int64:
		n, err := strconv.ParseInt(string(text), 10, key.Type().Bits())
		key.SetInt(n)
		return err == nil
	case reflect.Uint64:
		n, err := strconv.ParseUint(string(text), 10, key.Type().Bits())
		key.SetUint(n)
		return err == nil
	}
	return false
}

// CompareKeys orders keys of any type by their contents.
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

// textOf prefers a key's own text, since its fields may hold addresses that vary from run to run.
func textOf[K comparable](key K) string {
	if marshaler, ok := any(key).(encoding.TextMarshaler); ok {
		if text, err := marshaler.MarshalText(); err == nil {
			return fmt.Sprintf("%T %s", key, text)
		}
	}
	return fmt.Sprintf("%T %#v", key, reflect.Indirect(reflect.ValueOf(key)))
}
