package weighted

// This file has the data structure behind Map: a LogCascade, and a mapping in both directions
// between the keys and the indices of that sampler.

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// A tableRef is the whole state of a Map. It is a single pointer, so that shallow copies of a Map
// stay consistent with each other. Modifications go through the pointer and affect every copy.
// Loading replaces the pointer and affects only the receiver.
//
// The methods that save a Map have a tableRef as their value receiver, for the reason given at
// [contents]. Map cannot be that receiver, because go vet would report the copy.
type tableRef[K comparable] struct {
	// This field makes the struct incomparable. For a field that is tagged omitempty,
	// BurntSushi/toml compares each comparable inner struct, and panics if it is unexported.
	_ [0]func()

	table *keyTable[K] // nil until the Map is first modified or loaded
}

// A keyTable holds the contents of a Map.
type keyTable[K comparable] struct {
	sampler LogCascade

	// keys has the key of each index in the sampler's span, and the zero K at a free index.
	keys []K

	// indexOf is the inverse of keys. It may be nil if len(keys) <= maxLinearSearch. A Go map does
	// not report its capacity, so cap(keys) serves as the estimate: the two shrink together.
	indexOf map[K]int32
}

// maxLinearSearch is the largest number of keys that are found by linear search. For so few keys, a
// Go map would take most of the memory.
const maxLinearSearch = 8

// negligibleCapacity is an amount of spare capacity, in keys, that is not worth releasing.
const negligibleCapacity = 64

// emptySampler stands in for the sampler of a Map that has no table. It is never modified.
var emptySampler LogCascade

// sampler returns the sampler, which the caller must not modify.
func (m tableRef[K]) sampler() *LogCascade {
	if m.table == nil {
		return &emptySampler
	}
	return &m.table.sampler
}

// writable returns the table, and creates it first if necessary.
func (m *tableRef[K]) writable() *keyTable[K] {
	if m.table == nil {
		m.table = new(keyTable[K])
	}
	return m.table
}

// keysAndWeights returns new slices of the keys and their weights, in the order of Map.All.
func (m tableRef[K]) keysAndWeights() ([]K, []float64) {
	keys := make([]K, 0, m.sampler().Len())
	weights := make([]float64, 0, m.sampler().Len())
	for index, weight := range m.sampler().All() {
		keys = append(keys, m.table.keys[index])
		weights = append(weights, weight)
	}
	return keys, weights
}

// find returns the index of a key. t may be nil.
func (t *keyTable[K]) find(key K) (index int, ok bool) {
	if t == nil {
		return -1, false
	}
	if t.indexOf != nil {
		index, ok := t.indexOf[key]
		return int(index), ok
	}
	for index := range t.keys {
		if t.keys[index] == key && t.sampler.store.Has(index) {
			return index, true
		}
	}
	return -1, false
}

// keysAt sets dst[i] to the key of indices[i]. t may be nil if indices is empty.
func (t *keyTable[K]) keysAt(indices []int, dst []K) {
	for i, index := range indices {
		dst[i] = t.keys[index]
	}
}

// insert adds a key that is absent.
func (m *tableRef[K]) insert(key K, weight float64) error {
	if err := checkKey(key); err != nil {
		return err
	}
	t := m.writable()
	index, err := t.sampler.Insert(weight)
	if err != nil {
		return err
	}
	if index == len(t.keys) {
		t.keys = append(t.keys, key)
	} else {
		t.keys[index] = key
	}
	if t.indexOf != nil {
		t.indexOf[key] = int32(index)
	} else if len(t.keys) > maxLinearSearch {
		t.reindex(t.sampler.Len())
	}
	return nil
}

// deleteAt removes the key at an index, and reports whether the index was in use.
func (t *keyTable[K]) deleteAt(index int) bool {
	if t.sampler.Remove(index) != nil {
		return false
	}
	delete(t.indexOf, t.keys[index])
	clear(t.keys[index : index+1])
	t.keys = t.keys[:t.sampler.store.Span()]

	// A Go map never shrinks, so rebuild it once the sampler has released memory.
	if cap(t.keys) > 2*cap(t.sampler.store.Weights())+negligibleCapacity {
		t.keys = slices.Clone(t.keys)
		t.reindex(t.sampler.Len())
	}
	return true
}

