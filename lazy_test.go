package weighted

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestConcurrentDrawsRebuildOnce(t *testing.T) {
	var g rebuildGuard
	var builds atomic.Int32
	g.stale.Store(true)
	draw := func() {
		g.rebuildIfStale(func() {
			builds.Add(1)
			g.stale.Store(false)
		})
	}
	samplertest.RunConcurrently(draw, draw, draw, draw)
	require.EqualValues(t, 1, builds.Load())
}

func TestOnlyChangedWeightMakesTableStale(t *testing.T) {
	var g, clone rebuildGuard
	var items store.Store
	require.NoError(t, items.Reset([]float64{1, 2}))
	require.NoError(t, g.update(&items, 0, 1))
	require.Error(t, g.update(&items, 0, -1))
	require.False(t, g.isStale())
	for _, weight := range []float64{3, 0} {
		require.NoError(t, g.update(&items, 0, weight))
		g.cloneInto(&clone, func() {})
		require.True(t, items.HasWeight(0, weight) && clone.isStale())
		g.buildNow(func() {})
		require.False(t, g.isStale())
	}
}

func TestCloneTableAndTrimTableLimitCapacity(t *testing.T) {
	var items store.Store
	table := make([]uint32, 3, 100)
	require.Equal(t, 3, cap(cloneTable(&items, table, 50)))
	items.Grow(1)
	require.Equal(t, 50, cap(cloneTable(&items, table, 50)))
	for _, c := range []struct{ need, wantCap int }{{50, 100}, {49, 49}} {
		trimTable(new(rebuildGuard), &table, c.need)
		require.Equal(t, c.wantCap, cap(table))
	}
}
