package weighted

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"

	"github.com/weighted/weighted/internal/jsonweight"
)

// MarshalJSON returns an object of the weights in the order of All: {"a":1,"b":0.5}. Keys
// are spelt as [encoding/json] spells a Go map's, and it fails if that cannot.
func (m keyed[K]) MarshalJSON() ([]byte, error) {
	speller := newKeySpeller[K]()
	if speller.kind == reflect.Invalid {
		if _, err := json.Marshal(map[K]int{}); err != nil {
			return nil, unsavableKeys[K](err)
		}
	}
	const usualMember = 32 // bytes, for a short key and all the digits of a weight
	items := &m.toRead().ledger
	data := append(make([]byte, 0, 2+usualMember*items.Len()), '{')
	for index, weight := range items.All() {
		if len(data) > 1 {
			data = append(data, ',')
		}
		var err error
		data, err = speller.append(data, &m.keys[index])
		if err != nil {
			return nil, fmt.Errorf("weighted: key %s: %w", describeKey(m.keys[index]), err)
		}
		data = jsonweight.Append(append(data, ':'), weight)
	}
	return append(data, '}'), nil
}

// UnmarshalJSON replaces all keys by those of an object, in its order, and takes null for
// no change. Of two equal keys, the later weight stands. A negative weight fails with
// [ErrInvalidWeight].
func (m *Map[K]) UnmarshalJSON(data []byte) error {
	if jsonweight.IsNull(data) {
		return nil
	}
	speller := newKeySpeller[K]()
	if speller.kind == reflect.Invalid {
		if err := json.Unmarshal([]byte("{}"), new(map[K]int)); err != nil {
			return unsavableKeys[K](err)
		}
	}
	const fewKeys = 4
	keys, weights := make([]K, 0, fewKeys), make([]float64, 0, fewKeys)
	err := jsonweight.Members(data, func(name []byte, plain bool, weight float64) error {
		var key K
		keys, weights = append(keys, key), append(weights, weight)
		if err := speller.parse(name, plain, &keys[len(keys)-1]); err != nil {
			return fmt.Errorf("weighted: key %s: %w", name, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return m.load(keys, weights)
}

func unsavableKeys[K comparable](err error) error {
	return fmt.Errorf("weighted: keys of type %v: %w", reflect.TypeFor[K](), err)
}

// A keySpeller spells keys as encoding/json does. It does plain strings and integers itself. Any
// other key goes through that package as the only one of a Go map, so that the rules are its own.
type keySpeller[K comparable] struct {
	kind reflect.Kind // String, Int64 or Uint64 for a key of that kind with no text methods; otherwise Invalid
}

func newKeySpeller[K comparable]() keySpeller[K] {
	switch any((*K)(nil)).(type) {
	case encoding.TextMarshaler, encoding.TextUnmarshaler:
		return keySpeller[K]{}
	}
	switch kind := reflect.TypeFor[K]().Kind(); {
	case kind == reflect.String:
		return keySpeller[K]{reflect.String}
	case kind >= reflect.Int && kind <= reflect.Int64:
		return keySpeller[K]{reflect.Int64}
	case kind >= reflect.Uint && kind <= reflect.Uintptr:
		return keySpeller[K]{reflect.Uint64}
	}
	return keySpeller[K]{}
}

// append appends a key, with its quotes.
func (s keySpeller[K]) append(data []byte, key *K) ([]byte, error) {
	switch v := reflect.ValueOf(key).Elem(); {
	case s.kind == reflect.String && jsonweight.IsPlain(v.String()):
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

// parse sets a key from a name as jsonweight.Members gives it.
func (s keySpeller[K]) parse(name []byte, plain bool, key *K) error {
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
func (s keySpeller[K]) parsePlain(text []byte, key reflect.Value) bool {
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
