package weighted

import (
	"fmt"
	"math"
)

// FromLogs turns log weights, such as logits, into weights in the same ratios:
// exp(x - max), so that the greatest is 1 and none overflows. NaN and +Inf fail with
// [ErrInvalidWeight]. The results are within about one unit in the last place, and the
// same on every platform.
//
// -Inf gives 0, and so does a log more than about 745 below the greatest. Such an item is
// never drawn, so it is not among distinct draws even when the others have run out.
func FromLogs(logs []float64) ([]float64, error) {
	top := -math.MaxFloat64
	for i, x := range logs {
		if !(x <= math.MaxFloat64) {
			return nil, fmt.Errorf("%w: log weight %v at index %d", ErrInvalidWeight, x, i)
		}
		if x > top {
			top = x
		}
	}
	weights := make([]float64, len(logs))
	for i, x := range logs {
		weights[i] = portableExp(x - top)
	}
	return weights, nil
}

// portableExp returns e^x for x ≤ 0, to about one unit in the last place.
// math.Exp's last bit varies with the processor, and the draws would vary with it.
func portableExp(x float64) float64 {
	if x < -746 {
		return 0
	}
	// x = k·ln 2 + r, with |r| ≤ ln 2 / 2. Adding rounder leaves k in the low bits, and
	// ln2Head is short enough that k·ln2Head is exact.
	const rounder, ln2Head = 0x1.8p52, 0x1.62e42feep-1
	rounded := mulAdd(x, math.Log2E, rounder)
	k := rounded - rounder
	r := mulAdd(k, ln2Head-math.Ln2, mulAdd(k, -ln2Head, x))

	// The Taylor series from r²/2! to r¹³/13!, over r², in pairs that need not wait for each other.
	r2 := r * r
	r4 := r2 * r2
	low := mulAdd(mulAdd(r, 1.0/120, 1.0/24), r2, mulAdd(r, 1.0/6, 1.0/2))
	middle := mulAdd(mulAdd(r, 1.0/362880, 1.0/40320), r2, mulAdd(r, 1.0/5040, 1.0/720))
	high := mulAdd(mulAdd(r, 1.0/6227020800, 1.0/479001600), r2, mulAdd(r, 1.0/39916800, 1.0/3628800))
	y := 1 + mulAdd(mulAdd(mulAdd(high, r4, middle), r4, low), r2, r)
	if k < -1021 { // the result may be subnormal
		return math.Ldexp(y, int(k))
	}
	return math.Float64frombits(math.Float64bits(y) + math.Float64bits(rounded)<<52)
}

// mulAdd rounds twice: the conversion forbids a fused multiply-add.
func mulAdd(a, b, c float64) float64 { return float64(a*b) + c }
