package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestCapacityShrinksUnlessReserved(t *testing.T) {
	for reserved, wantCap := range map[bool]int{false: 64, true: 1000} {
		var s store.Store
		if reserved {
			s.Grow(1000)
		}
		for range 1000 {
			_, _ = s.Insert(1)
		}
		byIndex := store.FitSlice[int](&s, nil)
		for index := 999; index > 0; index-- {
			_, _ = s.Remove(index)
		}
		require.Equal(t, reserved, s.IsReserved())
		require.Equal(t, [2]int{wantCap, wantCap}, [2]int{s.Cap(), cap(store.FitSlice(&s, byIndex))})
		requireModel(t, model{1}, &s)
	}
}

func TestTrimmedCopyKeepsOnlyReservedCapacity(t *testing.T) {
	for reserved, wantCap := range map[bool]int{false: 552, true: 1024} {
		var s, clone store.Store
		for range 513 {
			_, _ = s.Insert(1)
		}
		if reserved {
			s.Grow(0)
		}
		s.CopyTrimmedTo(&clone)
		require.Equal(t, wantCap, clone.Cap())
		for range 1000 {
			_, _ = clone.Insert(1)
		}
		requireModel(t, samplertest.Repeat(1, 1513), &clone)
	}
}

func TestReusedMemoryHasNoOldItems(t *testing.T) {
	var s store.Store
	require.NoError(t, s.Reset(samplertest.Repeat(7, 200)))
	require.NoError(t, s.Reset([]float64{1}))
	require.Equal(t, store.MinCap, s.Cap())
	s.PadToCapMultiple()
	require.Equal(t, store.CapMultiple, s.Cap())
	memory := &s.Weights()[0]
	s.Grow(199)
	require.Same(t, memory, &s.Weights()[0])
	require.Equal(t, make([]float64, 199), s.Weights()[1:])
	require.Panics(t, func() { s.Grow(-1) })
	require.Panics(t, func() { s.Grow(store.MaxLen) })
}

func TestExpectedPositiveIncludesWeightsRaisedEarlier(t *testing.T) {
	var s store.Store
	require.NoError(t, s.Reset(make([]float64, 5)))
	for _, weight := range []float64{1, 0} {
		for index := range 3 {
			_, _ = s.Update(index, weight)
		}
	}
	require.Equal(t, [2]int{0, 3}, [2]int{s.NumPositive(), s.ExpectedPositive()})
	for _, weight := range []float64{1, 0} {
		for index := range 4 {
			_, err := s.Update(index, weight)
			require.NoError(t, err)
		}
	}
	require.Equal(t, [2]int{0, 4}, [2]int{s.NumPositive(), s.ExpectedPositive()})
}
