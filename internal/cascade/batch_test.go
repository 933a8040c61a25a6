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

// An undecided attempt reads more random words, so both versions must leave the same attempts
// undecided.
func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread, workload.Delta} {
		for _, n := range []int{levelFormSize, 70_000} {
			_, c := levelsOf(t, Subject.MustNew(t, kind.Weights(n, 1)...))
			compareProposals(t, c)
			compareAccepts(t, c)
		}
	}
	c := hugeLevels(map[float64]uint32{1.25: store.MaxLen, 1e8: 3})
	c.buildTable()
	c.levels[c.id(keyOf(1.25).tightBound())].start = 1 << 31
	compareProposals(t, c)
}

// compareProposals compares the first pass. Some of its random words are near the ends of slots.
func compareProposals(t *testing.T, c *Levels) {
	r := samplertest.NewRand(1)
	words := make([]uint64, simd.BatchSize)
	slots := uint64(len(c.table.slots))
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

// compareAccepts compares the last pass. Some of its coins are at the ends of the undecided range.
func compareAccepts(t *testing.T, c *Levels) {
	r := samplertest.NewRand(1)
	for range 40 {
		var a attempts
		for i := range simd.BatchSize {
			a.entries[i], a.coins[i] = r.Uint32()|isTight, r.Uint32()
			if r.IntN(16) == 0 {
				a.coins[i] = a.entries[i]&^c.mask + r.Uint32N(2)*c.undecidedWidth() + r.Uint32N(3) - 1
			}
		}
		n := r.IntN(simd.BatchSize + 1)
		got, want := make([]int, n, simd.BatchSize+simd.Lanes32), make([]int, n)
		for i, accepted := 0, 0; i <= n; i++ {
			wantNext, wantN := c.acceptAll(&a, i, want, accepted)
			i, accepted = c.acceptVector(&a, i, got, accepted)
			i, accepted = c.acceptAll(&a, i, got, accepted)
			require.Equal(t, wantNext, i)
			require.Equal(t, want[:wantN], got[:accepted])
		}
		require.Zero(t, slices.Max(got[n:cap(got)]), "nothing is written past dst")
	}
}
