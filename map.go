package weighted

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/mem"
)

// Map holds weights by key, in the sampler that [New] returns and under the same
// rules. Draws and All depend on the calls made, never on the order of a Go map.
// As with a Go map, a key that holds an unhashable value in an interface panics.
//
// A key keeps its place in the order of All, and memory follows the last place in use. So
// one late key that survives holds the memory of all the keys before it, until new ones
// take their places. To give it back, Set what All yields in a new Map.
//
// The zero value is an empty Map. Do not copy one; use Clone.
type Map[K comparable] struct {
	sampler LogCascade
	keys    []K         // by index; the zero K at a free one
	indexOf map[K]int32 // nil while the keys are few enough to search
}

// searchedKeys is the most that take no Go map, which would be most of their memory.
const searchedKeys = 8

func (m *Map[K]) find(key K) (index int, ok bool) {
	if m.indexOf != nil {
		index, ok := m.indexOf[key]
		return int(index), ok
	}
	for index := range m.keys {
		if m.keys[index] == key && m.sampler.ledger.Has(index) {
			return index, true
		}
	}
	return -1, false
}

// reindex makes indexOf afresh, with room for n keys.
func (m *Map[K]) reindex(n int) {
	if m.indexOf = nil; max(n, len(m.keys)) > searchedKeys {
		m.indexOf = make(map[K]int32, n)
		for index := range m.sampler.All() {
			m.indexOf[m.keys[index]] = int32(index)
		}
	}
}

// Set adds a key or changes its weight. It fails with [ErrInvalidWeight] or
// [ErrTooMany], and refuses a key that is not equal to itself, such as NaN, which
// could never be found again.
func (m *Map[K]) Set(key K, weight float64) error {
	if !exact.Valid(weight) {
		return fmt.Errorf("%w: %v for key %v", ErrInvalidWeight, weight, key)
	}
	if index, ok := m.find(key); ok {
		return m.sampler.Update(index, weight)
	}
	if same := key; same != key {
		return fmt.Errorf("weighted: key %v is not equal to itself", key)
	}
	index, err := m.sampler.Insert(weight)
	if err != nil {
		return err
	}
	if index == len(m.keys) {
		m.keys = append(m.keys, key)
	} else {
		m.keys[index] = key
	}
	if m.indexOf != nil {
		m.indexOf[key] = int32(index)
	} else if len(m.keys) > searchedKeys {
		m.reindex(m.Len())
	}
	return nil
}

// Delete removes a key, and reports whether it was there.
func (m *Map[K]) Delete(key K) bool {
	index, ok := m.find(key)
	return ok && m.deleteAt(index)
}

func (m *Map[K]) deleteAt(index int) bool {
	if m.sampler.Remove(index) != nil {
		return false
	}
	delete(m.indexOf, m.keys[index])
	clear(m.keys[index : index+1])
	m.keys = m.keys[:m.sampler.ledger.Span()]
	if cap(m.keys) > 2*cap(m.sampler.ledger.Weights())+64 { // a Go map does not shrink by itself
		m.keys = slices.Clone(m.keys)
		m.reindex(m.Len())
	}
	return true
}

// Weight returns a key's weight, or 0, false if it is not there.
func (m *Map[K]) Weight(key K) (float64, bool) {
	index, ok := m.find(key)
	if !ok {
		return 0, false
	}
	return m.sampler.Weight(index)
}

// Sample draws a key. It returns the zero K and false if no weight is positive.
func (m *Map[K]) Sample(src rand.Source) (K, bool) {
	index, ok := m.sampler.Sample(src)
	if !ok {
		var none K
		return none, false
	}
	return m.keys[index], true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (m *Map[K]) SampleInto(src rand.Source, dst []K) bool {
	if m.sampler.ledger.Positives() == 0 {
		return false
	}
	if len(dst) >= minBatch {
		m.sampleBatches(src, dst)
		return true
	}
	for i := range dst {
		index, _ := m.sampler.Sample(src)
		dst[i] = m.keys[index]
	}
	return true
}

func (m *Map[K]) sampleBatches(src rand.Source, dst []K) {
	var block [kernel.Block]int
	for part := range slices.Chunk(dst, len(block)) {
		m.sampler.SampleInto(src, block[:len(part)])
		m.keysOf(block[:len(part)], part)
	}
}

var indexPool mem.Pool[[]int]

// SampleDistinct fills dst with different keys, as the function [SampleDistinct]
// does with indices, and returns how many there are.
func (m *Map[K]) SampleDistinct(src rand.Source, dst []K) int {
	n := min(len(dst), m.sampler.ledger.Positives())
	indices := indexPool.Get(n)
	defer indexPool.Put(n, indices)
	*indices = mem.Reuse(*indices, n)
	n = SampleDistinct(&m.sampler, src, *indices)
	m.keysOf((*indices)[:n], dst)
	return n
}

func (m *Map[K]) keysOf(indices []int, dst []K) {
	for i, index := range indices {
		dst[i] = m.keys[index]
	}
}

// Pop draws a key, deletes it, and returns it with the weight that it had.
// ok is false if no weight is positive.
func (m *Map[K]) Pop(src rand.Source) (key K, weight float64, ok bool) {
	index, ok := m.sampler.Sample(src)
	if !ok {
		return key, 0, false
	}
	key = m.keys[index]
	weight, _ = m.sampler.Weight(index)
	return key, weight, m.deleteAt(index)
}

// Total returns the exact sum of the weights, correctly rounded, in constant time.
func (m *Map[K]) Total() float64 { return m.sampler.Total() }

// Len returns the number of keys, those of weight 0 included.
func (m *Map[K]) Len() int { return m.sampler.Len() }

// All yields each key and its weight: in the order they were added, except that a
// new key takes the earliest place that a deleted one has left. The loop may
// change the Map.
func (m *Map[K]) All() iter.Seq2[K, float64] {
	return func(yield func(K, float64) bool) {
		for index, weight := range m.sampler.All() {
			if !yield(m.keys[index], weight) {
				return
			}
		}
	}
}

// Clone returns an independent copy that draws as m does. Keys are copied by assignment.
func (m *Map[K]) Clone() *Map[K] {
	c, room := new(Map[K]), len(m.keys)
	if m.sampler.copyTo(&c.sampler); m.sampler.ledger.Reserved() {
		room = cap(m.keys)
	}
	c.keys = mem.WithCap(m.keys, room)
	c.reindex(room)
	return c
}

// Grow makes room for n more keys, and keeps it until Clear.
// It panics if n is negative or there would be more than [MaxLen].
func (m *Map[K]) Grow(n int) {
	m.sampler.Grow(n)
	if n += m.Len(); n > cap(m.keys) || n > searchedKeys && m.indexOf == nil {
		m.keys = mem.Reserve(m.keys, n)
		m.reindex(cap(m.keys))
	}
}

// Clear deletes all keys, and keeps their memory for those to come.
func (m *Map[K]) Clear() {
	if m.Len() > cap(m.keys)/8 {
		clear(m.indexOf)
	} else { // that would cost what the Map once held
		for key := range m.All() {
			delete(m.indexOf, key)
		}
	}
	clear(m.keys)
	m.keys = m.keys[:0]
	_ = m.sampler.Reset(nil) // cannot fail
}
