package exact

import (
	"math"
	"math/bits"
)

// narrow is an integer of up to 126 bits times a power of two, the unit, held in three
// floats. Each is a limb plus a bias of 1.5·2^52 of its own last place, so it stays in
// one binade, and what an addition rounds away is exactly what the next limb gets.
//
// A sum in integers takes as long. But this one leaves the integer registers free, and
// with them the processor can reach the next call's cache miss while it waits for this
// call's: a quarter off a draw and an update, at ten million items.
type narrow struct{ high, middle, low float64 }

const (
	limbBits   = 38 // from the last place of one limb to that of the next
	narrowBits = 126

	// A limb may stray from its bias by 2^48 of its last place, and each change moves
	// it by at most 2^limbBits. So this many may pass between calls of makeNarrow.
	carryPeriod = 1<<(48-limbBits) - 1

	// These keep every float normal and finite.
	minUnit = -1022
	maxUnit = 1023 - 52 - 2*limbBits
)

// makeNarrow returns (hi·2^64 + lo)·2^unit.
func makeNarrow(hi, lo uint64, unit int) narrow {
	limb := func(value uint64, k int) float64 {
		return math.Float64frombits(uint64(unit+k*limbBits+1075)<<52 + 1<<51 + value)
	}
	const mask = 1<<limbBits - 1
	return narrow{limb(hi>>(2*limbBits-64), 2), limb((hi<<(64-limbBits)|lo>>limbBits)&mask, 1), limb(lo&mask, 0)}
}

// integer returns the arguments of makeNarrow. The zero value has none.
func (n narrow) integer() (hi, lo uint64, unit int) {
	limb := func(f float64) int64 { return int64(math.Float64bits(f)&fraction) - 1<<51 }
	middle, low := limb(n.middle), limb(n.low)
	lo, carry := bits.Add64(uint64(middle<<limbBits), uint64(low), 0)
	hi = uint64(limb(n.high)<<(2*limbBits-64)+middle>>(64-limbBits)+low>>63) + carry
	return hi, lo, int(exponentField(n.low)) - 1075
}

// takes reports whether w is positive, and so large that it is a whole number of units.
func (n narrow) takes(w float64) bool { return w >= n.low }

// plus returns n + w, which is exact if |w| is 0 or n takes it, and the result fits.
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

// plusAll is plus for each of the weights, four at a time, if n takes them or they are
// 0, and the result fits.
func (n narrow) plusAll(weights []float64) (sum narrow, hasZero, ok bool) {
	var lanes [3][4]float64
	hasZero, refused := addVector(&n, weights, &lanes)
	sum = n
	for k := range 4 {
		sum = narrow{sum.high + (lanes[0][k] - n.high), sum.middle + (lanes[1][k] - n.middle), sum.low + (lanes[2][k] - n.low)}
	}
	return sum, hasZero, !refused && sum.high < n.limit()
}

// limit returns a bound on high, between 1.79 and 1.96 times the start of its binade.
// A sum of narrowBits is under it. Nothing is under the zero value's, and NaN never is.
func (n narrow) limit() float64 { return n.middle * (1.25 * (1 << limbBits)) }

// rounded returns n rounded to nearest, ties to even. Its leading 63 bits convert
// alike if the last of them is set whenever any bit below is.
func (n narrow) rounded() float64 {
	hi, lo, unit := n.integer()
	if hi == 0 {
		hi, lo, unit = lo>>32, lo<<32, unit-32
	}
	shift := uint(bits.LeadingZeros64(hi)-1) & 63
	leading := hi<<shift | lo>>1>>(63-shift) | uint64(Bit(lo<<shift != 0))
	if leading == 0 {
		return 0
	}
	return math.Float64frombits(math.Float64bits(float64(int64(leading))) + uint64(unit+64-int(shift))<<52)
}
