package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestRoomFollowsUseUnlessItIsReserved(t *testing.T) {
	for reserved, wantCap := range map[bool]int{false: 64, true: 1000} {
		var l store.Store
		if reserved {
			l.Grow(1000)
		}
		for range 1000 {
			_, _ = l.Insert(1)
		}
		byIndex := store.FitSlice[int](&l, nil)
		for index := 999; index > 0; index-- {
			_, _ = l.Remove(index)
		}
		require.Equal(t, reserved, l.IsReserved())
		require.Equal(t, [2]int{wantCap, wantCap}, [2]int{l.Cap(), cap(store.FitSlice(&l, byIndex))})
		requireModel(t, model{1}, &l)
	}
}

func TestMemoryThatIsUsedAgainHasNoOldItems(t *testing.T) {
	var l store.Store
	require.NoError(t, l.Reset(samplertest.Repeat(7, 200)))
	require.NoError(t, l.Reset([]float64{1}))
	require.Equal(t, store.MinCap, l.Cap())
	l.PadToCapMultiple()
	require.Equal(t, store.CapMultiple, l.Cap())
	memory := &l.Weights()[0]
	l.Grow(199)
	require.Same(t, memory, &l.Weights()[0])
	require.Equal(t, make([]float64, 199), l.Weights()[1:])
	require.Panics(t, func() { l.Grow(-1) })
	require.Panics(t, func() { l.Grow(store.MaxLen) })
}

func TestExpectedCountsWeightsThatWereRaised(t *testing.T) {
	var l store.Store
	require.NoError(t, l.Reset(make([]float64, 5)))
	for _, weight := range []float64{1, 0} {
		for index := range 3 {
			_, _ = l.Update(index, weight)
		}
	}
	require.Equal(t, [2]int{0, 3}, [2]int{l.NumPositive(), l.ExpectedPositive()})
	for _, weight := range []float64{1, 0} {
		for index := range 4 {
			_, err := l.Update(index, weight)
			require.NoError(t, err)
		}
	}
	require.Equal(t, [2]int{0, 4}, [2]int{l.NumPositive(), l.ExpectedPositive()})
}
