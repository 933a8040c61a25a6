package exact_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestChooseSmallMatchesDefinition(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, n := range []int{1, 3, 8, 9, 50, exact.MaxSmallLen} {
		for _, limit := range []int64{2, 1000, 1 << 48} {
			weights := make([]int64, n)
			for i := range weights {
				weights[i] = r.Int64N(limit)
			}
			weights[r.IntN(n)] = limit - 1
			total := exact.SmallSum(weights)
			require.Positive(t, total)
			samplertest.NewOracle(weights).RequirePick(t, true, func(src rand.Source) int {
				return exact.ChooseSmall(weights, total, src.Uint64(), src)
			})
		}
	}
}

// SearchIntegers requires a sum less than 2^63, so SmallSum must return 0 for any larger sum.
func TestSmallSumRejectsLargeNegativeAndFloatWeights(t *testing.T) {
	for bits := range 64 {
		for _, n := range []int{2, exact.MaxSmallLen, 1<<15 + 1} {
			weights := slices.Repeat([]uint64{1<<bits - 1}, n)
			weights[0] = 1
			if total := exact.SmallSum(weights); total > 0 {
				require.Less(t, float64(n-1)*float64(weights[1]), 0x1p63)
				require.Equal(t, n-1, max(exact.SearchIntegers(weights, total-1), (n-1)*exact.BoolToInt(bits == 0)))
			}
		}
	}
	require.Zero(t, exact.SmallSum([]int8{5, -1}))
	require.Zero(t, exact.SmallSum([]float64{5}))
}
