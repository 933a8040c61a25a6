package weighted

import (
	"maps"
	"math"
	"runtime"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func mapOf(t *testing.T, weights ...float64) *Map[int] {
	m := new(Map[int])
	for key := len(weights) - 1; key >= 0; key-- { // so that keys differ from indices
		require.NoError(t, m.Set(key, weights[key]))
	}
	return m
}

func TestMapAgainstAGoMap(t *testing.T) {
	run := func() (drawn []int) {
		var m Map[int]
		model, r := map[int]float64{}, samplertest.Seeded(1)
		for step := range 6000 {
			key, weight := r.IntN(400), float64(r.IntN(5))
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
			require.True(t, maps.Equal(model, maps.Collect(m.All())))
		}
		return drawn
	}
	require.Equal(t, run(), run(), "draws do not depend on Go's map order")
}

func TestMapDraws(t *testing.T) {
	weights := []float64{1, 2, 0, 3, 4}
	m, src, drawn := mapOf(t, weights...), NewSource(1), make([]int, 20_001)
	require.Equal(t, 10.0, m.Total())
	require.True(t, m.SampleInto(src, drawn))
	samplertest.RequireFit(t, drawn, weights...)
	for i := range drawn {
		drawn[i], _ = m.Sample(src)
	}
	samplertest.RequireFit(t, drawn, weights...)
	requireOrderedOutcomes(t, weights, 3, func(dst []int) { m.SampleDistinct(src, dst) })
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

func TestMapFailedSetLeavesNoKey(t *testing.T) {
	var m Map[[1]float64]
	require.NoError(t, m.Set([1]float64{1}, 2))
	require.ErrorIs(t, m.Set([1]float64{1}, math.NaN()), ErrInvalidWeight)
	err := m.Set([1]float64{5}, -6)
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.ErrorContains(t, err, "-6 for key [5]")
	require.ErrorContains(t, m.Set([1]float64{math.NaN()}, 1), "not equal to itself")
	require.Equal(t, map[[1]float64]float64{{1}: 2}, maps.Collect(m.All()))
	require.Len(t, m.indexOf, 1)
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
}

func TestMapMemoryFollowsUse(t *testing.T) {
	before := samplertest.LiveBytes()
	m := mapOf(t, samplertest.Repeat(1, 50_000)...)
	for key := range m.All() {
		if key < 49_998 {
			m.Delete(key)
		}
	}
	require.Less(t, samplertest.LiveBytes()-before, int64(32<<10))
	for _, key := range []int{49_998, 49_999} {
		require.True(t, m.Delete(key))
	}
}
