package weighted

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestRacingDrawsRebuildOnce(t *testing.T) {
	var s rebuildGuard
	var builds atomic.Int32
	s.stale.Store(true)
	draw := func() {
		s.rebuildIfStale(func() {
			builds.Add(1)
			s.stale.Store(false)
		})
	}
	samplertest.Together(draw, draw, draw, draw)
	require.EqualValues(t, 1, builds.Load())
}

func TestOnlyANewWeightMakesTheTableStale(t *testing.T) {
	var g, twin rebuildGuard
	var items store.Store
	require.NoError(t, items.Reset([]float64{1, 2}))
	require.NoError(t, g.update(&items, 0, 1))
	require.Error(t, g.update(&items, 0, -1))
	require.False(t, g.isStale())
	for _, weight := range []float64{3, 0} {
		require.NoError(t, g.update(&items, 0, weight))
		g.cloneInto(&twin, func() {})
		require.True(t, items.HasWeight(0, weight) && twin.isStale())
		g.buildNow(func() {})
		require.False(t, g.isStale())
	}
}

func TestATableKeepsOnlyTheRoomThatItNeeds(t *testing.T) {
	var items store.Store
	table := make([]uint32, 3, 100)
	require.Equal(t, 3, cap(cloneTable(&items, table, 50)))
	items.Grow(1)
	require.Equal(t, 50, cap(cloneTable(&items, table, 50)))
	for _, c := range [][2]int{{50, 100}, {49, 49}} {
		trimTable(new(rebuildGuard), &table, c[0])
		require.Equal(t, c[1], cap(table))
	}
}
