package weighted

import (
	"cmp"
	"encoding"
	"fmt"
	"maps"
	"reflect"
	"slices"
)

// MarshalYAML returns the weights as a Go map, which a YAML package saves as a mapping.
// The error is always nil.
func (m keyed[K]) MarshalYAML() (any, error) { return m.goMap(), nil }

// IsZero reports whether the Map is still the zero value. YAML packages need it for a
// field that is tagged omitempty.
func (m keyed[K]) IsZero() bool { return m.sampler == nil }

// UnmarshalYAML replaces all keys by those of a mapping. It adds them in an order that depends
// on the set of keys alone, which is ascending for strings and numbers. A weight that is
// negative, infinite or NaN fails with [ErrInvalidWeight].
func (m *Map[K]) UnmarshalYAML(unmarshal func(any) error) error {
	var mapping map[K]*float64 // by pointer, so that a missing weight is not taken for 0
	if err := unmarshal(&mapping); err != nil {
		return err
	}
	keys := slices.SortedFunc(maps.Keys(mapping), compareKeys)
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

// compareKeys orders keys of any type by their contents.
func compareKeys[K comparable](a, b K) int {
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
