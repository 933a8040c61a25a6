package weighted

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestStaticTypesRebuildOnTheNextDrawOnly(t *testing.T) {
	a, p := new(AliasTable), new(ProposalArray)
	for s, shared := range map[samplertest.Full]*lazy{a: &a.lazy, p: &p.lazy} {
		require.NoError(t, s.Reset([]float64{1e300, 1, 1}))
		require.Error(t, s.Update(0, -1))
		require.Equal(t, 3, SampleDistinct(s, NewSource(1), make([]int, 3)))
		require.NoError(t, s.Update(1, 1))
		require.NoError(t, UpdateMany(s, []int{0, 2}, []float64{1e300, 1}))
		require.False(t, shared.stale.Load())

		require.NoError(t, s.Update(0, 2))
		require.Equal(t, 4.0, s.Total())
		require.True(t, shared.stale.Load())
		s.Sample(nil)
		require.False(t, shared.stale.Load())
	}
}

func TestRacingDrawsRebuildOnce(t *testing.T) {
	var s lazy
	var builds atomic.Int32
	s.stale.Store(true)
	draw := func() {
		s.refresh(func() {
			builds.Add(1)
			s.stale.Store(false)
		})
	}
	samplertest.Together(draw, draw, draw, draw)
	require.EqualValues(t, 1, builds.Load())
}

// With the lock held, a draw that wanted it would never return.
func TestDrawsFromAFreshTableTakeNoLock(t *testing.T) {
	a, p := new(AliasTable), new(ProposalArray)
	for s, shared := range map[samplertest.Full]*lazy{a: &a.lazy, p: &p.lazy} {
		require.NoError(t, s.Reset([]float64{1, 2}))
		shared.writing.Lock()
		samplertest.RequireShares(t, s, 1, 2)
		shared.writing.Unlock()
	}
}
