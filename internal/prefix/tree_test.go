package prefix

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// After each removal, the urn's draws are the choice among the weights that are left.
func TestUrnChoosesAmongTheItemsLeft(t *testing.T) {
	var urn Urn
	for _, n := range []int{3, FanOut, 2*FanOut + 1, 70, 600} {
		weights, r := make([]float64, ledger.RoundUp(n)), samplertest.Seeded(1)
		positives := r.Perm(n)[:min(n, 20)]
		for _, index := range positives {
			weights[index] = workload.Lognormal.Weight(r, 0, n)
		}
		var tree Tree
		all := slices.Clone(weights)
		tree.Build(all, n)
		for k, index := range positives {
			samplertest.ChoiceOfFloats(weights).Require(t, n == 70, func(src rand.Source) int {
				urn.Fill(&tree, all)
				defer urn.Empty()
				for _, gone := range positives[:k] {
					if gone == positives[k/2] && k%2 == 1 {
						urn.Sample(samplertest.Constant(0)) // which is in doubt, so that the urn has its own tree
					}
					urn.Remove(gone)
				}
				return urn.Sample(src)
			})
			weights[index] = 0
		}
		require.Zero(t, slices.Max(append(urn.copyOf, 0)))
	}
}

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
