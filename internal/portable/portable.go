// Package portable computes the exponential function and the logarithm with the same result on
// every platform. It uses the usual technique: argument reduction, followed by a power series.
//
// The last bit of math.Exp and math.Log depends on the processor, so draws that used them would not
// be reproducible. The functions here use only IEEE 754 operations that round in a specified way,
// and they prevent the compiler from fusing a multiplication with an addition.
package portable

import "math"

// Exp returns e^x for x ≤ 0. The error is about one unit in the last place (ulp).
func Exp(x float64) float64 {
	const underflow = -746 // below this, e^x is less than half of the smallest float64
	if x < underflow {
		return 0
	}

	// Write x = k·ln 2 + r, where k is an integer and |r| ≤ (ln 2)/2. Then e^x = 2^k·e^r.
	//
	// Near rounder, consecutive floats are 1 apart. So adding rounder to x/ln 2 rounds that
	// quotient to k, and leaves k in the low bits of the sum.
	const rounder = 0x1.8p52
	// ln2Head is ln 2 truncated to so few bits that k·ln2Head is exact. The rest of ln 2 is
	// subtracted separately, which keeps r accurate.
	const ln2Head = 0x1.62e42feep-1
	rounded := mulAdd(x, math.Log2E, rounder)
	k := rounded - rounder
	r := mulAdd(k, ln2Head-math.Ln2, mulAdd(k, -ln2Head, x))

	// The Taylor series is e^r = 1 + r + r²·p, where p = 1/2! + r/3! + … + r¹¹/13!.
	// Evaluate p as low + r⁴·middle + r⁸·high (Estrin's scheme). The three parts are independent,
	// so the processor can compute them in parallel.
	r2 := r * r
	r4 := r2 * r2
	low := mulAdd(mulAdd(r, 1.0/120, 1.0/24), r2, mulAdd(r, 1.0/6, 1.0/2))
	middle := mulAdd(mulAdd(r, 1.0/362880, 1.0/40320), r2, mulAdd(r, 1.0/5040, 1.0/720))
	high := mulAdd(mulAdd(r, 1.0/6227020800, 1.0/479001600), r2, mulAdd(r, 1.0/39916800, 1.0/3628800))
	y := 1 + mulAdd(mulAdd(mulAdd(high, r4, middle), r4, low), r2, r)

	// Multiply y by 2^k. Unless the result may be subnormal, add k, which is in the low bits of
	// rounded, to the exponent field.
	if k < -1021 {
		return math.Ldexp(y, int(k))
	}
	return math.Float64frombits(math.Float64bits(y) + math.Float64bits(rounded)<<52)
}

// mulAdd returns a·b + c with two roundings. The conversion prevents a fused multiply-add.
func mulAdd(a, b, c float64) float64 { return float64(a*b) + c }

// Exponential converts 64 random bits to an exponentially distributed number with mean 1, by
// inverse transform sampling.
//
// The high 52 bits of word select one of 2^52 equal subintervals of [0, 1]. The result is -ln u,
// where u is the midpoint of that subinterval, so it is always positive and finite. Its error is a
// few ulps.
func Exponential(word uint64) float64 {
	u := float64(int64(word>>11|1)) * 0x1p-53

	// Write u = m·2^exp, where m is between √½ and √2. Then ln u = exp·ln 2 + ln m.
	m, exp := math.Frexp(u)
	if m < math.Sqrt2/2 {
		m *= 2
		exp--
	}

	// With s = (m-1)/(m+1), ln m = 2s·(1 + s²/3 + s⁴/5 + …). Here s² < 0.03, so the terms after
	// s²⁰/21 add up to less than 2^-60 and can be dropped. The odd and the even powers of s² are
	// summed separately, so that the processor can compute the two sums in parallel.
	s := (m - 1) / (m + 1)
	s2 := s * s
	s4 := s2 * s2
	odd := mulAdd(mulAdd(mulAdd(mulAdd(1.0/19, s4, 1.0/15), s4, 1.0/11), s4, 1.0/7), s4, 1.0/3)
	even := mulAdd(mulAdd(mulAdd(mulAdd(1.0/21, s4, 1.0/17), s4, 1.0/13), s4, 1.0/9), s4, 1.0/5)
	series := mulAdd(mulAdd(even, s2, odd), s2, 1)
	return mulAdd(float64(-exp), math.Ln2, float64(-2*s*series))
}
