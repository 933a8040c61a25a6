package exact

import (
	"math"
	"math/bits"
	"slices"

	"github.com/weighted/weighted/internal/inline"
)

// A superaccumulator is an integer that is long enough to hold any sum of weights exactly (a
// Kulisch accumulator). Its unit is 2^minExp, or 1 for integer weights. Its 64-bit digits (limbs)
// are in little-endian order. A weight is less than 2^2098 units, so the 2,176 bits can hold the
// sum of 2^64 weights. bitLen, trailingZeros and bitsFrom treat a nil pointer as 0.
type superaccumulator [34]uint64

// toLimbs returns m·2^e as two limbs, and the index of the lower one. The index is correct only if
// e is less than 2^11.
func toLimbs(m uint64, e uint) (limb uint, lo, hi uint64) {
	hi, lo = bits.Mul64(m, 1<<(e%64)) // takes fewer instructions than two shifts
	return e / 64 % 32, lo, hi        // the modulo avoids bounds checks
}

// unpack returns m and e such that |w| is m·2^e units.
func unpack(w float64) (m uint64, e uint) {
	m, e = math.Float64bits(w)&fractionMask, exponentField(w)
	if e != 0 {
		m |= leadingBit
		e--
	}
	return m, e
}

// add adds m·2^e units to x.
func (x *superaccumulator) add(m uint64, e uint) {
	inline.Do(func() {
		var carry uint64
		i, lo, hi := toLimbs(m, e)
		x[i], carry = bits.Add64(x[i], lo, 0)
		x[i+1], carry = bits.Add64(x[i+1], hi, carry)
		for i += 2; carry != 0; i++ {
			x[i], carry = bits.Add64(x[i], 0, carry)
		}
	})
}

// subtract subtracts m·2^e units from x. The result must not be negative.
func (x *superaccumulator) subtract(m uint64, e uint) {
	inline.Do(func() {
		var borrow uint64
		i, lo, hi := toLimbs(m, e)
		x[i], borrow = bits.Sub64(x[i], lo, 0)
		x[i+1], borrow = bits.Sub64(x[i+1], hi, borrow)
		for i += 2; borrow != 0; i++ {
			x[i], borrow = bits.Sub64(x[i], 0, borrow)
		}
	})
}

// addSigned adds a normal float of either sign, without a branch on the sign. The result must not
// be negative.
func (x *superaccumulator) addSigned(d float64) {
	inline.Do(func() {
		m, e := math.Float64bits(d)&fractionMask|leadingBit, exponentField(d)-1 // as in unpack
		sign := int64(math.Float64bits(d)) >> 63
		signed := int64(m) ^ sign - sign
		i := e >> 6 & 31
		var carry uint64
		x[i], carry = bits.Add64(x[i], uint64(signed<<(e&63)), 0)
		x[i+1], carry = bits.Add64(x[i+1], uint64(signed>>1>>(^e&63)), carry)
		// Each higher limb of d equals sign, which is 0 or -1. The loop can stop once sign and the
		// carry add up to 0.
		for i += 2; carry+uint64(sign) != 0; i++ {
			x[i], carry = bits.Add64(x[i], uint64(sign), carry)
		}
	})
}

// addAll adds weights. Each must be 0 or have an exponent field in [low, high].
//
// It first sums the significands for each exponent in a plain integer. That makes building a
// sampler 1.4 times as fast as adding the weights one by one. A weight of 0 goes to
// significands[0], which is never read.
func (x *superaccumulator) addAll(weights []float64, low, high uint) {
	const (
		exponents = 1 << 11
		chunk     = 1 << 11 // this many significands fit in a uint64
	)
	if low == 0 || len(weights) < 64+int(high)-int(low) {
		// There are subnormals, or too few weights to pay for clearing and reading the table.
		for _, w := range weights {
			x.add(unpack(w))
		}
		return
	}
	var significands [exponents]uint64
	for part := range slices.Chunk(weights, chunk) {
		for _, w := range part {
			b := math.Float64bits(w)
			significands[b>>fractionBits%exponents] += b&fractionMask | leadingBit
		}
		for e := low; e <= high; e++ {
			x.add(significands[e], e-1)
			significands[e] = 0
		}
	}
}

// topLimb returns the index of the highest nonzero limb, or 0 if x is 0.
func (x *superaccumulator) topLimb() int {
	i := len(x) - 1
	for i >= 4 && x[i]|x[i-1]|x[i-2]|x[i-3] == 0 {
		i -= 4
	}
	for i > 0 && x[i] == 0 {
		i--
	}
	return i
}

// bitLen returns the number of bits up to the highest that is set.
func (x *superaccumulator) bitLen() int {
	if x == nil {
		return 0
	}
	i := x.topLimb()
	return i*64 + bits.Len64(x[i])
}

// tryRound returns x rounded to the nearest float64. ok is false if the leading 64 bits look like a
// tie, or if x is near either end of the float64 range.
func (x *superaccumulator) tryRound() (total float64, ok bool) {
	const dropped = 63 - fractionBits
	i := x.topLimb()
	if i < 1 || i > 31 {
		return 0, false
	}
	top := uint(bits.Len64(x[i]) - 1)
	leading := x[i]<<(^top&63) | x[i-1]>>1>>(top&63)
	// The exponent starts 1 too low, because adding the significand adds its leading bit to the
	// exponent field. If rounding overflows the significand, that correctly adds 1 more.
	exponent := uint64(i*64+minExp+exponentBias-1) + uint64(top)
	rounded := exponent<<fractionBits + (leading>>(dropped-1)+1)>>1
	return math.Float64frombits(rounded), leading%(1<<dropped) != 1<<(dropped-1)
}

func (x *superaccumulator) trailingZeros() int {
	if x == nil {
		return len(x) * 64
	}
	i := 0
	for i < len(x)-1 && x[i] == 0 {
		i++
	}
	return i*64 + bits.TrailingZeros64(x[i])
}

// bitsFrom returns the 64 bits that start at the given bit position, which may be negative.
func (x *superaccumulator) bitsFrom(position int) uint64 {
	if x == nil {
		return 0
	}
	if position < 0 {
		return x[0] << uint(-position)
	}
	i, shift := position>>6, uint(position)
	return x[i]>>(shift&63) | x[i+1]<<1<<(^shift&63)
}
