package weighted

import (
	"fmt"
	"math"
)

// FromLogs turns log weights, such as logits, into weights in the same ratios:
// exp(x - max), so that the greatest is 1 and none overflows. -Inf gives 0, and so
// does a log more than about 745 below the greatest. NaN and +Inf fail with
// [ErrInvalidWeight]. The results are the same on every platform.
func FromLogs(logs []float64) ([]float64, error) {
	top := math.Inf(-1)
	for i, x := range logs {
		if math.IsNaN(x) || math.IsInf(x, 1) {
			return nil, fmt.Errorf("%w: log weight %v at index %d", ErrInvalidWeight, x, i)
		}
		top = max(top, x)
	}
	weights := make([]float64, len(logs))
	for i, x := range logs {
		if !math.IsInf(x, -1) {
			weights[i] = portableExp(x - top)
		}
	}
	return weights, nil
}

// portableExp returns e^x for x ≤ 0, to about one unit in the last place.
// math.Exp's last bit varies with the processor, and the draws would vary with it.
// The conversions forbid fused multiply-adds.
func portableExp(x float64) float64 {
	if x < -746 {
		return 0
	}
	// x = k·ln 2 + r, with |r| ≤ ln 2 / 2. ln2Head is short enough that k·ln2Head is exact.
	const ln2Head = 0x1.62e42feep-1
	k := math.Round(x * math.Log2E)
	r := x - float64(k*ln2Head) - float64(k*(math.Ln2-ln2Head))
	tail := 0.0 // of the Taylor series, from r²/2! to r¹⁴/14!
	for _, c := range inverseFactorials {
		tail = float64(tail*r) + c
	}
	return math.Ldexp(1+(r+float64(tail*r*r)), int(k))
}

var inverseFactorials = [...]float64{
	1.0 / 87178291200, 1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800,
	1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2,
}
