package exact

import (
	"math"
	"math/bits"
)

// An accumulator is a three-float accumulator. It holds an integer of up to accumulatorBits bits,
// times a power of two that is called the unit. It adds without rounding error by splitting each
// term among three floats of fixed exponent, as reproducible summation algorithms do. Using floats
// leaves the integer registers free for the rest of an update.
//
// Number the floats from 0 (low) to 2 (high). Float k has the ULP uₖ = unit·2^(38k). Its value is a
// bias of 1.5·2^52·uₖ plus limb·uₖ, where the limb is a signed integer, like one digit of a long
// number. Because of the bias, the float keeps its exponent, and so its ULP, as long as the limb is
// within ±2^51.
//
// The method plus is exact for these reasons:
//
//  1. high + w rounds w to a multiple of u₂, provided that the result is below a.limit().
//  2. The old and the new high have the same exponent, so their difference is exact. It is the
//     rounded w.
//  3. The rounding error of an addition is itself a float. So the rest of w, which is w minus the
//     rounded w, is exact. Its magnitude is at most u₂/2.
//  4. Steps 1 to 3 repeat with middle and u₁, and leave a rest of at most u₁/2.
//  5. w must be a multiple of the unit, which holds for every float w ≥ a.low, because the ULP of
//     a.low is the unit. So the rest is a multiple of the unit too, and adding it to low is exact.
//
// By steps 3 and 4, one plus and one minus together change each of the two lower limbs by at most
// 2^38.
type accumulator struct{ high, middle, low float64 }

const (
	limbBits        = 38 // the distance between the ULPs of neighboring floats
	accumulatorBits = 2*limbBits + 50

	// The two lower limbs start below 2^limbBits, and may reach a magnitude of 2^maxLimbBits. So
	// the carries must be propagated, by makeAccumulator, after at most carryPeriod replacements.
	maxLimbBits = 48
	carryPeriod = 1<<(maxLimbBits-limbBits) - 1

	// A unit in this range keeps all three floats normal and finite.
	minUnitExp = 1 - exponentBias
	maxUnitExp = exponentBias - fractionBits - 2*limbBits

	biasFraction = 1 << (fractionBits - 1) // the fraction field of 1.5
)

// makeAccumulator returns an accumulator with the value (hi·2^64 + lo)·2^unitExp.
func makeAccumulator(hi, lo uint64, unitExp int) accumulator {
	withBias := func(limb uint64, k int) float64 {
		exponent := uint64(unitExp + k*limbBits + ulpBias)
		return math.Float64frombits(exponent<<fractionBits + biasFraction + limb)
	}
	const mask = 1<<limbBits - 1
	return accumulator{
		high:   withBias(hi>>(2*limbBits-64), 2),
		middle: withBias((hi<<(64-limbBits)|lo>>limbBits)&mask, 1),
		low:    withBias(lo&mask, 0),
	}
}

// integer is the inverse of makeAccumulator. a must not be the zero value.
func (a accumulator) integer() (hi, lo uint64, unitExp int) {
	limb := func(f float64) int64 { return int64(math.Float64bits(f)&fractionMask) - biasFraction }
	middle, low := limb(a.middle), limb(a.low)
	lo, carry := bits.Add64(uint64(middle<<limbBits), uint64(low), 0)
	hi = uint64(limb(a.high)<<(2*limbBits-64)+middle>>(64-limbBits)+low>>63) + carry
	return hi, lo, int(exponentField(a.low)) - ulpBias
}

// canRepresent reports whether w is large enough that it is certainly a multiple of the unit. It is
// false for 0. If a is the zero value, the result is meaningless.
func (a accumulator) canRepresent(w float64) bool { return w >= a.low }

// hasCapacityFor reports whether adding w keeps high below its limit. It is false if w is NaN or
// +Inf, or if a is the zero value.
func (a accumulator) hasCapacityFor(w float64) bool { return a.high+w < a.limit() }

// limit returns an upper bound for high. Deriving it from middle saves a field.
//
// Measure high in multiples of 2^52·u₂. It starts at 1.5, and a sum of accumulatorBits bits raises
// it to 1.75. It keeps its ULP while it is below 2. On the same scale, middle·2^38 is within 1.5 ±
// 2^(maxLimbBits-52). So 1.25 times that is from 1.79 to 1.96, which is between 1.75 and 2.
func (a accumulator) limit() float64 { return a.middle * (1.25 * (1 << limbBits)) }

// plus returns a + w. It is exact if w is a multiple of the unit and a has the capacity for it.
func (a accumulator) plus(w float64) accumulator {
	high := a.high + w
	w += a.high - high
	middle := a.middle + w
	w += a.middle - middle
	return accumulator{high, middle, a.low + w}
}

// minus returns a - w. It is the same as plus(-w).
func (a accumulator) minus(w float64) accumulator {
	high := a.high - w
	w -= a.high - high
	middle := a.middle - w
	w -= a.middle - middle
	return accumulator{high, middle, a.low - w}
}

// vectorLanes is the number of weights that addVector adds at a time.
const vectorLanes = 4

// plusAll returns a plus all weights. len(weights) must be a positive multiple of vectorLanes, and
// at most carryPeriod. ok is false if a weight is neither 0 nor representable, or if the result
// exceeds the limit.
func (a accumulator) plusAll(weights []float64) (sum accumulator, hasZero, ok bool) {
	var lanes [3][vectorLanes]float64
	hasZero, failed := addVector(&a, weights, &lanes)
	sum = a
	for k := range vectorLanes {
		sum.high += lanes[0][k] - a.high
		sum.middle += lanes[1][k] - a.middle
		sum.low += lanes[2][k] - a.low
	}
	return sum, hasZero, !failed && sum.high < a.limit()
}

// tryRound returns a rounded to the nearest float64, with ties to even. It adds the three limbs,
// which rounds twice. ok is false if that may have given the wrong result.
//
// Subtracting the biases is exact. The rounded sum of the two lower limbs has a relative error of
// at most 2^-53, so their true sum is between the two products below. Rounding is monotonic. So if
// both products give the same total, the true sum gives that total too.
func (a accumulator) tryRound() (total float64, ok bool) {
	bias := math.Float64frombits(math.Float64bits(a.low)&^fractionMask | biasFraction)
	low := a.low - bias
	middle := a.middle - bias*(1<<limbBits)
	high := a.high - bias*(1<<(2*limbBits))
	lower := middle + low
	// If the sum is halfway between two floats, the first test fails, but lower is then usually
	// exact. The second test checks that: the rounding error of lower is exactly
	// low - (lower - middle), because middle is a multiple of the ULP of low (Dekker's
	// Fast2Sum).
	return high + lower, high+lower*(1+0x1p-51) == high+lower*(1-0x1p-51) || lower-middle == low
}
