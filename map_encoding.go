package weighted

// This file has the encoding methods of Map. The formats are specified in docs/encoding.md.

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

// IsZero reports whether the Map is still the zero value. Encoders call it for a field that is
// tagged omitempty or omitzero.
func (m tableRef[K]) IsZero() bool { return m.table == nil }

// String formats the keys and weights like a Go map.
func (m tableRef[K]) String() string { return fmt.Sprint(maps.Collect(m.all())) }

// MarshalJSON returns an object of the weights in the order of All: {"a":1,"b":0.5}. Keys are
// encoded as encoding/json encodes the keys of a Go map. It fails if that package would.
func (m tableRef[K]) MarshalJSON() ([]byte, error) {
	keyCodec := codec.NewKeyCodec[K]()
	if err := keyCodec.CheckAppend(); err != nil {
		return nil, keyTypeError[K](err)
	}
	const typicalMemberSize = 32 // bytes, for a short key and a weight with all its digits
	data := append(make([]byte, 0, 2+typicalMemberSize*m.sampler().Len()), '{')
	for index, weight := range m.sampler().All() {
		if len(data) > 1 {
			data = append(data, ',')
		}
		var err error
		data, err = keyCodec.Append(data, &m.table.keys[index])
		if err != nil {
			return nil, keyError(describeKey(m.table.keys[index]), err)
		}
		data = codec.AppendWeight(append(data, ':'), weight)
	}
	return append(data, '}'), nil
}

