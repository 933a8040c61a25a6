package exact

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/inline"
)

// A narrow is an integer of up to narrowBits bits times a power of two, the unit, held in three floats.
//
// It is held in floats so that an update keeps the integer registers for the structure's own work.
//
// Float k, from low up, has a last place of uₖ = unit·2^(38k). It holds a signed limb plus a bias of
// 1.5·2^52·uₖ, so it keeps that last place as long as its limb is within ±2^51. plus is then exact:
//
//  1. high + w rounds w to a multiple of u₂, as long as the result is under limit.
//  2. The old and the new high have one exponent, so their difference is exact. It is w as rounded.
//  3. What rounding an addition drops is itself a float, so the new w is exact. It is at most u₂/2.
//  4. Steps 1 to 3 hold for middle and u₁ too, and leave at most u₁/2.
//  5. w was a multiple of the unit, as any float is that is at least low. So is what is left of it,
//     and low + w is exact.
//
// By steps 3 and 4, a plus and a minus together move each of the two lower limbs by at most 2^38.
type narrow struct{ high, middle, low float64 }

const (
	limbBits   = 38 // from the last place of one limb to that of the next
	narrowBits = 2*limbBits + 50

	// A lower limb starts under 2^limbBits, and may reach 2^strayBits. So this many changes may
	// pass between calls of makeNarrow.
	strayBits   = 48
	carryPeriod = 1<<(strayBits-limbBits) - 1

	// These keep every float normal and finite.
	minUnitExp = 1 - exponentBias
	maxUnitExp = exponentBias - fractionBits - 2*limbBits

	biasFraction = 1 << (fractionBits - 1) // the fraction of 1.5
)

// makeNarrow returns (hi·2^64 + lo)·2^unitExp.
func makeNarrow(hi, lo uint64, unitExp int) narrow {
	limb := func(value uint64, k int) float64 {
		exponent := uint64(unitExp + k*limbBits + lastPlaceBias)
		return math.Float64frombits(exponent<<fractionBits + biasFraction + value)
	}
	const mask = 1<<limbBits - 1
	return narrow{
		high:   limb(hi>>(2*limbBits-64), 2),
		middle: limb((hi<<(64-limbBits)|lo>>limbBits)&mask, 1),
		low:    limb(lo&mask, 0),
	}
}

// integer returns the arguments of makeNarrow. The zero value has none.
func (n narrow) integer() (hi, lo uint64, unitExp int) {
	limb := func(f float64) int64 { return int64(math.Float64bits(f)&fractionMask) - biasFraction }
	middle, low := limb(n.middle), limb(n.low)
	lo, carry := bits.Add64(uint64(middle<<limbBits), uint64(low), 0)
	hi = uint64(limb(n.high)<<(2*limbBits-64)+middle>>(64-limbBits)+low>>63) + carry
	return hi, lo, int(exponentField(n.low)) - lastPlaceBias
}

// takes reports whether w is positive, and so large that it is a whole number of units.
func (n narrow) takes(w float64) bool { return w >= n.low }

// plus returns n + w, which is exact if w is a whole number of units, and the result's high is under limit.
func (n narrow) plus(w float64) narrow {
	high := n.high + w
	w += n.high - high
	middle := n.middle + w
	w += n.middle - middle
	return narrow{high, middle, n.low + w}
}

// minus returns n - w, as plus would n + -w.
func (n narrow) minus(w float64) narrow {
	high := n.high - w
	w -= n.high - high
	middle := n.middle - w
	w -= n.middle - middle
	return narrow{high, middle, n.low - w}
}

// vectorLanes is how many weights addVector takes at a time.
const vectorLanes = 4

// plusAll is plus for each of a positive multiple of vectorLanes weights, if n takes them or they
// are 0, and the result fits.
func (n narrow) plusAll(weights []float64) (sum narrow, hasZero, ok bool) {
	var lanes [3][vectorLanes]float64
	hasZero, refused := addVector(&n, weights, &lanes)
	sum = n
	for k := range vectorLanes {
		sum.high += lanes[0][k] - n.high
		sum.middle += lanes[1][k] - n.middle
		sum.low += lanes[2][k] - n.low
	}
	return sum, hasZero, !refused && sum.high < n.limit()
}

// limit returns a bound on high, which saves storing one. Nothing is under the zero value's, and NaN never is.
//
// In multiples of 2^52·u₂, high starts at 1.5, and a sum of narrowBits takes it to 1.75. It keeps its
// last place below 2. On that scale middle·2^38 is 1.5 ± 2^(strayBits-52), so 1.25 times that is
// from 1.79 to 1.96, which is between the two.
func (n narrow) limit() float64 { return n.middle * (1.25 * (1 << limbBits)) }

// estimate returns n rounded to nearest, ties to even, unless rounding twice leaves that in doubt.
//
// The limbs come off their biases exactly. The sum of the lower two is off by at most 2^-53 of itself,
// so it is between the two products. Rounding is monotonic: if both give one result, so does the exact sum.
func (n narrow) estimate() (total float64, sure bool) {
	return inline.PairNested(func() (float64, bool) {
		bias := math.Float64frombits(math.Float64bits(n.low)&^fractionMask | biasFraction)
		low := n.low - bias
		middle := n.middle - bias*(1<<limbBits)
		high := n.high - bias*(1<<(2*limbBits))
		lower := middle + low
		// A tie fails the first test, but then the lower sum is usually exact. Its error is
		// low - (lower - middle), since middle is a multiple of low's last place (Dekker).
		return high + lower, high+lower*(1+0x1p-51) == high+lower*(1-0x1p-51) || lower-middle == low
	})
}
