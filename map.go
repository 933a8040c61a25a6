package weighted

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// Map holds weights by key, in the sampler that [New] returns and under the same
// rules. Draws and All depend on the calls made, never on the order of a Go map.
// As with a Go map, a key that holds an unhashable value in an interface panics.
//
// Each key has a position in the order of All, and keeps it until it is deleted. A Map has memory
// for every position up to the last one in use. So if most keys are deleted but a late one stays,
// the Map stays large until new keys fill the gaps. To shrink it, Set what All yields in a new Map.
//
// It saves and loads through JSON, gob, YAML, TOML and XML. Beside the methods listed here, it has those that
// encoders and fmt look for: MarshalJSON, MarshalText, MarshalXML, MarshalYAML, GobEncode, IsZero and String.
// In JSON it is an object in the order of All, {"a":1,"b":0.5}, with keys spelt as [encoding/json] spells a Go map's.
//
// The zero value is an empty Map. Do not copy one; use Clone.
type Map[K comparable] struct {
	_ store.NoCopy
	keyedPart[K]
	indexOf map[K]int32 // nil while the keys are few enough to search
}

// keyedPart keeps the methods of keyed out of the documentation, which does not follow an alias. It would show
// them on a Map with no type parameter. They cannot be a Map's own, since go vet reports a receiver that copies one.
type keyedPart[K comparable] = keyed[K]

// keyed is the part of a Map that is saved. Its methods take it by value, as those of contents do
// and for the same reason, so it holds the sampler by pointer.
type keyed[K comparable] struct {
	sampler *LogCascade // nil until it is first changed
	keys    []K         // by index; the zero K at a free one
}

// noWeights stands in for a nil sampler, and is never changed.
var noWeights LogCascade

// toRead returns the sampler, for reading only.
func (m keyed[K]) toRead() *LogCascade {
	if m.sampler == nil {
		return &noWeights
	}
	return m.sampler
}

func (m *Map[K]) toChange() *LogCascade {
	if m.sampler == nil {
		m.sampler = new(LogCascade)
	}
	return m.sampler
}

// NewMap returns a Map of the keys and weights of a Go map. It adds the keys in ascending order,
// so a seed draws the same on every run. An integer weight past 2⁵³ is rounded to a float64.
//
// It fails as [Map.Set] does.
func NewMap[K cmp.Ordered, W Number](weights map[K]W) (*Map[K], error) {
	if err := store.CheckLen(len(weights)); err != nil {
		return nil, err
	}
	keys := slices.AppendSeq(make([]K, 0, len(weights)), maps.Keys(weights))
	slices.Sort(keys)
	floats := make([]float64, len(keys))
	for i, key := range keys {
		w := weights[key]
		floats[i] = float64(w)
		if !exact.IsValidWeight(floats[i]) {
			return nil, invalidForKey(key, w)
		}
	}
	m := new(Map[K])
	if err := m.load(keys, floats); err != nil {
		return nil, err
	}
	return m, nil
}

// searchedKeys is the most that take no Go map, which would be most of their memory.
const searchedKeys = 8

func (m *Map[K]) find(key K) (index int, ok bool) {
	if m.indexOf != nil {
		index, ok := m.indexOf[key]
		return int(index), ok
	}
	for index := range m.keys {
		if m.keys[index] == key && m.sampler.store.Has(index) {
			return index, true
		}
	}
	return -1, false
}

// reindex makes indexOf afresh, with room for n keys.
func (m *Map[K]) reindex(n int) {
	m.indexOf = nil
	if max(n, len(m.keys)) <= searchedKeys {
		return
	}
	m.indexOf = make(map[K]int32, n)
	for index := range m.toRead().All() {
		m.indexOf[m.keys[index]] = int32(index)
	}
}

// Set adds a key or changes its weight. It fails with [ErrInvalidWeight] or
// [ErrTooMany], and refuses a key that is not equal to itself, such as NaN, which
// could never be found again.
func (m *Map[K]) Set(key K, weight float64) error {
	if !exact.IsValidWeight(weight) {
		return invalidForKey(key, weight)
	}
	if index, ok := m.find(key); ok {
		return m.sampler.Update(index, weight)
	}
	return m.insert(key, weight)
}

