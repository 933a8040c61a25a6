package weighted

// This file has the data structure behind Map: a LogCascade, and a mapping in both directions
// between the keys and the indices of that sampler.

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// A tableRef is the whole state of a Map. It is a single pointer, so that shallow copies of a
// non-empty Map stay consistent with each other. Modifications go through the pointer and affect
// every copy. Loading replaces the pointer and affects only the receiver.
//
// The methods that save a Map have a tableRef as their value receiver, for the reason given at
// [contents]. Map cannot be that receiver, because go vet would report the copy.
type tableRef[K comparable] struct {
	// This field makes the struct incomparable. For a field that is tagged omitempty,
	// BurntSushi/toml panics on an unexported inner struct that is comparable.
	_ [0]func()

	table *keyTable[K] // nil until the Map is first modified or loaded
}

// A keyTable holds the contents of a Map.
type keyTable[K comparable] struct {
	sampler LogCascade

	// keys has the key of each index in the sampler's span, and the zero K at a free index.
	keys []K

	// groups is a hash table from each key to its index. Its length is a power of two. It may be
	// nil if len(keys) <= maxLinearSearch.
	groups []keyGroup
}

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

// all implements Map.All.
func (m *tableRef[K]) all() func(yield func(K, float64) bool) {
	return func(yield func(K, float64) bool) {
		// The loop body may load new contents, which replaces m.table. So each step reads it again.
		for index := m.sampler().store.NextUsed(0); index >= 0; index = m.sampler().store.NextUsed(index + 1) {
			weight, _ := m.table.sampler.Weight(index)
			if !yield(m.table.keys[index], weight) {
				return
			}
		}
	}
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

// keyAt converts the results of a draw from an index to a key. t may be nil if ok is false.
func (t *keyTable[K]) keyAt(index int, ok bool) (K, bool) {
	if !ok {
		return *new(K), false
	}
	return t.keys[index], true
}

// keysAt sets dst[i] to the key of indices[i]. t may be nil if indices is empty.
func (t *keyTable[K]) keysAt(indices []int, dst []K) {
	for i, index := range indices {
		dst[i] = t.keys[index]
	}
}

// set implements Map.Set. index is the result of find for the key.
func (m *tableRef[K]) set(index int, key K, weight float64) error {
	if !exact.IsValidWeight(weight) {
		return invalidWeightForKey(key, weight)
	}
	if index >= 0 {
		return m.table.sampler.Update(index, weight)
	}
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
	if t.sampler.Len() <= maxKeysPerGroup*len(t.groups) {
		t.link(index)
	} else if len(t.keys) > maxLinearSearch {
		t.rehash(t.sampler.Len())
	}
	return nil
}

// deleteAt removes the key at an index, and reports whether the index was in use.
func (t *keyTable[K]) deleteAt(index int) bool {
	if t.sampler.Remove(index) != nil {
		return false
	}
	t.unlink(index)
	clear(t.keys[index : index+1])
	t.keys = t.keys[:t.sampler.store.Span()]

	// Release memory once the sampler has done so.
	if cap(t.keys) > 2*cap(t.sampler.store.Weights())+negligibleCapacity {
		t.keys = slices.Clone(t.keys)
		t.rehash(t.sampler.Len())
	}
	return true
}

// grow implements Map.Grow.
func (t *keyTable[K]) grow(n int) {
	t.sampler.Grow(n)
	n += t.sampler.Len()
	t.keys = mem.Reserve(t.keys, n)
	if n > max(maxLinearSearch, maxKeysPerGroup*len(t.groups)) {
		t.rehash(n)
	}
}

// clear implements Map.Clear.
func (t *keyTable[K]) clear() {
	// Clearing the hash table takes time proportional to its capacity. If it is nearly empty,
	// removing its keys one by one is faster.
	if t.sampler.Len() >= len(t.groups)/8 {
		clear(t.groups)
	} else {
		for index := range t.sampler.All() {
			t.unlink(index)
		}
	}
	clear(t.keys)
	t.keys = t.keys[:0]
	_ = t.sampler.Reset(nil) // cannot fail
}

// clone returns an independent copy of t, or nil if t is nil.
func (t *keyTable[K]) clone() *keyTable[K] {
	if t == nil {
		return nil
	}
	clone := new(keyTable[K])
	t.sampler.copyTo(&clone.sampler)

	// After Clear, cap(t.keys) may be far too large. So limit it to the capacity of the weight
	// store, which shrinks with the contents but includes what Grow has reserved.
	clone.keys = mem.WithLen(t.keys, min(cap(t.keys), clone.sampler.store.Cap()))[:len(t.keys)]
	if len(t.groups) > cap(clone.keys) { // more groups than keys: the hash table is far too large
		clone.rehash(cap(clone.keys))
	} else {
		clone.groups = slices.Clone(t.groups)
	}
	return clone
}

// load replaces the table with a new one in which keys[i] has weight weights[i]. If a key appears
// more than once, it gets its first position and its last weight. If load fails, m is unchanged.
//
// load takes ownership of keys and overwrites weights.
func (m *tableRef[K]) load(keys []K, weights []float64) error {
	t := &keyTable[K]{keys: keys[:0]} // duplicates are removed in place
	t.rehash(len(keys))
	for i, key := range keys {
		if !exact.IsValidWeight(weights[i]) {
			return invalidWeightForKey(key, weights[i])
		}
		if err := checkKey(key); err != nil {
			return err
		}
		index := t.find(key)
		if index < 0 {
			index = len(t.keys)
			t.keys = append(t.keys, key)
			t.link(index)
		}
		weights[index] = weights[i]
	}
	if err := t.sampler.Reset(weights[:len(t.keys)]); err != nil {
		return err
	}
	clear(keys[len(t.keys):])
	m.table = t
	return nil
}

func invalidWeightForKey[K comparable, W Number](key K, weight W) error {
	return fmt.Errorf("%w: %v for key %s", ErrInvalidWeight, weight, describeKey(key))
}

// checkKey returns an error if a key is not equal to itself, because it is or contains a NaN. It
// panics if the key is unhashable.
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
