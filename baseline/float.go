package baseline

import "github.com/weighted/weighted/internal/exact"

const mantissaBits = 53

// An extFloat is the number mantissa·2^exp. The mantissa is in (2^52, 2^53], except in the zero
// value, which represents 0. It has the precision of a float64 and a larger range, so a sum of
// weights never overflows and is never subnormal.
type extFloat struct {
	mantissa uint64
	exp      int
}

// newExtFloat converts a valid weight, exactly.
func newExtFloat(w float64) extFloat {
	if w == 0 {
		return extFloat{}
	}
	mantissaMinus1, exp := exact.Split(w)
	return extFloat{mantissaMinus1 + 1, exp}
}

// units returns ⌊x / 2^unitExp⌋, which must be less than 2^63.
func (x extFloat) units(unitExp int) uint64 {
	// Shift left as far as possible first, so that the count of the right shift is never negative.
	const spareBits = 63 - mantissaBits
	return x.mantissa << spareBits >> uint(unitExp-x.exp+spareBits)
}

// A packedFloat stores an extFloat in 12 bytes, so that the record of a child takes only 16.
type packedFloat struct {
	high, low uint32 // the two halves of the mantissa
	exp       int32
}

func (x extFloat) pack() packedFloat {
	return packedFloat{uint32(x.mantissa >> 32), uint32(x.mantissa), int32(x.exp)}
}

func (p packedFloat) unpack() extFloat {
	return extFloat{uint64(p.high)<<32 | uint64(p.low), int(p.exp)}
}
