package weighted

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestFromLogs(t *testing.T) {
	never := math.Inf(-1)
	logs := []float64{-1000, -1001}
	weights, err := FromLogs(logs)
	require.NoError(t, err)
	require.InDelta(t, 0.7310586, samplertest.Shares(weights)[0], 1e-7)
	require.Equal(t, []float64{-1000, -1001}, logs)

	for _, c := range []struct{ logs, want []float64 }{
		{nil, []float64{}},
		{[]float64{never, never}, []float64{0, 0}},
		{[]float64{never, 1e6, 1e6}, []float64{0, 1, 1}},
		{[]float64{-math.MaxFloat64, math.MaxFloat64}, []float64{0, 1}},
		{[]float64{0, -745, -745.5}, []float64{1, 5e-324, 0}},
	} {
		weights, err = FromLogs(c.logs)
		require.NoError(t, err)
		require.Equal(t, c.want, weights)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		_, err = FromLogs([]float64{0, bad})
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.ErrorContains(t, err, "at index 1")
	}
}

// exactExp sums the series of e^-x, which has no cancellation, and inverts it.
func exactExp(x float64) *big.Float {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(100).SetFloat64(x) }
	sum, term := number(1), number(1)
	for k := 1.0; k < 30-3*x; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, number(-x)), number(k)))
	}
	return sum.Quo(number(1), sum)
}

func TestPortableExpIsWithinOneUnit(t *testing.T) {
	r := samplertest.Seeded(1)
	for i := range 1500 {
		x := []float64{-746 * r.Float64(), -705 - 10*r.Float64(), -2 * r.Float64()}[min(i%10, 2)]
		got, want := portableExp(x), exactExp(x)
		gap := want.Sub(want, big.NewFloat(got))
		units, _ := gap.Quo(gap, big.NewFloat(math.Nextafter(got, 2)-got)).Float64()
		require.InDelta(t, 0, units, 1, "x = %v", x)
	}
}

func TestPortableExpIsAsGoodAsMathExp(t *testing.T) {
	r := samplertest.Seeded(1)
	for range 20_000 {
		x := -math.Ldexp(700*r.Float64(), -r.IntN(20))
		require.InEpsilon(t, math.Exp(x), portableExp(x), 0x1p-51, "x = %v", x)
	}
}
