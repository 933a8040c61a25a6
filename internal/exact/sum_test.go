package exact_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func requireSum(t *testing.T, want *big.Int, sum *exact.Sum, r *rand.Rand) {
	require.Equal(t, samplertest.FromFixedPoint(want), sum.Float64())
	if want.Sign() > 0 {
		require.Equal(t, want.BitLen()-1+samplertest.FixedPointExp, sum.Log2())
		exp := max(sum.Log2()-r.IntN(200), samplertest.FixedPointExp)
		shifted := new(big.Int).Rsh(want, uint(exp-samplertest.FixedPointExp))
		require.Equal(t, shifted.And(shifted, new(big.Int).SetUint64(math.MaxUint64)).Uint64(), sum.Floor(exp))
	}
}

// generators adds to the usual weight generators some that make the accumulator change its unit,
// reach its limit, or overflow into the superaccumulator now and then.
var generators = append(slices.Clone(samplertest.WeightGenerators),
	func(*rand.Rand) float64 { return 2 - 0x1p-52 },
	func(r *rand.Rand) float64 { return math.Ldexp(1, r.IntN(100)) },
	func(r *rand.Rand) float64 { return math.Ldexp(2-0x1p-52, 63*r.IntN(2)) },
	func(r *rand.Rand) float64 { return math.Ldexp(1+r.Float64(), r.IntN(76)-1022) },
	func(r *rand.Rand) float64 { return math.Ldexp(1+r.Float64(), 1023-r.IntN(76)) },
	func(r *rand.Rand) float64 { return math.Ldexp(r.Float64(), 500*(r.IntN(400)/399)) },
)

func TestLongSums(t *testing.T) {
	r := samplertest.NewRand(1)
	var bulk exact.Sum
	for _, generator := range generators {
		var single exact.Sum
		terms, want := make([]float64, 9000), new(big.Int)
		for i := range terms {
			terms[i] = generator(r)
			single.Replace(0, terms[i])
			want.Add(want, samplertest.ToFixedPoint(terms[i]))
		}
		hasZero, ok := bulk.Set(terms)
		require.True(t, ok)
		require.Equal(t, slices.Contains(terms, 0), hasZero)
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
			_, ok = bulk.Set(append(terms, bad))
			require.False(t, ok)
			_, ok = bulk.Set([]float64{bad})
			require.False(t, ok)
		}
		for range 20 {
			requireSum(t, want, &bulk, r)
			requireSum(t, want, &single, r)
		}
	}
}

// Ordinary terms use the accumulator again after an outlier has been added and removed.
func TestSumSwitchesBackToAccumulator(t *testing.T) {
	var sum exact.Sum
	sum.Set([]float64{0.1, 3, 1e300})
	require.False(t, sum.IsSmall())
	sum.Replace(1e300, 0)
	for range 300 {
		sum.Replace(3, 3)
	}
	sum.Replace(3, 1000)
	require.True(t, sum.IsSmall())
	require.Equal(t, 1000.1, sum.Float64())
}

