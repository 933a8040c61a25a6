package exact

import (
	"math/bits"
	"math/rand/v2"
)

// A choice among weights reads words as the binary digits of a number U in [0, 1),
// and is the i with w₀ + … + wᵢ₋₁ ≤ U·W < w₀ + … + wᵢ. Callers look for it in
// floating point, from Point on. If Inside does not vouch for what they find, Choose
// decides with the same word.

// Number is every integer and float type. weighted.Number spells them out again, for its readers.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64
}

// IsFloat reports whether W is a float type.
func IsFloat[W Number]() bool { return W(1)/2 != 0 }

// FractionBits is how many of a word's leading bits Fraction reads.
const FractionBits = 53

// Fraction returns the leading digits of U.
func Fraction(word uint64) float64 {
	return float64(int64(word>>(64-FractionBits))) * (1.0 / (1 << FractionBits))
}

// Point returns about U·W. The conversion forbids a fused multiply-add.
func Point(word uint64, total float64) float64 { return float64(Fraction(word) * total) }

// IsSafelyInside reports whether a point is surely inside an item whose share runs from start to end. The
// offset is Point less any sums that start and end leave out. roundings is the most that a weight has
// been through, on its way into the total or into the other three.
func IsSafelyInside(offset, start, end, total float64, roundings int) bool {
	margin := ErrorBound(total, roundings)
	return offset-start > margin && end-offset > margin
}

// ErrorBound returns how far a point must be from both ends of an item.
//
// With ε = 2⁻⁵³, the total and the sums are each off by at most roundings·εW. Point adds εW for
// the digits that it drops, and εW by rounding. The margin is twice all that. Its last term
// covers a product that underflows, and a total that overflows leaves no point inside.
func ErrorBound(total float64, roundings int) float64 {
	return float64(total*(float64(roundings+1)*0x1p-51)) + 0x1p-1022
}

// Choose returns the choice among valid weights, of which one is positive. It
// starts with word, and reads src only while the words so far leave the choice open.
func Choose[W Number](weights []W, word uint64, src rand.Source) int {
	var total wide
	for _, w := range weights {
		total.add(term(w))
	}
	if total.bitLen() == 0 {
		panic(ConcurrentModification)
	}
	return chooseWithin(weights, &total, word, src)
}

// chooseWithin is Choose with W replaced by a total that may be more than the sum. It returns
// len(weights) for a point that is past them all.
func chooseWithin[W Number](weights []W, total *wide, word uint64, src rand.Source) int {
	// After k words U is known to within 2^-64k. Scaled by 2^64k, the points that it
	// may give are a range of length W, and past is where that starts, measured from
	// the end of item i.
	var past distance
	for i, k := -1, uint(1); ; k++ {
		past.refine(word, total)
		for !past.isNegative() {
			i++
			if i == len(weights) {
				return i
			}
			m, e := term(weights[i])
			if m == 0 {
				continue
			}
			if fits := past.subtract(m, e+64*k); !fits {
				return i
			}
		}
		if past.endsBelowZero(total) {
			return i
		}
		k = min(k, uint(len(past))) // from here on no weight fits, so k need not grow
		word = src.Uint64()
	}
}

// term returns a weight as m·2^e, in a unit that is the same for all of its type.
func term[W Number](w W) (m uint64, e uint) {
	if IsFloat[W]() {
		return unpack(float64(w))
	}
	return uint64(w), 0
}

// distance is a little-endian integer in two's complement. It holds ±W·2^64.
type distance [len(wide{}) + 2]uint64

func (d *distance) isNegative() bool { return int64(d[len(d)-1]) < 0 }

// refine sets d to d·2^64 + word·total.
func (d *distance) refine(word uint64, total *wide) {
	var shifted, high uint64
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

// subtract takes m·2^e from d, unless that is so large that d would end below -W.
func (d *distance) subtract(m uint64, e uint) bool {
	i := int(e / 64)
	if i > len(d)-2 {
		return false
	}
	_, lo, hi := toLimbs(m, e)
	if i == len(d)-2 && hi != 0 {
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

// endsBelowZero reports whether d + total ≤ 0, for a negative d.
func (d *distance) endsBelowZero(total *wide) bool {
	var limb, carry, ones uint64
	for i := range d {
		limb = 0
		if i < len(total) {
			limb = total[i]
		}
		limb, carry = bits.Add64(d[i], limb, carry)
		ones |= limb
	}
	return carry == 0 || ones == 0
}
