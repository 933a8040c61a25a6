package lazy

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestRacingDrawsRebuildOnce(t *testing.T) {
	var s Guard
	var builds atomic.Int32
	s.stale.Store(true)
	draw := func() {
		s.Refresh(func() {
			builds.Add(1)
			s.stale.Store(false)
		})
	}
	samplertest.Together(draw, draw, draw, draw)
	require.EqualValues(t, 1, builds.Load())
}

func TestOnlyANewWeightMakesTheTableStale(t *testing.T) {
	var g, twin Guard
	var items ledger.Ledger
	require.NoError(t, items.Reset([]float64{1, 2}))
	require.NoError(t, g.Update(&items, 0, 1))
	require.Error(t, g.Update(&items, 0, -1))
	require.False(t, g.IsStale())
	for _, weight := range []float64{3, 0} {
		require.NoError(t, g.Update(&items, 0, weight))
		g.CloneInto(&twin, func() {})
		require.True(t, items.Holds(0, weight) && twin.IsStale())
		g.BuildNow(func() {})
		require.False(t, g.IsStale())
	}
}

func TestATableKeepsOnlyTheRoomThatItNeeds(t *testing.T) {
	var items ledger.Ledger
	table := make([]uint32, 3, 100)
	require.Equal(t, 3, cap(CloneTable(&items, table, 50)))
	items.Grow(1)
	require.Equal(t, 50, cap(CloneTable(&items, table, 50)))
	for _, c := range [][2]int{{50, 100}, {49, 49}} {
		Trim(new(Guard), &table, c[0])
		require.Equal(t, c[1], cap(table))
	}
}
