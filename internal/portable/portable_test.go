package portable

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// exactExp sums the series of e^-x, which has no cancellation, and inverts it.
func exactExp(x float64) *big.Float {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(100).SetFloat64(x) }
	sum, term := number(1), number(1)
	for k := 1.0; k < 30-3*x; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, number(-x)), number(k)))
	}
	return sum.Quo(number(1), sum)
}

func TestExpIsWithinOneUnit(t *testing.T) {
	r := samplertest.Seeded(1)
	for i := range samplertest.Effort(400, 1500) {
		x := []float64{-746 * r.Float64(), -705 - 10*r.Float64(), -2 * r.Float64()}[min(i%10, 2)]
		got, want := Exp(x), exactExp(x)
		gap := want.Sub(want, big.NewFloat(got))
		units, _ := gap.Quo(gap, big.NewFloat(math.Nextafter(got, 2)-got)).Float64()
		require.InDelta(t, 0, units, 1, "x = %v", x)
	}
}

func TestExpIsAsGoodAsMathExp(t *testing.T) {
	r := samplertest.Seeded(1)
	for range 20_000 {
		x := -math.Ldexp(700*r.Float64(), -r.IntN(20))
		require.InEpsilon(t, math.Exp(x), Exp(x), 0x1p-51, "x = %v", x)
	}
}

func TestExponential(t *testing.T) {
	r := samplertest.Seeded(1)
	for i := range 20_000 {
		word := r.Uint64() >> r.IntN(65)
		if i%2 == 0 {
			word = ^word
		}
		u := (float64(word>>12) + 0.5) * 0x1p-52
		require.InEpsilon(t, -math.Log(u), Exponential(word), 0x1p-50, "word %x", word)
	}
}
