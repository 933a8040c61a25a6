package cascade

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func arenaCost(s samplertest.Sampler) (copies uint64, capacity int) {
	if _, c := PartsOf(s); c.levels != nil {
		return c.levels.arena.copies, cap(c.levels.arena.entries)
	}
	return 0, 0
}

func TestConstantTime(t *testing.T) { samplertest.RequireConstantTime(t, Subject, arenaCost) }

func TestSwingingWeightCopiesNoEntries(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(1, 1000)...)
	swing := func() {
		for range 100 {
			_, _ = s.Update(0, 1e300), s.Update(0, 1e-300)
		}
	}
	samplertest.RequireNoAllocation(t, swing)
	require.Zero(t, samplertest.MoveCounter(arenaCost).MovesDuring(s, swing))
	inspect(t, s)
}

// All items move through one level after another, and leave a large, empty region in each.
func TestArenaReclaimsAbandonedRegions(t *testing.T) {
	const n = 600
	s := Subject.MustNew(t, samplertest.Repeat(1, n)...)
	for w := 1.0; w < 1e9; w *= 1.13 {
		samplertest.UpdateAll(t, s, samplertest.Repeat(w, n)...)
		_, capacity := arenaCost(s)
		require.Less(t, capacity, 6*n)
	}
	inspect(t, s)
}

// With weights over the whole range, nearly every update moves an item into an empty level. If each
// of those needed a new region, the frequent compactions would copy over 5 entries per update.
func TestEmptyLevelsKeepTheirRegions(t *testing.T) {
	const n = 1000
	s, r := Subject.MustNew(t, workload.Spread.Weights(n, 1)...), samplertest.NewRand(1)
	update := func() {
		for range 100 * n {
			_ = s.Update(r.IntN(n), workload.Spread.Weight(r, 0, n))
		}
	}
	update()
	require.Less(t, samplertest.MoveCounter(arenaCost).MovesDuring(s, update), uint64(3*100*n))
	inspect(t, s)
}

func TestEmptyLevelsKeepLargerRegionsIfItemsOutnumberLevels(t *testing.T) {
	const emptied = 20
	for octaves, wantSize := range map[int]uint32{10: 1 + extraEntries, 300: 1} {
		weights := samplertest.Repeat(3, levelFormSize)
		for i := emptied; i < len(weights); i++ {
			weights[i] = math.Ldexp(1, -i%octaves)
		}
		s := Subject.MustNew(t, weights...)
		for index := range emptied {
			require.NoError(t, s.Update(index, 1))
		}
		items, c := levelsOf(t, s)
		c.shrink(items)
		c.arena.compact(c.levels)
		require.Equal(t, wantSize, c.arena.sizeOf(&c.levels[c.id(keyOf(3).tightBound())]))
		inspect(t, s)
	}
}

// Trimming must not alternate with growing while the empty levels take most of the arena.
func TestFewItemsInManyLevelsStopAllocating(t *testing.T) {
	const active = 6
	s, r := Subject.MustNew(t, make([]float64, maxTreeSpan+1)...), samplertest.NewRand(1)
	raiseAndZero := func() {
		for range 20_000 {
			for index := range active {
				_ = s.Update(index, math.Exp(-100*r.Float64()))
			}
			for index := range active {
				_ = s.Update(index, 0)
			}
		}
	}
	raiseAndZero()
	samplertest.RequireNoAllocation(t, raiseAndZero)
}
