package exact_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// requireTakes checks each draw in turn on both sides of its boundaries, after the ones before it have rounded the total.
func requireTakes(t *testing.T, weights []float64, src rand.Source) {
	var tally exact.RunningTotal[float64]
	for slices.Max(weights) > 0 {
		samplertest.ChoiceAmong(weights).Require(t, true, func(src rand.Source) int {
			twin := tally
			return twin.Take(slices.Clone(weights), src)
		})
		require.Zero(t, weights[tally.Take(weights, src)])
	}
	require.Equal(t, -1, tally.Take(weights, nil))
}

func TestEveryTakeIsAChoice(t *testing.T) {
	t.Parallel()
	r := samplertest.Seeded(1)
	for _, regime := range samplertest.Regimes {
		for _, n := range []int{1, 3, exact.MaxParts, exact.MaxParts + 1} {
			weights := make([]float64, n)
			for i := range weights {
				weights[i] = regime(r)
			}
			requireTakes(t, weights, r)
		}
	}
	// The total drops every light weight. Then the first draw leaves so little that the error is large beside it.
	for _, second := range []float64{1, 0x1p-14} {
		weights := slices.Concat([]float64{1, second}, samplertest.Repeat(0x1.fp-54, exact.MaxParts-3), []float64{second})
		requireTakes(t, weights, samplertest.Constant(1<<40))
	}
}
