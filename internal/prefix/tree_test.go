package prefix

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// ChooseExactly would hide a batch that is always in doubt.
func TestVectorMatchesPortable(t *testing.T) {
	if !cpu.AVX2 {
		t.Skip("only the portable loop is in use")
	}
	r, words := samplertest.Seeded(1), make([]uint64, 1003) // the last few are left to the portable loop
	for i := range words {
		words[i] = r.Uint64()
	}
	for size := HalfLine; size <= MaxSize; size *= 2 {
		for _, regime := range samplertest.Regimes {
			weights := make([]float64, size)
			for i := range weights {
				weights[i] = regime(r)
			}
			var tree Tree
			tree.Build(weights, size)
			got, want := make([]int, len(words)), make([]int, len(words))
			tree.filterAll(weights, words, got)
			tree.filterEach(weights, words, want)
			require.Equal(t, want, got)
			require.NotContains(t, got, inDoubt)
		}
	}
}
