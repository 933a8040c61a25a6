package exact_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// requireTakes draws all the items. Before each draw, it checks Take on both sides of every
// boundary, with the rounding errors that the earlier draws have left in the total.
func requireTakes(t *testing.T, weights []float64, src rand.Source) {
	var running exact.RunningTotal[float64]
	for slices.Max(weights) > 0 {
		samplertest.NewOracle(weights).RequirePick(t, true, func(src rand.Source) int {
			clone := running
			return clone.Take(slices.Clone(weights), src)
		})
		require.Zero(t, weights[running.Take(weights, src)])
	}
	require.Equal(t, -1, running.Take(weights, nil))
}

func TestRunningTotalMatchesDefinitionForEveryDraw(t *testing.T) {
	t.Parallel()
	r := samplertest.NewRand(1)
	for _, regime := range samplertest.WeightGenerators {
		for _, n := range []int{1, 3, exact.MaxParts, exact.MaxParts + 1} {
			weights := make([]float64, n)
			for i := range weights {
				weights[i] = regime(r)
			}
			requireTakes(t, weights, r)
		}
	}
	// Every small weight is lost to rounding in the total. The first draw can then remove so much
	// weight that this error is large compared with what remains.
	for _, second := range []float64{1, 0x1p-14} {
		weights := slices.Concat([]float64{1, second}, samplertest.Repeat(0x1.fp-54, exact.MaxParts-3), []float64{second})
		requireTakes(t, weights, samplertest.ConstantSource(1<<40))
	}
}
