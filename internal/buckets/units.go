package buckets

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
)

// Units is a weight in fixed point, rounded up. One unit is 2^-UnitBits of a bucket's capacity.
//
// For a positive weight of u units, the bits of u-1 describe the item's buckets:
//
//	| number of full buckets | threshold of the remainder bucket: UnitBits bits |
//
// Subtracting 1 makes a weight of exactly k buckets into k-1 full buckets and a remainder bucket
// that is full. So a remainder bucket is never empty.
type Units int64

// A bucket holds as many units as a coin has values.
const (
	UnitBits  = exact.CoinBits
	OneBucket = 1 << UnitBits
)

// FullBuckets returns the number of full buckets of an item with u > 0 units.
func (u Units) FullBuckets() int { return int((u - 1) >> UnitBits) }

// Threshold returns the threshold of the remainder bucket of an item with u > 0 units.
func (u Units) Threshold() uint16 { return uint16(u - 1) }

// UnitsOf converts a positive weight to units, for buckets of capacity 2^exp.
// If the true result is above 2^52, UnitsOf may return less, but still returns more than 2^52.
func UnitsOf(w float64, exp int32) Units {
	m, mantissaExp := exact.Split(w) // w = (m+1)·2^mantissaExp
	shift := min(max(int(exp)-UnitBits-mantissaExp, 0), 63)
	return Units(m>>(shift&63)) + 1
}

// ScaleFor returns the factor that [Scaled] needs for buckets of capacity 2^exp. The factor is the
// float64 just below 2^(UnitBits-exp), or +Inf if that power of two is too large for a float64.
func ScaleFor(exp int32) float64 {
	const bias = 1023
	if UnitBits-exp > bias {
		return math.Inf(1)
	}
	return math.Float64frombits(uint64(bias+UnitBits-exp)<<52 - 1)
}

// Scaled is the fast path of UnitsOf. If x = Scaled(w, ScaleFor(exp)) is less than MaxScaled, then
//
//	UnitsOf(w, exp) == Units(x) + 1
//
// To see why, let y = w·2^(UnitBits-exp) be the weight in units before rounding. We must show that
// the integer part of x is ⌈y⌉ - 1.
//
//  1. The scale is 2^(UnitBits-exp)·(1 - 2^-53), so the exact product is y - y·2^-53.
//  2. y has the same mantissa as w, so it is a float64. Let g be the gap between y and the next
//     float64 below it. Then 2^52·g < y ≤ 2^53·g, so g/2 < y·2^-53 ≤ g. The product therefore
//     rounds to x = y - g, the greatest float64 less than y.
//  3. Since x < MaxScaled, y ≤ 2^52. So the integer ⌈y⌉ - 1 is a float64 too, and it is less than
//     y. So ⌈y⌉ - 1 ≤ x < ⌈y⌉, as required.
//
// Step 2 does not apply if the product underflows. But then x and y are both far below 1, so the
// integer part of x and ⌈y⌉ - 1 are both 0.
func Scaled(w, scale float64) float64 { return w * scale }

// MaxScaled is the exclusive upper bound on the valid results of [Scaled].
const MaxScaled = 1 << 52
