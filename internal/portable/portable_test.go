package portable

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// exactExp returns e^x for x ≤ 0 with high precision. It computes 1/e^-x, because the Taylor series
// of e^-x has only positive terms, and so has no cancellation.
func exactExp(x float64) *big.Float {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(100).SetFloat64(x) }
	sum, term := number(1), number(1)
	for k := 1.0; k < 30-3*x; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, number(-x)), number(k)))
	}
	return sum.Quo(number(1), sum)
}

func TestExpIsWithinOneULP(t *testing.T) {
	r := samplertest.NewRand(1)
	for i := range samplertest.ShortOrLong(400, 1500) {
		// Cover the whole domain, the region where results become subnormal, and mostly small |x|.
		x := []float64{-746 * r.Float64(), -705 - 10*r.Float64(), -2 * r.Float64()}[min(i%10, 2)]
		got, want := Exp(x), exactExp(x)
		diff := want.Sub(want, big.NewFloat(got))
		ulps, _ := diff.Quo(diff, big.NewFloat(math.Nextafter(got, 2)-got)).Float64()
		require.InDelta(t, 0, ulps, 1, "x = %v", x)
	}
}

func TestExpMatchesMathExp(t *testing.T) {
	r := samplertest.NewRand(1)
	for range 20_000 {
		x := -math.Ldexp(700*r.Float64(), -r.IntN(20))
		require.InEpsilon(t, math.Exp(x), Exp(x), 0x1p-51, "x = %v", x)
	}
}

func TestExponentialMatchesMathLog(t *testing.T) {
	r := samplertest.NewRand(1)
	for i := range 20_000 {
		word := r.Uint64() >> r.IntN(65)
		if i%2 == 0 {
			word = ^word
		}
		u := (float64(word>>12) + 0.5) * 0x1p-52
		require.InEpsilon(t, -math.Log(u), Exponential(word), 0x1p-50, "word %x", word)
	}
}
