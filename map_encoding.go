package weighted

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

// MarshalJSON returns an object of the weights in the order of All: {"a":1,"b":0.5}. Keys
// are spelt as [encoding/json] spells a Go map's, and it fails if that cannot.
func (m keyed[K]) MarshalJSON() ([]byte, error) {
	speller := codec.NewKeyCodec[K]()
	if err := speller.CanAppend(); err != nil {
		return nil, unsavableKeys[K](err)
	}
	const usualMember = 32 // bytes, for a short key and all the digits of a weight
	items := &m.toRead().store
	data := append(make([]byte, 0, 2+usualMember*items.Len()), '{')
	for index, weight := range items.All() {
		if len(data) > 1 {
			data = append(data, ',')
		}
		var err error
		data, err = speller.Append(data, &m.keys[index])
		if err != nil {
			return nil, fmt.Errorf("weighted: key %s: %w", describeKey(m.keys[index]), err)
		}
		data = codec.AppendWeight(append(data, ':'), weight)
	}
	return append(data, '}'), nil
}

// UnmarshalJSON replaces all keys by those of an object, in its order, and takes null for
// no change. Of two equal keys, the later weight stands. A negative weight fails with
// [ErrInvalidWeight].
func (m *Map[K]) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) {
		return nil
	}
	speller := codec.NewKeyCodec[K]()
	if err := speller.CanParse(); err != nil {
		return unsavableKeys[K](err)
	}
	const fewKeys = 4
	keys, weights := make([]K, 0, fewKeys), make([]float64, 0, fewKeys)
	err := codec.Members(data, func(name []byte, plain bool, weight float64) error {
		var key K
		keys, weights = append(keys, key), append(weights, weight)
		if err := speller.Parse(name, plain, &keys[len(keys)-1]); err != nil {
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

// MarshalText returns what MarshalJSON does, for TOML, XML and other encoders.
func (m keyed[K]) MarshalText() ([]byte, error) { return codec.Text(m.MarshalJSON()) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (m *Map[K]) UnmarshalText(text []byte) error { return codec.FromText(m, text) }

// MarshalXML saves an element that has the text of MarshalText.
func (m keyed[K]) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return codec.ToXML(m, e, start)
}

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (m *Map[K]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(m, d, start)
}

// UnmarshalTOML is UnmarshalText for a string. From a table it loads keys that are spelt as in JSON,
// in the order of UnmarshalYAML. It takes an empty table for no change.
func (m *Map[K]) UnmarshalTOML(value any) error {
	table, _ := value.(map[string]any)
	if len(table) == 0 {
		return codec.FromDecoded(m, "a Map", value)
	}
	speller, mapping := codec.NewKeyCodec[K](), make(map[K]*float64, len(table))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		weight, ok := codec.TOMLNumber(table[name])
		if !ok {
			return fmt.Errorf("weighted: TOML has a %T for key %q, where a weight belongs", table[name], name)
		}
		var key K
		quoted, _ := json.Marshal(name) // cannot fail
		if err := speller.Parse(quoted, !bytes.ContainsRune(quoted, '\\'), &key); err != nil {
			return fmt.Errorf("weighted: key %q: %w", name, err)
		}
		if mapping[key] != nil {
			return fmt.Errorf("weighted: TOML has two spellings of key %s", describeKey(key))
		}
		mapping[key] = &weight
	}
	return m.loadMapping(mapping)
}

// MarshalYAML returns the weights as a Go map, which a YAML package saves as a mapping.
// The error is always nil.
func (m keyed[K]) MarshalYAML() (any, error) { return m.goMap(), nil }

// IsZero reports whether the Map is still the zero value. Encoders ask that of a field
// that is tagged omitempty or omitzero.
func (m keyed[K]) IsZero() bool { return m.sampler == nil }

// UnmarshalYAML replaces all keys by those of a mapping. It adds them in an order that depends
// on the set of keys alone, which is ascending for strings and numbers. A weight that is
// negative, infinite or NaN fails with [ErrInvalidWeight].
func (m *Map[K]) UnmarshalYAML(unmarshal func(any) error) error {
	var mapping map[K]*float64 // by pointer, so that a missing weight is not taken for 0
	if err := unmarshal(&mapping); err != nil {
		return err
	}
	return m.loadMapping(mapping)
}

func (m *Map[K]) loadMapping(mapping map[K]*float64) error {
	keys := slices.SortedFunc(maps.Keys(mapping), codec.CompareKeys)
	weights := make([]float64, len(keys))
	for i, key := range keys {
		if err := checkKey(key); err != nil {
			return err
		}
		if mapping[key] == nil {
			return fmt.Errorf("weighted: YAML has no weight for key %s", describeKey(key))
		}
		weights[i] = *mapping[key]
	}
	return m.load(keys, weights)
}

// mapMagic starts a Map's gob data, and ends with the version of its format.
const mapMagic = "WMAP\x01\x00\x00\x00"

// savedMap is what gob encodes. docs/snapshots.md specifies the format.
type savedMap[K comparable] struct {
	Keys    []K
	Weights []float64
}

// GobEncode saves the keys and weights in the order of All. It fails if [encoding/gob] does not take the keys.
func (m keyed[K]) GobEncode() ([]byte, error) {
	var saved savedMap[K]
	for index, weight := range m.toRead().All() {
		saved.Keys = append(saved.Keys, m.keys[index])
		saved.Weights = append(saved.Weights, weight)
	}
	data, err := codec.AppendGob([]byte(mapMagic), &saved)
	if err != nil {
		return nil, unsavableKeys[K](err)
	}
	return store.AppendChecksum(data), nil
}

// GobDecode replaces all keys by those that GobEncode saved, in their order.
// It fails with [ErrCorrupt].
func (m *Map[K]) GobDecode(data []byte) error {
	body, err := store.VerifyFrame(data, mapMagic, "a Map")
	if err != nil {
		return err
	}
	var loaded Map[K]
	if err := loaded.loadGob(body); err != nil {
		return fmt.Errorf("%w: a Map is damaged, or its keys are not of type %v: %w", ErrCorrupt, reflect.TypeFor[K](), err)
	}
	m.keyedPart, m.indexOf = loaded.keyedPart, loaded.indexOf
	return nil
}

func (m *Map[K]) loadGob(body []byte) error {
	var saved savedMap[K]
	if err := codec.FromGob(&saved, body); err != nil {
		return err
	}
	n := len(saved.Keys)
	if n != len(saved.Weights) {
		return fmt.Errorf("%d keys, %d weights", n, len(saved.Weights))
	}
	for i := range saved.Keys {
		if !reflect.ValueOf(&saved.Keys[i]).Elem().Comparable() {
			return fmt.Errorf("key %v is not comparable", saved.Keys[i])
		}
	}
	if err := m.load(saved.Keys, saved.Weights); err != nil {
		return err
	}
	if m.Len() < n {
		return fmt.Errorf("only %d of its %d keys differ; gob saves no unexported field", m.Len(), n)
	}
	return nil
}
