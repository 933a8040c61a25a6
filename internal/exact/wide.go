package exact

import (
	"math"
	"math/bits"
	"slices"

	"github.com/weighted/weighted/internal/inline"
)

// wide is a little-endian integer in units of 2^minExp. A weight is under 2^2098 of those,
// so its 2176 bits hold any sum of 2^64 weights. A nil one reads as 0.
type wide [34]uint64

// toLimbs returns m·2^e, in units of 2^minExp, as two limbs and the index of the lower.
func toLimbs(m uint64, e uint) (limb uint, lo, hi uint64) {
	// An e is under 2^11. The mask tells the compiler so, and the two shifts are safe for an e&63 of 0.
	return e >> 6 & 31, m << (e & 63), m >> 1 >> (^e & 63)
}

// unpack returns |w| as m·2^e, in units of 2^minExp.
func unpack(w float64) (m uint64, e uint) {
	m, e = math.Float64bits(w)&fractionMask, exponentField(w)
	if e != 0 {
		m |= leadingBit
		e--
	}
	return m, e
}

// unpackNormal is unpack for a positive normal w.
func unpackNormal(w float64) (m uint64, e uint) {
	b := math.Float64bits(w)
	return b&fractionMask | leadingBit, uint(b>>fractionBits) - 1
}

func (x *wide) add(m uint64, e uint) {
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

func (x *wide) subtract(m uint64, e uint) {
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

// addSigned adds a normal float of either sign, with no branch on that. The result must not be negative.
func (x *wide) addSigned(d float64) {
	inline.Do(func() {
		m, e := unpackNormal(math.Abs(d))
		sign := int64(math.Float64bits(d)) >> 63
		signed := int64(m) ^ sign - sign
		i := e >> 6 & 31
		var carry uint64
		x[i], carry = bits.Add64(x[i], uint64(signed<<(e&63)), 0)
		x[i+1], carry = bits.Add64(x[i+1], uint64(signed>>1>>(^e&63)), carry)
		// A negative number's further limbs are all ones, which a carry cancels.
		for i += 2; carry+uint64(sign) != 0; i++ {
			x[i], carry = bits.Add64(x[i], uint64(sign), carry)
		}
	})
}

// addAll adds weights, each of which is zero or has an exponent field from low to
// high. It sums the mantissas of each exponent in a plain integer first, which makes
// a build 1.4 times as fast as adding the weights one by one.
func (x *wide) addAll(weights []float64, low, high uint) {
	const (
		exponents = 1 << 11
		chunk     = 1 << 11 // this many mantissas fit in a limb
	)
	if low == 0 || len(weights) < 64+int(high)-int(low) { // subnormals, or too few to pay for the table
		for _, w := range weights {
			x.add(unpack(w))
		}
		return
	}
	var mantissas [exponents]uint64
	for part := range slices.Chunk(weights, chunk) {
		for _, w := range part {
			b := math.Float64bits(w)
			mantissas[b>>fractionBits%exponents] += b&fractionMask | leadingBit
		}
		for e := low; e <= high; e++ {
			x.add(mantissas[e], e-1)
			mantissas[e] = 0
		}
	}
}

// topLimb returns the index of the highest limb that is not 0, or else 0.
func (x *wide) topLimb() int {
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
func (x *wide) bitLen() int {
	if x == nil {
		return 0
	}
	i := x.topLimb()
	return i*64 + bits.Len64(x[i])
}

// estimate returns x rounded to nearest, unless its leading 64 bits look like a tie, or it is near an end of the range.
func (x *wide) estimate() (total float64, sure bool) {
	const dropped = 63 - fractionBits
	i := x.topLimb()
	if i < 1 || i > 31 {
		return 0, false
	}
	top := uint(bits.Len64(x[i]) - 1)
	leading := x[i]<<(^top&63) | x[i-1]>>1>>(top&63)
	// The significand's leading bit and any carry both add to the exponent field.
	exponent := uint64(i*64+minExp+exponentBias-1) + uint64(top)
	rounded := exponent<<fractionBits + (leading>>(dropped-1)+1)>>1
	return math.Float64frombits(rounded), leading%(1<<dropped) != 1<<(dropped-1)
}

func (x *wide) trailingZeros() int {
	if x == nil {
		return len(x) * 64
	}
	i := 0
	for i < len(x)-1 && x[i] == 0 {
		i++
	}
	return i*64 + bits.TrailingZeros64(x[i])
}

// limbAt returns the 64 bits from bit at up. at may be negative.
func (x *wide) limbAt(at int) uint64 {
	if x == nil {
		return 0
	}
	if at < 0 {
		return x[0] << uint(-at)
	}
	i, shift := at>>6, uint(at)
	return x[i]>>(shift&63) | x[i+1]<<1<<(^shift&63)
}