// Add adds delta to a key's weight, as m[key] += delta would in a Go map, and returns the sum. A key
// that is absent counts as 0, and is added. One whose weight becomes 0 stays.
//
// It fails as [Map.Set] would on that sum, and then returns 0.
func (m *Map[K]) Add(key K, delta float64) (weight float64, err error) {
	index, found := m.find(key)
	if found {
		weight, _ = m.sampler.Weight(index)
	}
	weight += delta
	switch {
	case !exact.IsValidWeight(weight):
		err = invalidForKey(key, weight)
	case found:
		err = m.sampler.Update(index, weight)
	default:
		err = m.insert(key, weight)
	}
	if err != nil {
		return 0, err
	}
	return weight, nil
}

// insert adds a key that is absent.
func (m *Map[K]) insert(key K, weight float64) error {
	if err := checkKey(key); err != nil {
		return err
	}
	index, err := m.toChange().Insert(weight)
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

func invalidForKey[K comparable, W Number](key K, weight W) error {
	return fmt.Errorf("%w: %v for key %s", ErrInvalidWeight, weight, describeKey(key))
}

func checkKey[K comparable](key K) error {
	if same := key; same != key {
		return fmt.Errorf("weighted: key %s is not equal to itself", describeKey(key))
	}
	return nil
}

// describeKey quotes a string, so that an empty one shows in a message.
func describeKey[K comparable](key K) string {
	if v := reflect.ValueOf(key); v.Kind() == reflect.String {
		return fmt.Sprintf("%q", v.String())
	}
	return fmt.Sprint(key)
}

// load replaces all keys. Of two that are equal, the first one's position and the second one's
// weight stand. It keeps keys and spoils weights. If it fails, it changes nothing.
func (m *Map[K]) load(keys []K, weights []float64) error {
	var indexOf map[K]int32
	if len(keys) > searchedKeys {
		indexOf = make(map[K]int32, len(keys))
	}
	n := 0
	for i, key := range keys {
		if !exact.IsValidWeight(weights[i]) {
			return invalidForKey(key, weights[i])
		}
		if err := checkKey(key); err != nil {
			return err
		}
		index := -1
		if indexOf == nil {
			index = slices.Index(keys[:n], key)
		} else if earlier, ok := indexOf[key]; ok {
			index = int(earlier)
		} else {
			indexOf[key] = int32(n)
		}
		if index < 0 {
			index = n
			keys[index] = key
			n++
		}
		weights[index] = weights[i]
	}
	if err := m.toChange().Reset(weights[:n]); err != nil {
		return err
	}
	clear(keys[n:])
	m.keys, m.indexOf = keys[:n], indexOf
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
	m.keys = m.keys[:m.sampler.store.Span()]

	// A Go map does not shrink by itself, so the keys follow once the weights have shrunk.
	const tooFewToMatter = 64
	if cap(m.keys) > 2*cap(m.sampler.store.Weights())+tooFewToMatter {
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
	index, ok := m.toRead().Sample(src)
	if !ok {
		var none K
		return none, false
	}
	return m.keys[index], true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (m *Map[K]) SampleInto(src rand.Source, dst []K) bool {
	if m.toRead().store.NumPositive() == 0 {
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
	var block [simd.BatchSize]int
	for part := range slices.Chunk(dst, len(block)) {
		m.sampler.SampleInto(src, block[:len(part)])
		m.keysOf(block[:len(part)], part)
	}
}

// SampleIf draws among the keys that keep accepts, as the function [SampleIf] does among indices.
// It returns the zero K and false if keep refuses every key of positive weight.
func (m *Map[K]) SampleIf(src rand.Source, keep func(K) bool) (K, bool) {
	index, ok := SampleIf(m.toRead(), src, func(index int) bool { return keep(m.keys[index]) })
	if !ok {
		var none K
		return none, false
	}
	return m.keys[index], true
}

var indexPool mem.Pool[[]int]

// SampleDistinct fills dst with different keys, as the function [SampleDistinct]
// does with indices, and returns how many there are.
func (m *Map[K]) SampleDistinct(src rand.Source, dst []K) int {
	n := min(len(dst), m.toRead().store.NumPositive())
	indices := indexPool.Get(n)
	defer indexPool.Put(n, indices)
	*indices = mem.Reuse(*indices, n)
	n = SampleDistinct(m.toRead(), src, *indices)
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
	index, ok := m.toRead().Sample(src)
	if !ok {
		return key, 0, false
	}
	key = m.keys[index]
	weight, _ = m.sampler.Weight(index)
	return key, weight, m.deleteAt(index)
}

// Total returns the exact sum of the weights, correctly rounded, in constant time.
func (m *Map[K]) Total() float64 { return m.toRead().Total() }

// Len returns the number of keys, those of weight 0 included.
func (m *Map[K]) Len() int { return m.toRead().Len() }

// All yields each key and its weight: in the order they were added, except that a
// new key takes the earliest position that a deleted one has left. The loop may
// change the Map.
func (m *Map[K]) All() iter.Seq2[K, float64] {
	return func(yield func(K, float64) bool) {
		// A decoder may replace the sampler along with the keys, so each step looks it up afresh.
		for index := m.toRead().store.NextUsed(0); index >= 0; index = m.toRead().store.NextUsed(index + 1) {
			weight, _ := m.sampler.Weight(index)
			if !yield(m.keys[index], weight) {
				return
			}
		}
	}
}

// Clone returns an independent copy that draws as m does. Keys are copied by assignment.
func (m *Map[K]) Clone() *Map[K] {
	c := new(Map[K])
	if m.sampler == nil {
		return c
	}
	c.sampler = m.sampler.Clone()
	room := len(m.keys)
	if m.sampler.store.IsReserved() {
		room = cap(m.keys)
	}
	c.keys = mem.WithCap(m.keys, room)
	c.reindex(room)
	return c
}

// Chooser returns an immutable snapshot of m, from which any number of goroutines can sample
// without a lock. It has the keys in the order of All, with their current weights. Chooser only
// reads m, and later modifications of m do not affect the result.
//
// It takes O(n) time. It fails with [ErrNoWeight] if no weight is positive.
func (m *Map[K]) Chooser() (*Chooser[K], error) {
	keys := make([]K, 0, m.Len())
	weights := make([]float64, 0, m.Len())
	for key, weight := range m.All() {
		keys = append(keys, key)
		weights = append(weights, weight)
	}
	return NewChooser(keys, weights)
}

// Grow makes room for n more keys, and keeps it until Clear.
// It panics if n is negative or there would be more than [MaxLen].
func (m *Map[K]) Grow(n int) {
	m.toChange().Grow(n)
	n += m.Len()
	if n > cap(m.keys) || n > searchedKeys && m.indexOf == nil {
		m.keys = mem.Reserve(m.keys, n)
		m.reindex(cap(m.keys))
	}
}

// Clear deletes all keys, and keeps their memory for those to come.
func (m *Map[K]) Clear() {
	// Clearing a Go map costs what it once held, which a few deletions do not.
	if m.Len() > cap(m.keys)/8 {
		clear(m.indexOf)
	} else {
		for key := range m.All() {
			delete(m.indexOf, key)
		}
	}
	clear(m.keys)
	m.keys = m.keys[:0]
	_ = m.toChange().Reset(nil) // cannot fail
}

// goMap returns a copy of the weights.
func (m keyed[K]) goMap() map[K]float64 {
	weights := make(map[K]float64, m.toRead().Len())
	for index, weight := range m.toRead().All() {
		weights[m.keys[index]] = weight
	}
	return weights
}

// String returns the weights as a Go map would print.
func (m keyed[K]) String() string { return fmt.Sprint(m.goMap()) }
