package exact_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func addAll(sum *exact.Sum, terms []float64) {
	least, greatest := math.MaxFloat64, 0.0
	for _, w := range terms {
		if w > 0 {
			least, greatest = min(least, w), max(greatest, w)
		}
	}
	sum.AddAll(terms, least, greatest)
}

func TestAddAllEqualsAddingOneByOne(t *testing.T) {
	r := samplertest.Seeded(1)
	allOnes := func(*rand.Rand) float64 { return 2 - 0x1p-52 }
	for _, regime := range append(samplertest.Regimes, allOnes) {
		var bulk, single exact.Sum
		terms := make([]float64, 9000)
		for i := range terms {
			terms[i] = regime(r)
			single.Replace(0, terms[i])
		}
		addAll(&bulk, terms)
		require.Equal(t, single, bulk)
	}
}

func TestSumAgainstBig(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, regime := range samplertest.Regimes {
		var sum exact.Sum
		terms, want := make([]float64, 20), new(big.Int)
		for range 3000 {
			i, w := r.IntN(len(terms)), regime(r)
			sum.Replace(terms[i], w)
			want.Sub(want, samplertest.Units(terms[i])).Add(want, samplertest.Units(w))
			terms[i] = w
			require.Equal(t, samplertest.Round(want), sum.Float64())
			if want.Sign() > 0 {
				require.Equal(t, want.BitLen()-1+samplertest.UnitExp, sum.Log2())
				exp := sum.Log2() - r.IntN(64)
				require.Equal(t, new(big.Int).Rsh(want, uint(exp-samplertest.UnitExp)).Uint64(), sum.Floor(exp))
			}
			var fresh exact.Sum
			addAll(&fresh, terms)
			require.True(t, fresh == sum)
		}
	}
}

func TestSumRounding(t *testing.T) {
	for _, c := range []struct {
		terms []float64
		want  float64
	}{
		{nil, 0},
		{[]float64{1, 0x1p-53}, 1},
		{[]float64{1, 0x1p-53, 5e-324}, 1 + 0x1p-52},
		{[]float64{1, 0x1p-53, 0x1p-54}, 1 + 0x1p-52},
		{[]float64{1 + 0x1p-52, 0x1p-53}, 1 + 0x1p-51},
		{[]float64{2 - 0x1p-52, 0x1p-53}, 2},
		{[]float64{0x1p-1021, 5e-324}, 0x1p-1021},
		{[]float64{0x1p-1022, 5e-324}, 0x1p-1022 + 0x1p-1074},
		{[]float64{math.MaxFloat64, 0x1p969}, math.MaxFloat64},
		{[]float64{math.MaxFloat64, 0x1p970}, math.Inf(1)},
	} {
		var sum exact.Sum
		addAll(&sum, c.terms)
		require.Equal(t, c.want, sum.Float64(), "%x", c.terms)
	}
}

func TestSumCarriesAcrossEveryLimb(t *testing.T) {
	var sum exact.Sum
	for exp := -1074; exp < 1000; exp++ {
		sum.Replace(0, math.Ldexp(1, exp))
	}
	sum.Replace(0, 5e-324)
	require.Equal(t, 1000, sum.Log2())
	sum.Replace(5e-324, 0)
	require.Equal(t, 999, sum.Log2())
	require.Equal(t, uint64(math.MaxUint64), sum.Floor(0))
}
