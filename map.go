package weighted

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// Map holds weights by key, in the sampler that [New] returns and under the same
// rules. Draws and All depend on the calls made, never on the order of a Go map.
// As with a Go map, a key that holds an unhashable value in an interface panics.
//
// The zero value is an empty Map. Do not copy one after its first use.
type Map[K comparable] struct {
	sampler general
	indexOf map[K]int
	keys    []K // by index; the zero K at a free one
}

// Set adds a key or changes its weight. It fails with [ErrInvalidWeight] or
// [ErrTooMany], and refuses a key that is not equal to itself, such as NaN, which
// could never be found again.
func (m *Map[K]) Set(key K, weight float64) error {
	if !ledger.Valid(weight) {
		return fmt.Errorf("%w: %v for key %v", ErrInvalidWeight, weight, key)
	}
	if index, ok := m.indexOf[key]; ok {
		return m.sampler.Update(index, weight)
	}
	if same := key; same != key {
		return fmt.Errorf("weighted: key %v is not equal to itself", key)
	}
	index, err := m.sampler.Insert(weight)
	if err != nil {
		return err
	}
	if m.indexOf == nil {
		m.indexOf = make(map[K]int)
	}
	m.indexOf[key] = index
	if index == len(m.keys) {
		m.keys = append(m.keys, key)
	} else {
		m.keys[index] = key
	}
	return nil
}

// Delete removes a key, and reports whether it was there.
func (m *Map[K]) Delete(key K) bool {
	index, ok := m.indexOf[key]
	return ok && m.deleteAt(index)
}

func (m *Map[K]) deleteAt(index int) bool {
	if m.sampler.Remove(index) != nil {
		return false
	}
	delete(m.indexOf, m.keys[index])
	clear(m.keys[index : index+1])
	m.keys = m.keys[:m.sampler.book.Span()]
	if cap(m.keys) > 2*m.sampler.book.Cap()+64 {
		m.shrink()
	}
	return true
}

// shrink follows the sampler down in size, which a Go map does not do by itself.
func (m *Map[K]) shrink() {
	m.keys = slices.Clone(m.keys)
	m.indexOf = make(map[K]int, m.Len())
	for index := range m.sampler.All() {
		m.indexOf[m.keys[index]] = index
	}
}

// Weight returns a key's weight, or 0, false if it is not there.
func (m *Map[K]) Weight(key K) (float64, bool) {
	index, ok := m.indexOf[key]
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
	var block [kernel.Block]int
	for {
		indices := block[:min(len(dst), len(block))]
		if !m.sampler.SampleInto(src, indices) {
			return false
		}
		m.keysOf(indices, dst)
		if dst = dst[len(indices):]; len(dst) == 0 {
			return true
		}
	}
}

var indexPool = sync.Pool{New: func() any { return new([]int) }}

// SampleDistinct fills dst with different keys, as the function [SampleDistinct]
// does with indices, and returns how many there are.
func (m *Map[K]) SampleDistinct(src rand.Source, dst []K) int {
	indices := indexPool.Get().(*[]int)
	defer indexPool.Put(indices)
	n := min(len(dst), m.Len())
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