func TestSumAgainstBig(t *testing.T) {
	r := samplertest.NewRand(1)
	var sum, fresh exact.Sum
	terms, want := make([]float64, 20), new(big.Int)
	for _, generator := range generators {
		for range samplertest.ShortOrLong(1200, 3000) {
			i, w := r.IntN(len(terms)), generator(r)
			want.Sub(want, samplertest.ToFixedPoint(terms[i])).Add(want, samplertest.ToFixedPoint(w))
			sum.Replace(terms[i], w)
			terms[i] = w
			requireSum(t, want, &sum, r)
			fresh.Set(terms)
			requireSum(t, want, &fresh, r)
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
		sum.Set(c.terms)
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

// Terms rise and fall a little, and go to and from 0, in both representations.
func TestSmallUpdatesAgainstBig(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, generator := range generators {
		var sum exact.Sum
		terms, want := make([]float64, 6), new(big.Int)
		for range samplertest.ShortOrLong(2000, 20_000) {
			i := r.IntN(len(terms))
			old, w := terms[i], min(terms[i]*math.Exp2(2*r.Float64()-1), math.MaxFloat64)
			switch {
			case old == 0:
				w = generator(r)
				sum.Add(w)
			case r.IntN(20) == 0:
				w = 0
				sum.Subtract(old)
			case old != w && min(old, w) >= exact.MinWithNormalULP:
				sum.ReplaceNearby(old, w)
			default:
				sum.Replace(old, w)
			}
			terms[i] = w
			requireSum(t, want.Sub(want, samplertest.ToFixedPoint(old)).Add(want, samplertest.ToFixedPoint(w)), &sum, r)
		}
	}
}

func TestSmallUpdateBorrowsAndCarriesAcrossLimbs(t *testing.T) {
	var sum exact.Sum
	terms := []float64{0x1p900 - 0x1p847, 0x1.8p-854}
	for exp := 847; exp > -850; exp -= 50 { // these fill every bit from 2^-853 up
		terms = append(terms, math.Ldexp(1-0x1p-50, exp))
	}
	sum.Set(terms)
	for _, w := range []float64{0x1p-853, 0x1.8p-854} {
		sum.Replace(terms[1], w)
		terms[1] = w
		require.Equal(t, 899+exact.BoolToInt(w == 0x1p-853), sum.Log2())
	}
	sum.ReplaceNearby(0x1.8p-854, 0x1p-853)
	require.Equal(t, 900, sum.Log2())
	sum.ReplaceNearby(0x1p-853, 0x1.8p-854)
	require.Equal(t, 899, sum.Log2())
}

// The sum is halfway between two floats, or differs from that by a tiny term. The random order of
// the terms varies the unit.
func TestSumsNearATie(t *testing.T) {
	r := samplertest.NewRand(1)
	for range samplertest.ShortOrLong(3000, 100_000) {
		small := math.Ldexp(1+float64(r.IntN(2))*r.Float64(), -54-r.IntN(80))
		terms := []float64{1 + r.Float64(), 0x1p-53, small}
		if r.IntN(2) == 0 && small >= 0x1p-105 {
			terms[1], terms[2] = 0x1p-53-small, 0
		}
		var sum exact.Sum
		want := new(big.Int)
		for _, k := range r.Perm(len(terms)) {
			sum.Add(terms[k])
			requireSum(t, want.Add(want, samplertest.ToFixedPoint(terms[k])), &sum, r)
		}
	}
}

// Each term adds almost half a ULP of the next higher float to a lower limb, always with the same
// sign. So the limb would overflow if carries were never propagated.
func TestSumCarriesBetweenLimbs(t *testing.T) {
	r := samplertest.NewRand(1)
	for exp := -80; exp < 0; exp++ {
		var sum exact.Sum
		sum.Set([]float64{1})
		terms := []float64{math.Ldexp(1-0x1p-53, exp)}
		for range 40_000 {
			sum.Replace(0, terms[0])
		}
		want := samplertest.ToFixedPoint(terms[0])
		requireSum(t, want.Mul(want, big.NewInt(40_000)).Add(want, samplertest.ToFixedPoint(1)), &sum, r)
	}
}

// The terms span every number of bits near the capacity of the accumulator.
func TestSumsThatJustFitOrDoNot(t *testing.T) {
	const light = 1 + 0x1p-52
	r := samplertest.NewRand(1)
	for exp := 60; exp < 80; exp++ {
		var sum exact.Sum
		heavy, want := math.Ldexp(2-0x1p-52, exp), samplertest.ToFixedPoint(light)
		sum.Add(light)
		for range 9 {
			sum.Add(heavy)
			for range 300 { // so that the Sum tries to switch back to the accumulator
				sum.Replace(light, light)
			}
			requireSum(t, want.Add(want, samplertest.ToFixedPoint(heavy)), &sum, r)
		}
		for range 9 {
			sum.Subtract(heavy)
		}
		require.Equal(t, light, sum.Float64())
	}
}

func TestReplaceInSuperaccumulatorAtEndsOfRange(t *testing.T) {
	var sum exact.Sum
	next := math.Nextafter(exact.MinWithNormalULP, 1)
	sum.Add(1)
	sum.Add(exact.MinWithNormalULP)
	require.False(t, sum.IsSmall())
	sum.Replace(exact.MinWithNormalULP, next)
	sum.ReplaceNearby(next, exact.MinWithNormalULP)
	sum.ReplaceNearby(exact.MinWithNormalULP, next)
	sum.Replace(1, math.MaxFloat64)
	require.Equal(t, math.MaxFloat64, sum.Float64())
	sum.Replace(math.MaxFloat64, 1)
	sum.Subtract(1)
	require.Equal(t, next, sum.Float64())
}
