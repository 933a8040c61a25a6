package exact_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// requireUpperBound checks that UpperBound is within 2^-32 above the exact sum, and that Accept
// changes from true to false exactly where U·bound reaches that sum.
func requireUpperBound[W exact.Number](t *testing.T, weights []W, units func(W) *big.Int) {
	sum := new(big.Int)
	for _, w := range weights {
		sum.Add(sum, units(w))
	}
	bound := exact.UpperBound(weights)
	if bound == 0 || bound > math.MaxFloat64 {
		require.Equal(t, bound == 0, sum.Sign() == 0)
		return
	}
	excess := new(big.Int).Sub(samplertest.ToFixedPoint(bound), sum)
	require.GreaterOrEqual(t, excess.Sign(), 0)
	require.LessOrEqual(t, new(big.Int).Lsh(excess, 32).Cmp(sum), 0)

	// cutoff is the smallest first word for which U·bound can reach the sum.
	cutoff := new(big.Int).Lsh(sum, 64)
	cutoff.Quo(cutoff, samplertest.ToFixedPoint(bound))
	allOnes := samplertest.ConstantSource(math.MaxUint64)
	accept := func(firstWord uint64) bool {
		return exact.Accept(weights, bound, false, &samplertest.ScriptedSource{Words: []uint64{firstWord}, Fallback: allOnes})
	}
	if !cutoff.IsUint64() {
		require.True(t, accept(math.MaxUint64))
		return
	}
	require.True(t, accept(cutoff.Uint64()-1))
	require.False(t, accept(cutoff.Uint64()))
}

func TestUpperBoundIsTightAndAcceptIsExact(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, n := range []int{1, 2, 9, 300} {
		for range 20 {
			floats, integers := make([]float64, n), make([]uint64, n)
			for _, regime := range samplertest.WeightGenerators {
				for i := range floats {
					floats[i] = regime(r)
				}
				requireUpperBound(t, floats, samplertest.ToFixedPoint)
			}
			shift := r.IntN(64)
			for i := range integers {
				integers[i] = r.Uint64() >> shift
			}
			requireUpperBound(t, integers, func(w uint64) *big.Int {
				return new(big.Int).Lsh(new(big.Int).SetUint64(w), -samplertest.FixedPointExp)
			})
		}
	}
	// Every small weight is lost to rounding, so the error of the rounded sum is as large as
	// possible.
	requireUpperBound(t, append([]float64{1}, samplertest.Repeat(0x1.fp-57, exact.MaxBlockLen-1)...), samplertest.ToFixedPoint)
}

func TestAcceptIsExactForScaledBounds(t *testing.T) {
	const shift = 18
	for _, weights := range [][]float64{
		{math.MaxFloat64},
		{math.MaxFloat64, 5e-324, math.MaxFloat64},
		samplertest.Repeat(math.MaxFloat64, exact.MaxBlockLen),
		append([]float64{math.MaxFloat64}, samplertest.Repeat(0x1.fp969, exact.MaxBlockLen-1)...),
		{1, 3},
		{0x1p-883},
		{0x1p-890, 5e-324},
		{0x1.00001p-1045},
	} {
		sum := new(big.Int)
		for _, w := range weights {
			sum.Add(sum, samplertest.ToFixedPoint(w))
		}
		bound := exact.ScaledUpperBound(weights, exact.UpperBound(weights))
		cutoff := new(big.Int).Lsh(sum, 64-shift)
		require.True(t, cutoff.Quo(cutoff, samplertest.ToFixedPoint(bound)).IsUint64())
		for _, word := range []uint64{cutoff.Uint64() - 1, cutoff.Uint64() + 1} {
			require.Equal(t, word < cutoff.Uint64(), exact.Accept(weights, bound, true, &samplertest.ScriptedSource{Words: []uint64{word}}))
		}
	}
	require.Zero(t, exact.ScaledUpperBound([]float64{0}, 0))
}
