package exact

// This file lets a caller choose among blocks of weights in exact proportion to their sums, without
// computing the sums exactly. It uses rejection sampling. The caller proposes a block in proportion
// to a float64 upper bound on its sum, and accepts the block with probability sum/bound. The bound
// is so close to the sum that the first random word nearly always accepts.

import (
	"math"
	"math/rand/v2"
)

// MaxBlockLen is the largest number of weights that UpperBound allows.
const MaxBlockLen = 1 << 17

// boundFactor turns a rounded sum into an upper bound.
const boundFactor = 1 + 0x1p-34

// UpperBound returns a float64 between S and S·(1 + 2^-32), where S is the exact sum of the
// weights. For integer weights, the result is an integer. It is NaN if a weight is negative, and
// +Inf if it overflows.
//
// Each weight is rounded at most MaxBlockLen+1 times, with a relative error of 2^-53 each time. So
// the rounded sum has a relative error of less than 2^-35, and boundFactor more than makes up for
// that. There are two special cases:
//
//   - If the product sum·boundFactor is subnormal, the sum had no rounding error. Rounding the
//     product cannot take it below the sum, and at most doubles the amount that the factor adds.
//   - If the weights are integers, so is S. The bound is then still at least S when rounded down.
func UpperBound[W Number](weights []W) float64 {
	bound := RoundedSum(weights) * boundFactor
	if !IsFloat[W]() {
		return math.Floor(bound)
	}
	return bound
}

// If the upper bound of any block overflows, the caller must use scaled bounds for all blocks.
const (
	// Scaled bounds are divided by 2^boundShift, which makes them finite for MaxBlockLen weights.
	boundShift = 18

	// MinScaledBound is the smallest positive result of ScaledUpperBound. A bound with this value
	// may be far above the scaled sum. Any greater bound has lost no precision in scaling, and so
	// is as close to the sum as UpperBound promises.
	MinScaledBound = 0x1p-900
)

// ScaledUpperBound returns an upper bound on the sum of float weights, divided by 2^boundShift. A
// positive result is raised to at least MinScaledBound. bound is the UpperBound of the weights, and
// may be +Inf.
func ScaledUpperBound[W Number](weights []W, bound float64) float64 {
	const scale = 1.0 / (1 << boundShift)
	if bound == 0 {
		return 0
	}
	if bound <= math.MaxFloat64 {
		return max(bound*scale, MinScaledBound)
	}
	// The scaled sum is greater than 2^1000, so boundFactor also makes up for terms that underflow.
	sum := 0.0
	for _, w := range weights {
		sum += float64(float64(w) * scale)
	}
	return sum * boundFactor
}

// If the first random word is less than acceptBelow, then U < 1 - 2^-31. For an upper bound B that
// is at most S·(1 + 2^-32), it follows that U·B < S, so Accept does not have to compute S.
const acceptBelow = 1<<64 - 1<<33

// Accept returns true with probability exactly S/B, where S is the sum of the weights and B is
// their upper bound. It reads U from src as Choose does, and reports whether U·B < S.
//
// bound must be positive and finite. If isScaled is false, bound is the result of UpperBound, and B
// is bound. Otherwise it is the result of ScaledUpperBound, and B is bound·2^boundShift.
func Accept[W Number](weights []W, bound float64, isScaled bool, src rand.Source) bool {
	word := src.Uint64()
	if word < acceptBelow && (!isScaled || bound > MinScaledBound) {
		return true
	}
	var total superaccumulator // B, in the units of unpackWeight
	if IsFloat[W]() {
		total.add(unpack(bound))
	} else {
		fraction, exp := math.Frexp(bound)
		shift := max(exp-53, 0)
		total.add(uint64(math.Ldexp(fraction, exp-shift)), uint(shift))
	}
	if isScaled {
		var carry uint64
		for i := range total {
			total[i], carry = mulAdd64(total[i], 1<<boundShift, carry)
		}
	}
	return chooseWithin(weights, &total, word, src) < len(weights)
}
