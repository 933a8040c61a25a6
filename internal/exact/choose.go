package exact

// This file is inverse transform sampling in multiple-precision integers. The package comment
// defines U, W and the chosen item. In code, W is also the type of the weights. Choose is the exact
// fallback of every filter that draws one random item.

import (
	"math/bits"
	"math/rand/v2"
)

// Number is the set of all integer and float types. weighted.Number repeats the list, so that it
// appears in the public documentation.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64
}

// IsFloat reports whether W is a float type. The compiler reduces a call to a constant.
func IsFloat[W Number]() bool { return W(1)/2 != 0 }

// Choose returns the item that contains the point U·W. The weights must be valid, and at least one
// must be positive. word is the first 64 bits of U. Choose reads further words from src only while
// the words so far do not determine the item.
func Choose[W Number](weights []W, word uint64, src rand.Source) int {
	var total superaccumulator
	for _, w := range weights {
		total.add(unpackWeight(w))
	}
	if total.bitLen() == 0 {
		panic(ConcurrentModification)
	}
	return chooseWithin(weights, &total, word, src)
}

// chooseWithin is like Choose, but for the point U·total. The total may be greater than the sum of
// the weights. If the point is beyond the last item, chooseWithin returns len(weights).
//
// After k words, U is known to lie in an interval of length 2^(-64k). Scale all quantities by
// 2^(64k). The point then lies in an interval of length total, whose start is an integer. Let d be
// that start minus the upper boundary of item i. There are three cases:
//
//   - d ≥ 0. The point is beyond item i. Go on to the next item, and subtract its weight from d.
//   - d + total ≤ 0. The whole interval is before the boundary, so the result is i.
//   - Otherwise the interval contains the boundary. Read another word.
func chooseWithin[W Number](weights []W, total *superaccumulator, word uint64, src rand.Source) int {
	var d distance
	i := -1
	for k := uint(1); ; k++ {
		d.refine(word, total)
		for !d.isNegative() {
			i++
			if i == len(weights) {
				return i
			}
			m, exp := unpackWeight(weights[i])
			if m != 0 && !d.trySubtract(m, exp+64*k) {
				return i // d + total would be negative
			}
		}
		if d.isAtMostNegated(total) {
			return i
		}
		// Once k is len(d), trySubtract fails for every positive weight. So k need not grow
		// further.
		k = min(k, uint(len(d)))
		word = src.Uint64()
	}
}

// unpackWeight returns m and exp such that w is m·2^exp units. The unit is 2^minExp for a float
// type, and 1 for an integer type.
func unpackWeight[W Number](w W) (m uint64, exp uint) {
	if IsFloat[W]() {
		return unpack(float64(w))
	}
	return uint64(w), 0
}

// A distance is the signed distance from a boundary to a point. It is an integer in two's
// complement, stored as 64-bit digits (limbs) in little-endian order. It is long enough for
// ±total·2^64 with any total.
type distance [len(superaccumulator{}) + 2]uint64

func (d *distance) isNegative() bool { return int64(d[len(d)-1]) < 0 }

// refine takes one more word of U into account. It sets d to d·2^64 + word·total.
func (d *distance) refine(word uint64, total *superaccumulator) {
	var shifted uint64 // the previous limb of the old d
	var high uint64    // the carry from the previous limb of the new d
	for i := range d {
		var hi, lo, carry uint64
		if i < len(total) {
			hi, lo = bits.Mul64(word, total[i])
		}
		lo, carry = bits.Add64(lo, high, 0)
		hi += carry
		lo, carry = bits.Add64(lo, shifted, 0)
		high = hi + carry
		shifted = d[i]
		d[i] = lo
	}
}

// trySubtract subtracts m·2^exp from d. If that number reaches the top limb of d, trySubtract
// changes nothing and returns false. Such a number is greater than d + total for any total.
func (d *distance) trySubtract(m uint64, exp uint) bool {
	i := int(exp / 64)
	_, lo, hi := toLimbs(m, exp)
	if i > len(d)-2 || i == len(d)-2 && hi != 0 {
		return false
	}
	var borrow uint64
	d[i], borrow = bits.Sub64(d[i], lo, 0)
	d[i+1], borrow = bits.Sub64(d[i+1], hi, borrow)
	for i += 2; borrow != 0 && i < len(d); i++ {
		d[i], borrow = bits.Sub64(d[i], 0, borrow)
	}
	return true
}

// isAtMostNegated reports whether d ≤ -total. d must be negative.
func (d *distance) isAtMostNegated(total *superaccumulator) bool {
	var limb, carry, anyBits uint64
	for i := range d {
		limb = 0
		if i < len(total) {
			limb = total[i]
		}
		limb, carry = bits.Add64(d[i], limb, carry)
		anyBits |= limb
	}
	// The sum d + total is negative if there is no carry out of the top limb.
	return carry == 0 || anyBits == 0
}
