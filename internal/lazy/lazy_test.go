package lazy

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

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
