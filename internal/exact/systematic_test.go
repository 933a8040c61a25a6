package exact_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func requireSystematic[W exact.Number](t *testing.T, weights []W) {
	samplertest.NewOracle(weights).RequirePickSystematic(t, func(src rand.Source, dst []int) {
		exact.Systematic(weights, exact.PairwiseSum(weights), src, dst)
	})
}

func TestSystematicMatchesDefinition(t *testing.T) {
	t.Parallel()
	for _, n := range []int{1, 3, 40} {
		samplertest.ForEachGenerator(n, func(weights []float64) { requireSystematic(t, weights) })
	}
	requireSystematic(t, []uint64{1<<64 - 1, 0, 1<<53 + 1, 1 << 63})
	// This total makes the scale subnormal.
	requireSystematic(t, []float64{math.MaxFloat64 / 3, math.MaxFloat64 / 7, math.MaxFloat64 / 2})
}

// Every small weight is lost to rounding, which maximizes the error of the total. The smallest
// weights are also lost when they are converted to fixed point, which does the same to the
// positions.
func TestSystematicWithMaximalRoundingError(t *testing.T) {
	t.Parallel()
	for _, small := range []float64{0x1.fp-55, 0x1.fp-61} {
		requireSystematic(t, slices.Concat(samplertest.Repeat(1, 4), samplertest.Repeat(small, 5000), []float64{3}))
	}
	weights := slices.Concat(samplertest.Repeat(0x1.fp-63, 200_000), []float64{0.5, 0.5})
	samplertest.NewOracle(weights).RequirePickNear(t, len(weights)-2, func(src rand.Source) int {
		var dst [1]int
		exact.Systematic(weights, exact.PairwiseSum(weights), src, dst[:])
		return dst[0]
	})
}
