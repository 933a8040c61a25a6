package weighted

import (
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// splitColumn returns a column's alias, and how many of its 2^(64-b) words it keeps.
func splitColumn(a *AliasTable, own int) (alias int, kept uint64, b int) {
	b = bits.TrailingZeros(uint(len(a.structure.columns)))
	return int(a.structure.columns[own]) & (len(a.structure.columns) - 1), uint64(a.structure.columns[own]) >> b << 1, b
}

func inspectAlias(t testing.TB, a *AliasTable) {
	a.structure.guard.rebuildIfStale(a.rebuild)
	masses := samplertest.Masses{}
	for own := range a.structure.columns {
		alias, kept, b := splitColumn(a, own)
		masses.Add(own, kept, 0)
		masses.Add(alias, 1<<(64-b)-kept, 0)
	}
	masses.RequireWithin(t, a, 50)
}

func TestAliasDrawsFollowTheColumns(t *testing.T) {
	t.Parallel()
	afterHistories(t, aliasSubject, func(s samplertest.Sampler) {
		a := s.(*AliasTable)
		a.structure.guard.rebuildIfStale(a.rebuild)
		var words []uint64
		var want []int
		for own := range a.structure.columns {
			alias, kept, b := splitColumn(a, own)
			first := uint64(own) << (64 - b)
			if kept > 0 {
				words, want = append(words, first, first+kept-1), append(want, own, own)
			}
			words, want = append(words, first+kept, first+1<<(64-b)-1), append(want, alias, alias)
		}
		got := samplertest.Draws(a, &samplertest.Script{Words: append(words, words...)}, len(words))
		require.Equal(t, append(want, want...), got)
	})
}
