package exact

import (
	"math"
	"math/rand/v2"
)

// MaxBounded is the most weights that Bound takes.
const MaxBounded = 1 << 17

const boundFactor = 1 + 0x1p-34

// Bound returns a float that is no less than the sum of weights, and at most 2^-32 of it more. It is
// a whole number if they are integers. It is NaN if one is negative, and may overflow.
//
// Each weight is rounded at most MaxBounded+1 times, by 2^-53 each, so the rounded sum is within 2^-35
// of the true one, and the factor of 1 + 2^-34 more than makes up for that. Where the product is
// subnormal the sum was exact, and rounding at most doubles what the factor adds. A sum of integers
// is whole, so the bound stays one if it is rounded down.
func Bound[W Number](weights []W) float64 {
	bound := RoundedSum(weights) * boundFactor
	if !IsFloat[W]() {
		return math.Floor(bound)
	}
	return bound
}

// Where the Bound of one list of floats overflows, those of all the lists beside it are scaled down.
const (
	boundShift = 18 // brings the Bound of MaxBounded weights into range

	// MinScaledBound is the least that is not 0. Any that is greater was scaled with no rounding.
	MinScaledBound = 0x1p-900
)

// ScaledBound returns a Bound of the weights over 2^boundShift, or MinScaledBound if that is greater and a
// weight is positive. It takes their Bound, which may be +Inf.
func ScaledBound[W Number](weights []W, bound float64) float64 {
	const scale = 1.0 / (1 << boundShift)
	if bound == 0 {
		return 0
	}
	if bound <= math.MaxFloat64 {
		return max(bound*scale, MinScaledBound)
	}
	// The scaled sum is over 2^1000, so the factor also makes up for the terms that underflow.
	sum := 0.0
	for _, w := range weights {
		sum += float64(float64(w) * scale)
	}
	return sum * boundFactor
}

// sureWords is the least word that may be refused. Below it U is under 1 - 2^-31, and so U·bound is under the sum.
const sureWords = 1<<64 - 1<<33

// Fills returns true with probability exactly sum/bound, for weights and their positive Bound.
// It reads words as the digits of U in [0, 1), and says whether U·bound is under the sum.
func Fills[W Number](weights []W, bound float64, src rand.Source) bool {
	word := src.Uint64()
	if word < sureWords {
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

// FillsScaled is Fills for a positive ScaledBound.
func FillsScaled[W Number](weights []W, bound float64, src rand.Source) bool {
	word := src.Uint64()
	if word < sureWords && bound > MinScaledBound {
		return true
	}
	var whole wide
	whole.add(unpack(bound))
	var carry uint64
	for i := range whole {
		whole[i], carry = mulAdd64(whole[i], 1<<boundShift, carry)
	}
	return chooseWithin(weights, &whole, word, src) < len(weights)
}
