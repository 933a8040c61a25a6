package buckets

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
)

// Units is a weight in 2^-UnitBits of a bucket, rounded up. One less than that has the number of
// its full buckets in the high bits, and the threshold of its remainder bucket in the low ones.
type Units int64

// A bucket has as many units as a coin has values.
const (
	UnitBits  = exact.CoinBits
	OneBucket = 1 << UnitBits
)

// FullBuckets returns the number of full buckets.
func (u Units) FullBuckets() int { return int((u - 1) >> UnitBits) }

// Threshold returns that of the remainder bucket.
func (u Units) Threshold() uint16 { return uint16(u - 1) }

// UnitsOf returns the units of a positive weight, for buckets that hold 2^exp.
// A weight of more than 2^52 units is given as less, but still as more than that.
func UnitsOf(w float64, exp int32) Units {
	below, belowExp := exact.Split(w)
	shift := min(max(int(exp)-UnitBits-belowExp, 0), 63)
	return Units(below>>(shift&63)) + 1
}

// ScaleFor returns the float just below 2^(UnitBits-exp), or +Inf if that power is out of range.
func ScaleFor(exp int32) float64 {
	const bias = 1023
	if UnitBits-exp > bias {
		return math.Inf(1)
	}
	return math.Float64frombits(uint64(bias+UnitBits-exp)<<52 - 1)
}

// Scaled is a short way to UnitsOf, which is its whole part plus 1 if it is below MaxScaled.
//
// Let y be the weight in units, before rounding. The scale falls short of its power of two by 2^-53
// of it, so the exact product is y - y·2^-53. That shortfall is more than half the gap from y to the
// float below, and no more than all of it, so the product rounds to that float. Up to 2^52 the gaps
// are 1 or less, so its whole part is ⌈y⌉ - 1. If it underflows, that is still so, since both are 0.
func Scaled(w, scale float64) float64 { return w * scale }

// MaxScaled is where Scaled stops being right.
const MaxScaled = 1 << 52