// reindex rebuilds indexOf with capacity for n keys.
func (t *keyTable[K]) reindex(n int) {
	t.indexOf = nil
	if max(n, len(t.keys)) <= maxLinearSearch {
		return
	}
	t.indexOf = make(map[K]int32, n)
	for index := range t.sampler.All() {
		t.indexOf[t.keys[index]] = int32(index)
	}
}

// grow implements Map.Grow.
func (t *keyTable[K]) grow(n int) {
	t.sampler.Grow(n)
	n += t.sampler.Len()
	if n > cap(t.keys) || n > maxLinearSearch && t.indexOf == nil {
		t.keys = mem.Reserve(t.keys, n)
		t.reindex(cap(t.keys))
	}
}

// clear implements Map.Clear.
func (t *keyTable[K]) clear() {
	// Clearing a Go map takes time proportional to its capacity. If it is nearly empty, deleting
	// its keys one by one is faster.
	if t.sampler.Len() > cap(t.keys)/8 {
		clear(t.indexOf)
	} else {
		for index := range t.sampler.All() {
			delete(t.indexOf, t.keys[index])
		}
	}
	clear(t.keys)
	t.keys = t.keys[:0]
	_ = t.sampler.Reset(nil) // cannot fail
}

// copyTo makes an empty table an independent copy of t.
func (t *keyTable[K]) copyTo(clone *keyTable[K]) {
	t.sampler.store.CopyTo(&clone.sampler.store)
	t.sampler.structure.CopyTo(&clone.sampler.store, &clone.sampler.structure)

	// maps.Clone copies memory without hashing the keys. It cannot be used if capacity is reserved,
	// because in Go 1.24 it drops spare capacity. It is also too slow if most of the capacity is
	// unused, as it may be after Clear, because later versions copy all of it.
	capacity := cap(t.keys)
	isReserved := t.sampler.store.IsReserved()
	if !isReserved && capacity > 4*len(t.keys)+negligibleCapacity {
		capacity = len(t.keys)
	}
	clone.keys = mem.WithCap(t.keys, capacity)
	if capacity < cap(t.keys) || isReserved && capacity > t.sampler.Len() {
		clone.reindex(capacity)
	} else {
		clone.indexOf = maps.Clone(t.indexOf)
	}
}

// load replaces the table with a new one in which keys[i] has weight weights[i]. If a key appears
// more than once, it gets its first position and its last weight. If load fails, m is unchanged.
//
// load takes ownership of keys and overwrites weights.
func (m *tableRef[K]) load(keys []K, weights []float64) error {
	t := new(keyTable[K])
	if len(keys) > maxLinearSearch {
		t.indexOf = make(map[K]int32, len(keys))
	}
	n := 0 // keys[:n] are the distinct keys so far
	for i, key := range keys {
		if !exact.IsValidWeight(weights[i]) {
			return invalidWeightForKey(key, weights[i])
		}
		if err := checkKey(key); err != nil {
			return err
		}
		index := -1
		if t.indexOf == nil {
			index = slices.Index(keys[:n], key)
		} else if earlier, ok := t.indexOf[key]; ok {
			index = int(earlier)
		} else {
			t.indexOf[key] = int32(n)
		}
		if index < 0 {
			index = n
			keys[index] = key
			n++
		}
		weights[index] = weights[i]
	}
	if err := t.sampler.Reset(weights[:n]); err != nil {
		return err
	}
	clear(keys[n:])
	t.keys = keys[:n]
	m.table = t
	return nil
}

func invalidWeightForKey[K comparable, W Number](key K, weight W) error {
	return fmt.Errorf("%w: %v for key %s", ErrInvalidWeight, weight, describeKey(key))
}

// checkKey returns an error if a key is or contains a NaN.
func checkKey[K comparable](key K) error {
	if same := key; same != key {
		return fmt.Errorf("weighted: key %s is not equal to itself", describeKey(key))
	}
	return nil
}

// describeKey formats a key for an error message. It quotes a string, so that an empty one is
// visible, and shortens a long key.
func describeKey[K comparable](key K) string {
	if v := reflect.ValueOf(key); v.Kind() == reflect.String {
		return fmt.Sprintf("%q", codec.Shorten(v.String()))
	}
	return codec.Shorten(fmt.Sprint(key))
}
