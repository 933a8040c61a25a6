package exact

import (
	"math"
	"math/rand/v2"
)

// MaxBounded is the most weights that Bound takes.
const MaxBounded = 1 << 17

// Bound returns a float that is no less than the sum of weights, and at most 2^-32 of it more. It is
// a whole number if they are integers. It is NaN if one is negative, and may overflow.
//
// Each weight is rounded at most MaxBounded+1 times, by 2^-53 each, so the rounded sum is within 2^-35
// of the true one, and the factor of 1 + 2^-34 more than makes up for that. Where the product is
// subnormal the sum was exact, and rounding at most doubles what the factor adds. A sum of integers
// is whole, so the bound stays one if it is rounded down.
func Bound[W Number](weights []W) float64 {
	bound := RoundedSum(weights) * (1 + 0x1p-34)
	if !IsFloat[W]() {
		return math.Floor(bound)
	}
	return bound
}

// Fills returns true with probability exactly sum/bound, for weights and their positive Bound.
// It reads words as the digits of U in [0, 1), and says whether U·bound is under the sum.
func Fills[W Number](weights []W, bound float64, src rand.Source) bool {
	word := src.Uint64()
	if word < 1<<64-1<<33 { // U is under 1 - 2^-31
		return true
	}
	var whole wide
	m, e := unpack(bound)
	if !IsFloat[W]() { // a term's unit is 1
		fraction, exp := math.Frexp(bound)
		shift := max(exp-53, 0)
		m, e = uint64(math.Ldexp(fraction, exp-shift)), uint(shift)
	}
	whole.add(m, e)
	return chooseWithin(weights, &whole, word, src) < len(weights)
}