// UnmarshalJSON replaces all keys with those of a JSON object, in the order of the document. If a
// key appears twice, the later weight is used. The document null changes nothing. A negative weight
// fails with [ErrInvalidWeight].
func (m *tableRef[K]) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) {
		return nil
	}
	keyCodec := codec.NewKeyCodec[K]()
	if err := keyCodec.CheckParse(); err != nil {
		return keyTypeError[K](err)
	}
	const initialCapacity = 4
	keys := make([]K, 0, initialCapacity)
	weights := make([]float64, 0, initialCapacity)
	err := codec.ParseObject(data, func(name []byte, plain bool, weight float64) error {
		keys = append(keys, *new(K)) // Parse fills it in place, which avoids an allocation
		weights = append(weights, weight)
		if err := keyCodec.Parse(name, plain, &keys[len(keys)-1]); err != nil {
			return keyError(codec.Shorten(string(name)), err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return m.load(keys, weights)
}

// keyError wraps an error from encoding or decoding the key with the given description.
func keyError(description string, err error) error {
	return fmt.Errorf("weighted: key %s: %w", description, codec.ShortenError(err))
}

// keyTypeError wraps an error from an encoding package that does not support the type K.
func keyTypeError[K comparable](err error) error {
	return fmt.Errorf("weighted: keys of type %v: %w", reflect.TypeFor[K](), codec.ShortenError(err))
}

// MarshalText returns the document of MarshalJSON. TOML encoders and package flag call it.
func (m tableRef[K]) MarshalText() ([]byte, error) { return codec.ToText(m.MarshalJSON()) }

// UnmarshalText is like UnmarshalJSON. Blank text changes nothing.
func (m *tableRef[K]) UnmarshalText(text []byte) error { return codec.FromText(m, text) }

// MarshalXML writes an XML element that contains the text of MarshalText.
func (m tableRef[K]) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return codec.ToXML(m, e, start)
}

// UnmarshalXML is like UnmarshalText for an XML element, which must contain only text.
func (m *tableRef[K]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(m, d, start)
}

// MarshalYAML returns the weights as a Go map, which a YAML package saves as a mapping.
// The error is always nil.
func (m tableRef[K]) MarshalYAML() (any, error) { return maps.Collect(m.all()), nil }

// UnmarshalYAML replaces all keys with those of a YAML mapping. A weight that is negative, infinite
// or NaN fails with [ErrInvalidWeight].
func (m *tableRef[K]) UnmarshalYAML(unmarshal func(any) error) error {
	var mapping map[K]*float64 // with pointers, so that a missing weight is not mistaken for 0
	if err := unmarshal(&mapping); err != nil {
		return codec.ShortenError(err)
	}
	return m.loadGoMap(mapping)
}

// loadGoMap replaces all keys with those of a Go map. It adds them in an order that depends only on
// the set of keys. That order is ascending if K is a string or a number type.
func (m *tableRef[K]) loadGoMap(mapping map[K]*float64) error {
	keys := slices.SortedFunc(maps.Keys(mapping), codec.CompareKeys)
	weights := make([]float64, len(keys))
	for i, key := range keys {
		if mapping[key] == nil { // also true if the key is NaN, which checkKey reports
			return cmp.Or(checkKey(key), fmt.Errorf("weighted: no weight for key %s", describeKey(key)))
		}
		weights[i] = *mapping[key]
	}
	return m.load(keys, weights)
}

// UnmarshalTOML is like UnmarshalYAML for a TOML table, and like UnmarshalText for a TOML string.
// The keys of a table are parsed as in JSON. An empty table changes nothing.
func (m *tableRef[K]) UnmarshalTOML(value any) error {
	table := reflect.ValueOf(value)
	if table.Kind() != reflect.Map || table.Len() == 0 {
		return codec.FromDecoded(m, "a Map", value)
	}
	members := make(map[codec.Decoded]codec.Decoded, table.Len())
	for name, weight := range table.Seq2() {
		members[name.Interface()] = weight.Interface()
	}
	// Sort the names that are strings, so that a table with several mistakes gives the same error
	// in every run.
	byName := func(a, b any) int { return cmp.Compare(reflect.ValueOf(a).String(), reflect.ValueOf(b).String()) }
	mapping := make(map[K]*float64, len(members))
	for _, name := range slices.SortedFunc(maps.Keys(members), byName) {
		weight, ok := codec.DecodedNumber(members[name])
		if !ok {
			return fmt.Errorf("weighted: found a %T for key %s, expected a weight", members[name], describeKey(name))
		}
		key, err := codec.DecodedKey[K](name)
		if err != nil {
			return keyError(describeKey(name), err)
		}
		if mapping[key] != nil {
			return fmt.Errorf("weighted: found two spellings of key %s", describeKey(key))
		}
		mapping[key] = &weight
	}
	return m.loadGoMap(mapping)
}

// UnmarshalMapstructure is like UnmarshalTOML, and also accepts another Map.
func (m *tableRef[K]) UnmarshalMapstructure(value any) error {
	return assignOrLoad(m, value, m.UnmarshalTOML)
}

// copyToAssign shares the table, like any shallow copy of a Map.
func (m tableRef[K]) copyToAssign() tableRef[K] { return m }

// mapMagic starts the binary form of a Map. Its last four bytes are the version of the format.
const mapMagic = "WMAP\x01\x00\x00\x00"

// A savedMap is the value that the binary form holds as a gob stream.
type savedMap[K comparable] struct {
	Keys    []K
	Weights []float64
}

// MarshalBinary returns the same bytes as GobEncode. CBOR and MessagePack encoders call it.
func (m tableRef[K]) MarshalBinary() ([]byte, error) { return m.GobEncode() }

// UnmarshalBinary is like GobDecode, and also accepts the text of MarshalText.
func (m *tableRef[K]) UnmarshalBinary(data []byte) error {
	return loadBinaryOrText(data, m.GobDecode, m.UnmarshalText)
}

// GobEncode returns the keys and weights in the order of All. It fails if encoding/gob cannot
// encode the keys.
func (m tableRef[K]) GobEncode() ([]byte, error) {
	keys, weights := m.keysAndWeights()
	data, err := codec.AppendGob([]byte(mapMagic), &savedMap[K]{keys, weights})
	if err != nil {
		return nil, keyTypeError[K](err)
	}
	return store.AppendChecksum(data), nil
}

// GobDecode replaces all keys with those that GobEncode saved, in the same order.
// It fails with [ErrCorrupt].
func (m *tableRef[K]) GobDecode(data []byte) error {
	body, err := store.VerifyFrame(data, mapMagic, "a Map")
	if err != nil {
		return err
	}
	var loaded tableRef[K]
	if err := loaded.loadGob(body); err != nil {
		return fmt.Errorf("%w: a Map is damaged, or its keys are not of type %v: %w",
			ErrCorrupt, reflect.TypeFor[K](), codec.ShortenError(err))
	}
	*m = loaded
	return nil
}

// loadGob loads the gob stream of a savedMap. It may modify m even if it fails.
func (m *tableRef[K]) loadGob(stream []byte) error {
	var saved savedMap[K]
	if err := codec.FromGob(&saved, stream); err != nil {
		return err
	}
	n := len(saved.Keys)
	if n != len(saved.Weights) {
		return fmt.Errorf("%d keys, %d weights", n, len(saved.Weights))
	}
	// If K is or contains an interface, the stream can put a value such as a slice into it.
	for i := range saved.Keys {
		if !reflect.ValueOf(&saved.Keys[i]).Elem().Comparable() {
			return fmt.Errorf("key %s is not comparable", describeKey(saved.Keys[i]))
		}
	}
	if err := m.load(saved.Keys, saved.Weights); err != nil {
		return err
	}
	if distinct := m.sampler().Len(); distinct < n {
		return fmt.Errorf("only %d of its %d keys differ; gob does not save unexported fields", distinct, n)
	}
	return nil
}
