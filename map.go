package weighted

import (
	"cmp"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// A Map holds weights by key, and draws keys at random with probability proportional to their
// weights. It is built on the sampler that [New] returns, so draws are exact and take O(1) expected
// time, and modifications take O(1) amortized time. Draws and iteration never depend on the order
// of a Go map. As with a Go map, an interface key that holds an unhashable value can cause a panic.
//
// A Map is safe for concurrent use by goroutines that only sample and read. Modifications require
// exclusive access. To sample without a lock while the weights change, see [Map.Chooser].
//
// A Map stores its keys in an array, which [Map.All] visits in order. A key never moves, so the
// array can shrink only at its end. The Map therefore stays large if most keys are deleted but one
// near the end remains. To free that memory, create a new Map and call Set for each key.
//
// A Map can be a field of a configuration struct. In JSON it is an object such as {"a":1,"b":0.5}.
// See the Encoding section of the package documentation. Do not compare Maps, or structs that hold
// them, with [reflect.DeepEqual], which can report equal contents as different, or with
// github.com/google/go-cmp, which panics. Compare their contents instead:
//
//	maps.Equal(maps.Collect(a.All()), maps.Collect(b.All()))
//
// The zero value is an empty Map. Use [Map.Clone] to copy a Map. A shallow copy of a non-empty Map
// shares its contents, as a copy of a Go map does, and go vet reports it.
type Map[K comparable] struct {
	_ store.NoCopy
	mapBase[K]
}

// This alias hides the promoted encoding methods from go/doc. See encoding.go.
type mapBase[K comparable] = tableRef[K]

// NewMap returns a Map with the keys and weights of a Go map, in O(n log n) time. It adds the keys
// in ascending order, so that a seed gives the same draws in every run. An integer weight above 2⁵³
// is rounded to a float64.
//
// NewMap fails in the same cases as [Map.Set].
func NewMap[K cmp.Ordered, W Number](weights map[K]W) (*Map[K], error) {
	if err := store.CheckLen(len(weights)); err != nil {
		return nil, err
	}
	keys := slices.AppendSeq(make([]K, 0, len(weights)), maps.Keys(weights))
	slices.Sort(keys)
	floats := make([]float64, len(keys))
	for i, key := range keys {
		floats[i] = float64(weights[key])
		if !exact.IsValidWeight(floats[i]) {
			return nil, invalidWeightForKey(key, weights[key])
		}
	}
	m := new(Map[K])
	if err := m.load(keys, floats); err != nil {
		return nil, err
	}
	return m, nil
}

// Set sets the weight of a key, and adds the key if it is absent. It takes O(1) amortized time.
//
// Set fails with [ErrInvalidWeight] or [ErrTooMany]. It also fails for a key that is not equal to
// itself, such as NaN, because that key could never be found again.
func (m *Map[K]) Set(key K, weight float64) error { return m.set(m.table.find(key), key, weight) }

// Add adds delta to the weight of a key, like m[key] += delta in a Go map, and returns the new
// weight. An absent key counts as 0, and is added. A key whose weight becomes 0 stays in the Map.
// Add takes O(1) amortized time. It fails if [Map.Set] would fail with the new weight, and then
// returns 0.
//
// The addition is rounded like any float64 addition, so fractional deltas whose exact sum is 0 may
// leave a small remainder, or give a negative sum and fail. For example, after adding 0.6 three
// times and -0.6 twice, the weight is slightly less than 0.6. Adding -0.6 once more fails, and the
// key keeps that weight. To avoid this, use integer deltas, or compute the weight and call Set.
func (m *Map[K]) Add(key K, delta float64) (weight float64, err error) {
	index := m.table.find(key)
	weight, _ = m.sampler().Weight(index)
	weight += delta
	if err := m.set(index, key, weight); err != nil {
		return 0, err
	}
	return weight, nil
}

// Delete removes a key in O(1) amortized time, and reports whether the key was present.
func (m *Map[K]) Delete(key K) bool {
	index := m.table.find(key)
	return index >= 0 && m.table.deleteAt(index)
}

// Weight returns the weight of a key. It returns 0, false if the key is absent.
func (m *Map[K]) Weight(key K) (float64, bool) { return m.sampler().Weight(m.table.find(key)) }

// Sample returns a random key, chosen with probability proportional to its weight. It takes O(1)
// expected time. It returns the zero K and false if no weight is positive.
func (m *Map[K]) Sample(src rand.Source) (key K, ok bool) {
	return m.table.keyAt(m.sampler().Sample(src))
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (m *Map[K]) SampleInto(src rand.Source, dst []K) bool {
	if m.sampler().store.NumPositive() == 0 {
		return false
	}
	if len(dst) >= minBatch {
		m.table.sampleBatches(src, dst)
		return true
	}
	for i := range dst {
		index, _ := m.table.sampler.Sample(src)
		dst[i] = m.table.keys[index]
	}
	return true
}

// sampleBatches implements SampleInto for a long dst. It is a separate function so that a short dst
// does not pay for clearing the array of indices.
func (t *keyTable[K]) sampleBatches(src rand.Source, dst []K) {
	var indices [simd.BatchSize]int
	for batch := range slices.Chunk(dst, len(indices)) {
		t.sampler.SampleInto(src, indices[:len(batch)])
		t.keysAt(indices[:len(batch)], batch)
	}
}

// SampleIf returns a random key among those for which keep returns true. It returns the zero K and
// false if keep rejects every key of positive weight. See the function [SampleIf].
func (m *Map[K]) SampleIf(src rand.Source, keep func(K) bool) (key K, ok bool) {
	return m.table.keyAt(SampleIf(m.sampler(), src, func(i int) bool { return keep(m.table.keys[i]) }))
}

// indexPool holds scratch slices of indices.
var indexPool mem.Pool[[]int]

// SampleDistinct samples without replacement. It fills dst with distinct keys and returns their
// number, which is less than len(dst) only if too few weights are positive. It does not modify m.
// See the function [SampleDistinct].
func (m *Map[K]) SampleDistinct(src rand.Source, dst []K) int {
	n := min(len(dst), m.sampler().store.NumPositive())
	indices := indexPool.Get(n)
	defer indexPool.Put(n, indices)
	*indices = mem.Reuse(*indices, n)
	n = SampleDistinct(m.sampler(), src, *indices)
	m.table.keysAt((*indices)[:n], dst)
	return n
}

// Pop draws a key as [Map.Sample] does, deletes it, and returns it with its weight. It takes O(1)
// expected amortized time. If no weight is positive, ok is false.
func (m *Map[K]) Pop(src rand.Source) (key K, weight float64, ok bool) {
	index, ok := m.sampler().Sample(src)
	if !ok {
		return key, 0, false
	}
	key = m.table.keys[index]
	weight, _ = m.table.sampler.Weight(index)
	return key, weight, m.table.deleteAt(index)
}

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (m *Map[K]) Total() float64 { return m.sampler().Total() }

// Len returns the number of keys, including those of weight 0.
func (m *Map[K]) Len() int { return m.sampler().Len() }

// All returns an iterator over the keys and weights. Keys appear in the order in which they were
// added, except that a new key takes the first position that a deleted key has left free. The loop
// body may modify m.
func (m *Map[K]) All() iter.Seq2[K, float64] { return m.all() }

// Clone returns an independent copy of m in O(n) time. Keys are copied by assignment. Given the
// same calls and the same random numbers, the copy makes the same draws as m.
func (m *Map[K]) Clone() *Map[K] { return &Map[K]{mapBase: tableRef[K]{table: m.table.clone()}} }

// Chooser returns an immutable snapshot of m, from which any number of goroutines can sample
// without a lock. It has the keys in the order of All, with their current weights. Chooser only
// reads m, and later modifications of m do not affect the result. If the weights change rarely,
// publish a new snapshot through a [sync/atomic.Pointer] after each modification.
//
// Unlike m, a Chooser is not exact: each probability is within 2⁻⁴⁵ of the exact value. Building it
// takes O(n) time and memory. If no weight is positive, the method returns nil and [ErrNoWeight].
func (m *Map[K]) Chooser() (*Chooser[K], error) { return NewChooser(m.keysAndWeights()) }

// Grow reserves memory for n more keys. The memory is kept at least until the next Clear.
// Grow panics if n is negative or if m would have more than [MaxLen] keys.
func (m *Map[K]) Grow(n int) { m.writable().grow(n) }

// Clear deletes all keys, and keeps their memory for reuse.
func (m *Map[K]) Clear() { m.writable().clear() }
