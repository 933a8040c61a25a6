package exact

import "math"

// The layout of a float64.
const (
	fractionBits = 52
	fractionMask = 1<<fractionBits - 1
	leadingBit   = 1 << fractionBits // the implicit bit of a normal float's significand
	infBits      = 0x7ff << fractionBits
	signBit      = 1 << 63

	exponentBias = 1023

	// The exponent field of a normal float minus ulpBias is the exponent of its last bit.
	ulpBias = exponentBias + fractionBits

	minExp = 1 - ulpBias // every float64 is a multiple of 2^minExp
)

// MinWithNormalULP is the smallest float64 whose unit in the last place (ULP) is a normal float.
// The difference between two distinct floats of at least this size is never subnormal.
const MinWithNormalULP = 0x1p-970

// IsValidWeight reports whether w is finite and not negative. It accepts -0.
func IsValidWeight(w float64) bool {
	b := math.Float64bits(w)
	return b < infBits || b == signBit
}

// exponentField returns the biased exponent of w.
func exponentField(w float64) uint { return uint(math.Float64bits(w)>>fractionBits) & 0x7ff }

// Split returns m and exp such that w = (m+1)·2^exp and 2^52 ≤ m < 2^53. w must be positive and
// finite, and may be subnormal.
//
// m is the significand minus 1. That makes rounding up easy: m>>k is ⌈(m+1)/2^k⌉ - 1.
// For example, a sampler may spread a weight over buckets of equal capacity. A multiple of that
// capacity then fills its last bucket completely, and does not get an extra, empty bucket.
func Split(w float64) (m uint64, exp int) {
	b := math.Float64bits(w)
	bias := ulpBias
	if b <= fractionMask { // w is subnormal
		b = math.Float64bits(w * (1 << fractionBits))
		bias += fractionBits
	}
	b--
	return b&fractionMask | leadingBit, int(b>>fractionBits) - bias
}

// The smallest and the largest exp that Split returns.
const (
	MinSplitExp = minExp - fractionBits - 1
	MaxSplitExp = exponentBias - fractionBits
)

// PowerOfTwo returns 2^exp, for exp from -1074 to 1023.
func PowerOfTwo(exp int) float64 {
	if exp <= -exponentBias {
		return math.Float64frombits(1 << uint(exp-minExp))
	}
	return math.Float64frombits(uint64(exp+exponentBias) << fractionBits)
}
