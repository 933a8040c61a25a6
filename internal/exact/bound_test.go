package exact_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func requireBound[W exact.Number](t *testing.T, weights []W, units func(W) *big.Int) {
	sum := new(big.Int)
	for _, w := range weights {
		sum.Add(sum, units(w))
	}
	bound := exact.Bound(weights)
	if bound == 0 || bound > math.MaxFloat64 {
		require.Equal(t, bound == 0, sum.Sign() == 0)
		return
	}
	excess := new(big.Int).Sub(samplertest.Units(bound), sum)
	require.GreaterOrEqual(t, excess.Sign(), 0)
	require.LessOrEqual(t, new(big.Int).Lsh(excess, 32).Cmp(sum), 0)

	// The first word at which U·bound can reach the sum.
	edge := new(big.Int).Lsh(sum, 64)
	edge.Quo(edge, samplertest.Units(bound))
	if !edge.IsUint64() {
		require.True(t, exact.Fills(weights, bound, samplertest.Constant(math.MaxUint64)))
		return
	}
	require.True(t, exact.Fills(weights, bound, &samplertest.Script{Words: []uint64{edge.Uint64() - 1}, Then: samplertest.Constant(math.MaxUint64)}))
	require.False(t, exact.Fills(weights, bound, &samplertest.Script{Words: []uint64{edge.Uint64()}, Then: samplertest.Constant(math.MaxUint64)}))
}

func TestBoundsAndTheirShares(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, n := range []int{1, 2, 9, 300} {
		for range 20 {
			floats, integers := make([]float64, n), make([]uint64, n)
			for _, regime := range samplertest.Regimes {
				for i := range floats {
					floats[i] = regime(r)
				}
				requireBound(t, floats, samplertest.Units)
			}
			shift := r.IntN(64)
			for i := range integers {
				integers[i] = r.Uint64() >> shift
			}
			requireBound(t, integers, func(w uint64) *big.Int {
				return new(big.Int).Lsh(new(big.Int).SetUint64(w), -samplertest.UnitExp)
			})
		}
	}
	// The rounded sum drops every light weight.
	requireBound(t, append([]float64{1}, samplertest.Repeat(0x1.fp-57, exact.MaxBounded-1)...), samplertest.Units)
}

func TestScaledBoundsAndTheirShares(t *testing.T) {
	const shift = 18
	for _, weights := range [][]float64{
		{math.MaxFloat64}, {math.MaxFloat64, 5e-324, math.MaxFloat64}, samplertest.Repeat(math.MaxFloat64, exact.MaxBounded),
		append([]float64{math.MaxFloat64}, samplertest.Repeat(0x1.fp969, exact.MaxBounded-1)...), {1, 3}, {0x1p-883}, {0x1p-890, 5e-324},
		{0x1.00001p-1045},
	} {
		sum := new(big.Int)
		for _, w := range weights {
			sum.Add(sum, samplertest.Units(w))
		}
		bound := exact.ScaledBound(weights, exact.Bound(weights))
		edge := new(big.Int).Lsh(sum, 64-shift)
		require.True(t, edge.Quo(edge, samplertest.Units(bound)).IsUint64())
		for _, word := range []uint64{edge.Uint64() - 1, edge.Uint64() + 1} {
			require.Equal(t, word < edge.Uint64(), exact.FillsScaled(weights, bound, &samplertest.Script{Words: []uint64{word}}))
		}
	}
	require.Zero(t, exact.ScaledBound([]float64{0}, 0))
}
