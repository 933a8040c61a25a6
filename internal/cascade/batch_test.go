package cascade

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// An attempt in doubt reads further words, so the two must agree even in what they doubt.
func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread, workload.Delta} {
		for _, n := range []int{someLevels, 70_000} {
			_, c := levelsOf(t, Subject.Must(t, kind.Weights(n, 1)...))
			compareProposals(t, c)
			compareKeeps(t, c)
		}
	}
	c := hugeLevels(map[float64]uint32{1.25: store.MaxLen, 1e8: 3})
	c.buildTable()
	c.levels[c.id(keyOf(1.25).ceiling())].start = 1 << 31
	compareProposals(t, c)
}

// compareProposals aims some words at the ends of slots.
func compareProposals(t *testing.T, c *Levels) {
	r, words, slots := samplertest.Seeded(1), make([]uint64, simd.BatchSize), uint64(len(c.table.slots))
	for range 40 {
		for i := range words {
			words[i] = r.Uint64()
			if i%3 == 0 {
				words[i] = samplertest.WordFor(r.Uint64N(slots), slots) - r.Uint64()>>(30+r.IntN(35))
			}
		}
		words[1], words[2] = 0, math.MaxUint64
		var got, want attempts
		require.Equal(t, len(words), c.proposeVector(words, &got))
		c.proposeByTable(words, 0, &want)
		require.Equal(t, want, got)
	}
}

// compareKeeps has some coins at the ends of the doubt.
func compareKeeps(t *testing.T, c *Levels) {
	r := samplertest.Seeded(1)
	for range 40 {
		var a attempts
		for i := range simd.BatchSize {
			a.entries[i], a.coins[i] = r.Uint32()|isTight, r.Uint32()
			if r.IntN(16) == 0 {
				a.coins[i] = a.entries[i]&^c.mask + r.Uint32N(2)*c.doubtWidth() + r.Uint32N(3) - 1
			}
		}
		n := r.IntN(simd.BatchSize + 1)
		got, want := make([]int, n, simd.BatchSize+simd.Lanes32), make([]int, n)
		for i, kept := 0, 0; i <= n; i++ {
			wantDoubt, wantKept := c.keep(&a, i, want, kept)
			i, kept = c.keepVector(&a, i, got, kept)
			i, kept = c.keep(&a, i, got, kept)
			require.Equal(t, wantDoubt, i)
			require.Equal(t, want[:wantKept], got[:kept])
		}
		require.Zero(t, slices.Max(got[n:cap(got)]), "nothing is written past dst")
	}
}
