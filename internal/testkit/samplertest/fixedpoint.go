package samplertest

// This file checks probabilities without rounding. It represents weights as fixed-point numbers of
// arbitrary size, so that sums and products are exact.

import (
	"math"
	"math/big"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"
)

// FixedPointExp is the scale of the fixed-point numbers: the integer k stands for
// k·2^FixedPointExp. That unit is smaller than any quantity that a sampler stores.
const FixedPointExp = -1200

// ToFixedPoint converts w to a fixed-point number. The conversion is exact.
func ToFixedPoint(w float64) *big.Int {
	fraction, exp := math.Frexp(w)
	return new(big.Int).Lsh(big.NewInt(int64(fraction*(1<<53))), uint(exp-53-FixedPointExp))
}

// FixedPointTotal returns the exact sum of a sampler's weights, as a fixed-point number.
func FixedPointTotal(s Sampler) *big.Int {
	total := new(big.Int)
	for _, w := range s.All() {
		total.Add(total, ToFixedPoint(w))
	}
	return total
}

// FromFixedPoint returns the float64 that is nearest to a fixed-point number.
func FromFixedPoint(fixed *big.Int) float64 {
	f := new(big.Float).SetInt(fixed)
	rounded, _ := f.SetMantExp(f, FixedPointExp).Float64()
	return rounded
}

// Distribution maps each item to its unnormalized probability. A test fills the map by walking
// through the data structure of a sampler, and then compares the result with the sampler's weights.
type Distribution map[int]*big.Int

// Add adds amount·2^shift to the unnormalized probability of an item. The shift may be negative,
// but the product must be an integer.
func (d Distribution) Add(item int, amount uint64, shift int) {
	if d[item] == nil {
		d[item] = new(big.Int)
	}
	if amount == 0 {
		return
	}
	zeros := bits.TrailingZeros64(amount)
	if shift+zeros < 0 {
		panic("samplertest: an unnormalized probability is not an integer")
	}
	term := new(big.Int).SetUint64(amount >> zeros)
	d[item].Add(d[item], term.Lsh(term, uint(shift+zeros)))
}

// RequireWithin checks that the probability of each item differs from weight/total by at most
// 2^-precision, and that items of weight 0 have probability 0.
func (d Distribution) RequireWithin(t testing.TB, s Sampler, precision uint) {
	t.Helper()
	d.compare(t, s, func(numerator, denominator *big.Int) bool {
		return numerator.Lsh(numerator, precision).CmpAbs(denominator) <= 0
	})
}

// RequireExact checks that the probability of each item is exactly weight/total.
func (d Distribution) RequireExact(t testing.TB, s Sampler) {
	t.Helper()
	d.compare(t, s, func(numerator, _ *big.Int) bool { return numerator.Sign() == 0 })
}

// compare computes the error in the probability of each item as a fraction, and fails the test
// unless allowed accepts that fraction.
func (d Distribution) compare(t testing.TB, s Sampler, allowed func(numerator, denominator *big.Int) bool) {
	t.Helper()
	sum := new(big.Int)
	for item, mass := range d {
		if w, _ := s.Weight(item); w == 0 && mass.Sign() != 0 {
			t.Fatalf("item %d has weight 0, but can be drawn", item)
		}
		sum.Add(sum, mass)
	}
	total := FixedPointTotal(s)
	require.Equal(t, total.Sign(), sum.Sign(), "whether there is anything to draw")

	// The error is w/total - mass/sum = (w·sum - mass·total) / (sum·total).
	denominator := new(big.Int).Mul(sum, total)
	for item, w := range s.All() {
		numerator := ToFixedPoint(w)
		numerator.Mul(numerator, sum)
		if d[item] != nil {
			numerator.Sub(numerator, new(big.Int).Mul(d[item], total))
		}
		if !allowed(numerator, denominator) {
			t.Fatalf("item %d of weight %v has the wrong probability", item, w)
		}
	}
}
