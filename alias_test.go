package weighted

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// decodeColumn returns the alias of column i. numWords is the number of random words that select
// the column. The first ownWords of them select item i, and the others select the alias.
func decodeColumn(a *AliasTable, i int) (alias int, ownWords, numWords uint64) {
	columns := a.structure.columns
	aliasBits := bits.TrailingZeros(uint(len(columns)))
	alias = int(columns[i]) & (len(columns) - 1)
	ownWords = uint64(columns[i]) >> aliasBits << 1
	return alias, ownWords, 1 << (64 - aliasBits)
}

// inspectAlias computes the probability of each item from the columns, and compares it with the
// exact one.
func inspectAlias(t testing.TB, a *AliasTable) {
	a.structure.guard.rebuildIfStale(a.rebuild)
	masses := samplertest.Distribution{}
	for i := range a.structure.columns {
		alias, ownWords, numWords := decodeColumn(a, i)
		masses.Add(i, ownWords, 0)
		masses.Add(alias, numWords-ownWords, 0)
	}
	masses.RequireWithin(t, a, 50)
}

func TestAliasTableDrawsMatchColumns(t *testing.T) {
	t.Parallel()
	afterRandomOperations(t, aliasSubject, func(s samplertest.Sampler) {
		a := s.(*AliasTable)
		a.structure.guard.rebuildIfStale(a.rebuild)
		var words []uint64
		var want []int
		for i := range a.structure.columns {
			// Try the first and the last word of each of the column's two items.
			alias, ownWords, numWords := decodeColumn(a, i)
			first := uint64(i) * numWords
			if ownWords > 0 {
				words = append(words, first, first+ownWords-1)
				want = append(want, i, i)
			}
			words = append(words, first+ownWords, first+numWords-1)
			want = append(want, alias, alias)
		}
		got := samplertest.Draws(a, &samplertest.ScriptedSource{Words: append(words, words...)}, len(words))
		require.Equal(t, append(want, want...), got)
	})
}

func TestAliasTableDrawsIgnoreSpareCapacity(t *testing.T) {
	t.Parallel()
	compareAcrossCapacities(t, aliasSubject, requireSameSeededDraws)
}

// requireSameSeededDraws checks that two samplers make the same draws from the same seed.
func requireSameSeededDraws(t *testing.T, want, got samplertest.Sampler) {
	const n = 300
	require.Equal(t, samplertest.Draws(want, NewSource(1), n), samplertest.Draws(got, NewSource(1), n))
}

// compareAcrossCapacities calls compare with pairs of samplers that have the same weights. The
// first of a pair is newly built, and the second has spare capacity from its earlier use.
func compareAcrossCapacities(
	t *testing.T, sub subject, compare func(t *testing.T, want, got samplertest.Sampler),
) {
	// This many extra items add columns to an alias table, and add height to a tree. Their weights
	// overflow the sums, so that any stale value has a visible effect.
	const extra = 600
	filler := samplertest.Repeat(math.MaxFloat64, extra)

	for name, prepare := range map[string]func(t *testing.T, weights []float64) samplertest.Sampler{
		"Grow": func(t *testing.T, weights []float64) samplertest.Sampler {
			s := sub.MustNew(t, weights...).(samplertest.FullSampler)
			s.Grow(extra)
			return s
		},
		"GrowThenInsert": func(t *testing.T, weights []float64) samplertest.Sampler {
			s := sub.Zero().(samplertest.FullSampler)
			s.Grow(extra)
			for _, w := range weights {
				_, err := s.Insert(w)
				require.NoError(t, err)
			}
			return s
		},
		"ResetFromLarger": func(t *testing.T, weights []float64) samplertest.Sampler {
			s := sub.MustNew(t, filler...).(samplertest.FullSampler)
			require.NoError(t, s.Reset(weights))
			return s
		},
		"RemoveFromLarger": func(t *testing.T, weights []float64) samplertest.Sampler {
			s := sub.MustNew(t, filler...)
			samplertest.UpdateAll(t, s, weights...)
			for i := len(weights); i < extra; i++ {
				require.NoError(t, s.Remove(i))
			}
			return s
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{1, 3, 8, 9, 64, 100} {
				samplertest.ForEachGenerator(n, func(weights []float64) {
					want := sub.MustNew(t, weights...)
					got := prepare(t, weights)
					compare(t, want, sub.Clone(got)) // before a draw can rebuild got
					compare(t, want, got)
					compare(t, want, sub.Clone(got))
				})
			}
		})
	}
}
