package cascade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func arenaCost(s samplertest.Sampler) (copies uint64, room int) {
	if _, c := PartsOf(s); c.levels != nil {
		return c.levels.arena.copies, cap(c.levels.arena.entries)
	}
	return 0, 0
}

func TestConstantTime(t *testing.T) { samplertest.ConstantTime(t, Subject, arenaCost) }

func TestSwingMovesNothing(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(1, 1000)...)
	swing := func() {
		for range 100 {
			_, _ = s.Update(0, 1e300), s.Update(0, 1e-300)
		}
	}
	samplertest.RequireNoAllocation(t, swing)
	require.Zero(t, samplertest.Meter(arenaCost).During(s, swing))
	inspect(t, s)
}

// All the items pass through level after level, and abandon a region in each.
func TestArenaReclaimsAbandonedRegions(t *testing.T) {
	const n = 600
	s := Subject.Must(t, samplertest.Repeat(1, n)...)
	for w := 1.0; w < 1e9; w *= 1.13 {
		samplertest.SetAll(t, s, samplertest.Repeat(w, n)...)
		_, room := arenaCost(s)
		require.Less(t, room, 6*n)
	}
	inspect(t, s)
}
