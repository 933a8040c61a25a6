// Package portable has the transcendental functions that draws depend on. Those of package math
// vary with the processor in their last bit, and the draws would vary with them.
package portable

import "math"

// Exp returns e^x for x ≤ 0, to about one unit in the last place.
func Exp(x float64) float64 {
	const underflow = -746 // e^x is then under half the least float
	if x < underflow {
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

// Exponential returns -ln U, for the U that is in the middle of the range that a word's high 52 bits
// stand for. For a random word that is exponential with mean 1, and it is never 0. It is within a
// few units in the last place.
func Exponential(word uint64) float64 {
	u := float64(int64(word>>11|1)) * 0x1p-53

	// u = m·2^exp, with m between √½ and √2.
	m, exp := math.Frexp(u)
	if m < math.Sqrt2/2 {
		m *= 2
		exp--
	}

	// ln m = 2·(s + s³/3 + s⁵/5 + …) for s = (m-1)/(m+1). Here s² < 0.03, so the terms past s²¹
	// come to less than 2^-60 of the first.
	s := (m - 1) / (m + 1)
	s2 := s * s
	s4 := s2 * s2
	odd := mulAdd(mulAdd(mulAdd(mulAdd(1.0/19, s4, 1.0/15), s4, 1.0/11), s4, 1.0/7), s4, 1.0/3)
	even := mulAdd(mulAdd(mulAdd(mulAdd(1.0/21, s4, 1.0/17), s4, 1.0/13), s4, 1.0/9), s4, 1.0/5)
	series := mulAdd(mulAdd(even, s2, odd), s2, 1)
	return mulAdd(float64(-exp), math.Ln2, float64(-2*s*series))
}
