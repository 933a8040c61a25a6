package exact_test

import (
	"slices"
	"testing"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func requireChooseAt[W exact.Number](t *testing.T, weights []W) {
	for _, guess := range []int{0, len(weights) / 2, len(weights) - 1} {
		samplertest.NewOracle(weights).RequirePickAt(t, func(k, n uint64) int {
			return exact.ChooseAt(weights, exact.RoundedSum(weights), guess, k, n)
		})
	}
}

func TestChooseAtMatchesDefinitionForAnyGuess(t *testing.T) {
	t.Parallel()
	for _, n := range []int{1, 3, 40} {
		samplertest.ForEachGenerator(n, func(weights []float64) { requireChooseAt(t, weights) })
	}
	requireChooseAt(t, slices.Repeat([]float32{0.1, 0, 1e-30, 3}, 10))
	requireChooseAt(t, []int{29, 0, 71})
	requireChooseAt(t, []uint64{1 << 53, 1, 0, 1}) // the rounded sum is 2^53, and is not exact
	requireChooseAt(t, []uint64{1<<64 - 1, 1, 1 << 63})
}
