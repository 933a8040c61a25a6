package weighted

import (
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// mapOf returns a Map in which key i has weight weights[i].
func mapOf(t *testing.T, weights ...float64) *Map[int] {
	m := new(Map[int])
	for key := len(weights) - 1; key >= 0; key-- { // in reverse, so that keys differ from indices
		require.NoError(t, m.Set(key, weights[key]))
	}
	return m
}

func TestMapMatchesAGoMap(t *testing.T) {
	run := func(keys int) (drawn []int) {
		var m Map[int]
		model := map[int]float64{}
		r := samplertest.NewRand(1)
		for step := range 6000 {
			key, weight := r.IntN(keys), float64(r.IntN(5))
			switch _, had := model[key]; {
			case step/1000%2 == 0:
				require.NoError(t, m.Set(key, weight))
				model[key] = weight
			case step%2 == 0:
				require.Equal(t, had, m.Delete(key))
				delete(model, key)
			default:
				if popped, w, ok := m.Pop(r); ok {
					require.True(t, w > 0 && w == model[popped])
					delete(model, popped)
					drawn = append(drawn, popped)
				}
			}
			want, had := model[key]
			got, ok := m.Weight(key)
			require.True(t, got == want && ok == had && m.Len() == len(model))
			if step%samplertest.ShortOrLong(7, 1) == 0 {
				require.True(t, maps.Equal(model, maps.Collect(m.All())))
			}
		}
		return drawn
	}
	for _, keys := range []int{maxLinearSearch, maxLinearSearch + 2, 4 * maxKeysPerGroup, 400} {
		require.Equal(t, run(keys), run(keys), "draws do not depend on Go's map order")
	}
}

func TestMapDrawsInProportionToWeights(t *testing.T) {
	weights := []float64{1, 2, 0, 3, 4}
	m := mapOf(t, weights...)
	src := NewSource(1)
	drawn := make([]int, 20_001)
	require.Equal(t, 10.0, m.Total())
	require.True(t, m.SampleInto(src, drawn))
	samplertest.RequireGoodFit(t, drawn, weights...)
	for short := range slices.Chunk(drawn, 3) {
		require.True(t, m.SampleInto(src, short))
	}
	samplertest.RequireGoodFit(t, drawn, weights...)
	for i := range drawn {
		drawn[i], _ = m.Sample(src)
	}
	samplertest.RequireGoodFit(t, drawn, weights...)
	samplertest.RequireWithoutReplacement(t, weights, 3, func(dst []int) { m.SampleDistinct(src, dst) })
	require.Equal(t, 4, m.SampleDistinct(src, drawn))
	samplertest.RequireNoAllocation(t, func() {
		m.Sample(src)
		m.SampleInto(src, drawn)
		_ = m.Set(1, 2)
	})
}

func TestMapWithNothingToDraw(t *testing.T) {
	for _, m := range []*Map[int]{mapOf(t), mapOf(t, 0, 0)} {
		dst := []int{7}
		_, sampled := m.Sample(nil)
		_, _, popped := m.Pop(nil)
		require.False(t, sampled || popped || m.SampleInto(nil, dst) || m.SampleInto(nil, nil) || m.Delete(5))
		require.Zero(t, m.SampleDistinct(nil, dst))
		require.Equal(t, []int{7}, dst)
	}
}

func TestMapFailedSetAddsNoKey(t *testing.T) {
	var m Map[[1]float64]
	require.NoError(t, m.Set([1]float64{1}, 2))
	require.ErrorIs(t, m.Set([1]float64{1}, math.NaN()), ErrInvalidWeight)
	err := m.Set([1]float64{5}, -6)
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.ErrorContains(t, err, "-6 for key [5]")
	require.ErrorContains(t, m.Set([1]float64{math.NaN()}, 1), "not equal to itself")
	require.Equal(t, map[[1]float64]float64{{1}: 2}, maps.Collect(m.All()))
	require.Len(t, m.table.keys, 1)
}

func TestMapReleasesDeletedKeys(t *testing.T) {
	var m Map[*[64]byte]
	var keys []weak.Pointer[[64]byte]
	for _, weight := range []float64{0, 1, 0, 0} {
		key := new([64]byte)
		require.NoError(t, m.Set(key, weight))
		keys = append(keys, weak.Make(key))
	}
	require.True(t, m.Delete(keys[0].Value()) && m.Delete(keys[3].Value()))
	m.Pop(nil)
	runtime.GC()
	for i, key := range keys {
		require.Equal(t, i == 2, key.Value() != nil, "key %d", i)
	}
	require.Equal(t, 1, m.Len())
	m.Clear()
	runtime.GC()
	require.Nil(t, keys[2].Value())
	runtime.KeepAlive(&m)
}

func TestMapShrinksAfterDeletions(t *testing.T) {
	before := samplertest.LiveHeapBytes()
	m := mapOf(t, samplertest.Repeat(1, 50_000)...)
	for key := range m.All() {
		if key < 49_998 {
			m.Delete(key)
		}
	}
	require.Less(t, samplertest.LiveHeapBytes()-before, int64(32<<10))
	for _, key := range []int{49_998, 49_999} {
		require.True(t, m.Delete(key))
	}
}

func TestMapCloneIsIndependentAndDrawsTheSame(t *testing.T) {
	for _, n := range []int{0, 5, 200, 1000} {
		m := mapOf(t, workload.Noisy.Weights(n, 1)...)
		for key := 1; key < n; key += 3 {
			m.Delete(key)
		}
		want := maps.Collect(m.All())
		clone := m.Clone()
		drain := func(m *Map[int]) (popped []int) {
			require.Equal(t, want, maps.Collect(m.All()))
			require.NoError(t, m.Set(0, 7))
			require.NoError(t, m.Set(-1, 7))
			for src := NewSource(1); m.Len() > 0; {
				key, _, _ := m.Pop(src)
				popped = append(popped, key)
			}
			return popped
		}
		require.Equal(t, drain(m), drain(clone))
	}
}

func TestMapDoesNotAllocateAfterGrowOrClear(t *testing.T) {
	for _, n := range []int{6, 3000} {
		m := mapOf(t, 1, 2)
		weights := workload.Noisy.Weights(n, 1)
		fill := func() {
			for key, w := range weights {
				_ = m.Set(key, w)
			}
		}
		m.Grow(n)
		m = m.Clone()
		samplertest.MeasureAllocations(fill).RequireAtMost(t, 0)
		require.Equal(t, n, m.Len())
		require.Panics(t, func() { m.Grow(-1) })

		for range 2 { // clear a full Map, and then a nearly empty Map
			m.Clear()
			_, found := m.Weight(1)
			_, drawn := m.Sample(nil)
			require.True(t, m.Len() == 0 && m.Total() == 0 && !found && !drawn)
			require.NoError(t, m.Set(1, 5))
			require.Equal(t, map[int]float64{1: 5}, maps.Collect(m.All()))
		}
		samplertest.RequireNoAllocation(t, func() {
			m.Clear()
			fill()
		})
	}
}

func TestMapKeepsCapacityAfterClearAndGrow(t *testing.T) {
	m := mapOf(t, samplertest.Repeat(1, 10_000)...)
	m.Clear()
	m.Grow(1000)
	samplertest.MeasureAllocations(func() {
		_ = m.Set(-1, 1)
		m.Delete(-1)
		for key := range 1000 {
			_ = m.Set(key, 1)
		}
	}).RequireAtMost(t, 0)
	require.Equal(t, 1000, m.Len())
}

func TestNewMap(t *testing.T) {
	m, err := NewMap(map[string]int{"c": 1, "a": 0, "j": 5, "b": 2, "i": 1, "h": 1, "g": 1, "f": 1, "e": 1})
	require.NoError(t, err)
	require.NoError(t, m.Set("b", 3))
	require.Equal(t, `{"a":0,"b":3,"c":1,"e":1,"f":1,"g":1,"h":1,"i":1,"j":5}`, jsonOf(t, m))

	empty, err := NewMap(map[int]float32(nil))
	require.NoError(t, err)
	require.Zero(t, empty.Len())

	_, err = NewMap(map[string]float32{"z": -2, "": -0.1})
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.ErrorContains(t, err, `-0.1 for key ""`)
	_, err = NewMap(map[float64]int{math.NaN(): 1})
	require.ErrorContains(t, err, "not equal to itself")
}

func TestMapAdd(t *testing.T) {
	m := new(Map[int])
	counts := map[int]float64{}
	r := samplertest.NewRand(1)
	for range 3000 {
		key := r.IntN(400)
		delta := []float64{0.1, 1, 0, -counts[key], -counts[key] / 3}[r.IntN(5)]
		counts[key] += delta
		weight, err := m.Add(key, delta)
		require.NoError(t, err)
		require.Equal(t, counts[key], weight)
	}
	require.NoError(t, m.Set(0, math.MaxFloat64))
	counts[0] = math.MaxFloat64
	for key, delta := range map[int]float64{0: math.MaxFloat64, 1: -1e9, 2: math.NaN(), -1: -5e-324} {
		weight, err := m.Add(key, delta)
		require.Zero(t, weight)
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.EqualError(t, err, m.Set(key, counts[key]+delta).Error())
	}
	require.Equal(t, counts, maps.Collect(m.All()))
	_, err := new(Map[float64]).Add(math.NaN(), 1)
	require.ErrorContains(t, err, "not equal to itself")
}

// This is the example in the documentation of Add.
func TestMapAddRoundsLikeFloat64Addition(t *testing.T) {
	var m Map[string]
	for _, delta := range []float64{0.6, 0.6, 0.6, -0.6, -0.6} {
		_, err := m.Add("a", delta)
		require.NoError(t, err)
	}
	_, err := m.Add("a", -0.6)
	require.ErrorIs(t, err, ErrInvalidWeight)
	weight, _ := m.Weight("a")
	require.Less(t, weight, 0.6)
	require.InDelta(t, 0.6, weight, 1e-15)

	for _, delta := range []float64{6, 6, 6, -6, -6, -6} {
		weight, err = m.Add("b", delta)
		require.NoError(t, err)
	}
	require.Zero(t, weight)
}

func TestMapErrorsShortenLongKeys(t *testing.T) {
	long := strings.Repeat("é", 5_000_000)
	var m Map[string]
	err := m.Set(long, -1)
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.EqualError(t, err, `weighted: invalid weight: -1 for key "`+strings.Repeat("é", 64)+`..."`)

	long = long[:1000]
	_, err = m.Add(long, -1)
	requireShortError(t, err)
	_, err = NewMap(map[string]int{long: -1})
	requireShortError(t, err)
	requireShortError(t, new(Map[[2]any]).Set([2]any{long, math.NaN()}, 1))
}

// shallowCopy copies a value as packages that use reflection do. Unlike an assignment, it passes go
// vet.
func shallowCopy[T any](value *T) *T {
	copied := *value
	return &copied
}

func TestShallowCopyOfAMapSharesItsContents(t *testing.T) {
	original := mapOf(t, 1)
	copies := []*Map[int]{original, shallowCopy(original)}
	model := map[int]float64{0: 1}
	r := samplertest.NewRand(1)
	for step := range 3000 {
		m := copies[r.IntN(2)]
		switch key := r.IntN(300); {
		case step%1000 == 999:
			m.Clear()
			clear(model)
		case step%1000 == 500:
			m.Grow(400)
		case step%1000 < 600:
			require.NoError(t, m.Set(key, float64(step)))
			model[key] = float64(step)
		default:
			m.Delete(key)
			delete(model, key)
		}
		for _, m := range copies {
			require.Equal(t, len(model), m.Len())
			if key, ok := m.Sample(r); ok {
				weight, _ := m.Weight(key)
				require.True(t, weight > 0 && weight == model[key])
			}
		}
	}
}

// This is the recipe in the documentation of Map.
func TestComparingMaps(t *testing.T) {
	a := fromJSON[*Map[string]](t, `{"east":3,"west":1}`)
	b := fromJSON[*Map[string]](t, `{"west":1,"east":3}`)
	require.False(t, reflect.DeepEqual(a, b))
	require.True(t, maps.Equal(maps.Collect(a.All()), maps.Collect(b.All())))
	require.NoError(t, b.Set("west", 2))
	require.False(t, maps.Equal(maps.Collect(a.All()), maps.Collect(b.All())))
}

func TestMapCloneDropsUnusedCapacity(t *testing.T) {
	m := mapOf(t, samplertest.Repeat(1, 50_000)...)
	m.Clear()
	for key := range 20 {
		require.NoError(t, m.Set(key, 1))
	}
	var clone *Map[int]
	samplertest.MeasureAllocations(func() { clone = m.Clone() }).RequireAtMost(t, 10_000)
	for key := range 20 {
		require.True(t, clone.Delete(key))
	}
}

// A program that modifies a copy while others read makes a chain of clones.
func TestChainOfMapClonesShrinks(t *testing.T) {
	before := samplertest.LiveHeapBytes()
	m := mapOf(t, samplertest.Repeat(1, 50_000)...)
	for key := 0; m.Len() > 20; m = m.Clone() {
		for range m.Len() / 3 {
			require.True(t, m.Delete(key))
			key++
		}
	}
	require.Less(t, samplertest.LiveHeapBytes()-before, int64(32<<10))
	runtime.KeepAlive(m)
}

func TestMapChooserIsASnapshot(t *testing.T) {
	m := mapOf(t, 1, 2, 0, 3, 4, 9)
	require.True(t, m.Delete(5))
	before := jsonOf(t, m)
	snapshot, err := m.Chooser()
	require.NoError(t, err)
	require.Equal(t, before, jsonOf(t, m))

	require.NoError(t, m.Set(7, 100))
	require.NoError(t, m.Set(0, 100))
	m.Clear()

	want, err := NewChooser([]int{4, 3, 2, 1, 0}, []int{4, 3, 0, 2, 1}) // in the order of All
	require.NoError(t, err)
	require.Equal(t, want, snapshot)
	drawn := make([]int, 20_000)
	snapshot.SampleInto(NewSource(1), drawn)
	samplertest.RequireGoodFit(t, drawn, 1, 2, 0, 3, 4)
}

func TestMapChooserFailsWithoutAPositiveWeight(t *testing.T) {
	for _, m := range []*Map[int]{mapOf(t), mapOf(t, 0, 0)} {
		snapshot, err := m.Chooser()
		require.ErrorIs(t, err, ErrNoWeight)
		require.Nil(t, snapshot)
	}
}

// The race detector checks that Chooser and Clone only read the Map, and that a snapshot shares no
// memory with it.
func TestMapChooserWithConcurrentReaders(t *testing.T) {
	m := mapOf(t, workload.Noisy.Weights(300, 1)...)
	var current atomic.Pointer[Chooser[int]]
	publish := func() {
		snapshot, err := m.Chooser()
		assert.NoError(t, err)
		current.Store(snapshot)
	}
	samplertest.RunConcurrently(publish, publish, func() { m.Clone() }, func() { m.Sample(nil) })

	read := func() {
		for range 5000 {
			key := current.Load().Sample(nil)
			assert.True(t, key >= 0 && key < 400)
		}
	}
	samplertest.RunConcurrently(read, read, func() {
		for key := range 100 {
			m.Delete(key)
			assert.NoError(t, m.Set(300+key, 1))
			publish()
		}
	})
}
