package weighted

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/weighted/weighted/internal/jsonweight"
)

// MarshalJSON returns an object of the weights in the order of All: {"a":1,"b":0.5}. Keys
// are spelt as [encoding/json] spells a Go map's, and it fails if that cannot.
func (m *Map[K]) MarshalJSON() ([]byte, error) {
	// Each key is spelt as the only one of a Go map, so that the rules are json's own.
	var spelt bytes.Buffer
	encoder, single := json.NewEncoder(&spelt), map[K]int{}
	encoder.SetEscapeHTML(false) // that is for the caller's encoder to choose
	if err := encoder.Encode(single); err != nil {
		return nil, fmt.Errorf("weighted: keys of type %v: %w", reflect.TypeFor[K](), err)
	}
	data := []byte{'{'}
	for key, weight := range m.All() {
		spelt.Reset()
		clear(single)
		single[key] = 0
		if err := encoder.Encode(single); err != nil {
			return nil, fmt.Errorf("weighted: key %v: %w", key, err)
		}
		if len(data) > 1 {
			data = append(data, ',')
		}
		data = jsonweight.Append(append(data, spelt.Bytes()[len("{"):spelt.Len()-len("0}\n")]...), weight)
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
	if err := jsonweight.Check(data, `{"a":1,"b":0.5}`); err != nil {
		return err
	}
	var loaded Map[K]
	if err := loaded.setAll(data); err != nil {
		return err
	}
	m.keys, m.indexOf = loaded.keys, loaded.indexOf
	return m.sampler.Reset(loaded.sampler.ledger.Weights()[:loaded.Len()])
}

// setAll sets the members of an object that is valid JSON.
func (m *Map[K]) setAll(object []byte) error {
	decoder, single := json.NewDecoder(bytes.NewReader(object)), map[K]int{}
	if err := json.Unmarshal([]byte("{}"), &single); err != nil {
		return fmt.Errorf("weighted: keys of type %v: %w", reflect.TypeFor[K](), err)
	}
	var value json.RawMessage
	_, err := decoder.Token() // the opening brace
	if err != nil {
		return err
	}
	for decoder.More() {
		start := decoder.InputOffset()
		if _, err = decoder.Token(); err != nil {
			return err
		}
		name := bytes.TrimLeft(object[start:decoder.InputOffset()], ", \t\r\n")
		if err = decoder.Decode(&value); err != nil {
			return err
		}
		weight, ok := jsonweight.Parse(value)
		if !ok {
			return fmt.Errorf("weighted: JSON has %s for key %s, where a weight belongs", jsonweight.Describe(value), name)
		}
		clear(single)
		if err = json.Unmarshal(fmt.Appendf(nil, "{%s:0}", name), &single); err != nil {
			return fmt.Errorf("weighted: key %s: %w", name, err)
		}
		for key := range single {
			if err = m.Set(key, weight); err != nil {
				return err
			}
		}
	}
	return nil
}
