// Package exact holds the arithmetic that must not round: sums of float64s,
// and uniform numbers and coins made from random words.
package exact

import (
	"math"
	"math/bits"
	"slices"
)

const (
	minExp   = -1074 // every float64 is a multiple of 2^minExp
	fraction = 1<<52 - 1
)

// Sum is the exact sum of up to 2^64 finite float64s, their signs ignored.
// The zero value is 0.
type Sum struct {
	limbs [34]uint64 // little-endian, in units of 2^minExp
}

// align returns |w| as two limbs and the index of the lower one.
func align(w float64) (limb uint, lo, hi uint64) {
	m, e := math.Float64bits(w)&fraction, exponentField(w)
	if e != 0 {
		m |= 1 << 52
		e--
	}
	return place(m, e)
}

// place returns m·2^e, in units of 2^minExp, as align does.
func place(m uint64, e uint) (limb uint, lo, hi uint64) {
	return e >> 6 & 31, m << (e & 63), m >> 1 >> (^e & 63)
}

func exponentField(w float64) uint { return uint(math.Float64bits(w)>>52) & 0x7ff }

func (s *Sum) addLimbs(i uint, lo, hi uint64) {
	var carry uint64
	s.limbs[i], carry = bits.Add64(s.limbs[i], lo, 0)
	s.limbs[i+1], carry = bits.Add64(s.limbs[i+1], hi, carry)
	for i += 2; carry != 0; i++ {
		s.limbs[i], carry = bits.Add64(s.limbs[i], 0, carry)
	}
}

// AddAll adds weights, each of which is zero or between least and greatest.
// It sums the mantissas of each exponent in a plain integer first, which is
// several times as fast as adding the weights one by one.
func (s *Sum) AddAll(weights []float64, least, greatest float64) {
	const (
		exponents = 1 << 11
		chunk     = 1 << 11 // this many mantissas fit in a word
	)
	low, high := exponentField(least), exponentField(greatest)
	if low == 0 || len(weights) < 64+int(high)-int(low) { // subnormals, or too few to pay for the table
		for _, w := range weights {
			s.addLimbs(align(w))
		}
		return
	}
	var mantissas [exponents]uint64
	for part := range slices.Chunk(weights, chunk) {
		for _, w := range part {
			b := math.Float64bits(w)
			mantissas[b>>52%exponents] += b&fraction | 1<<52
		}
		for e := low; e <= high; e++ {
			s.addLimbs(place(mantissas[e], e-1))
			mantissas[e] = 0
		}
	}
}

// Replace adds w and takes away old, which must be a term of the sum.
func (s *Sum) Replace(old, w float64) {
	s.addLimbs(align(w))
	i, lo, hi := align(old)
	var borrow uint64
	s.limbs[i], borrow = bits.Sub64(s.limbs[i], lo, 0)
	s.limbs[i+1], borrow = bits.Sub64(s.limbs[i+1], hi, borrow)
	for i += 2; borrow != 0; i++ {
		s.limbs[i], borrow = bits.Sub64(s.limbs[i], 0, borrow)
	}
}

// Log2 returns ⌊log₂ s⌋, or less than that of any float64 when s is 0.
func (s *Sum) Log2() int {
	i := len(s.limbs) - 1
	for i > 0 && s.limbs[i] == 0 {
		i--
	}
	return i*64 + bits.Len64(s.limbs[i]) - 1 + minExp
}

// Floor returns ⌊s / 2^exp⌋ mod 2^64, for exp below 1024+14.
func (s *Sum) Floor(exp int) uint64 {
	at := exp - minExp
	if at < 0 {
		return s.limbs[0] << uint(-at)
	}
	i, shift := at>>6, uint(at)
	return s.limbs[i]>>(shift&63) | s.limbs[i+1]<<1<<(^shift&63)
}

// Float64 returns s rounded to nearest, ties to even; +Inf past the range.
func (s *Sum) Float64() float64 {
	top := s.Log2()
	switch {
	case top > 1023:
		return math.Inf(1)
	case top <= minExp+52:
		return math.Float64frombits(s.limbs[0])
	}
	half := top - 53 // exponent of the first bit that is dropped
	m := s.Floor(half)
	if m&1 == 1 && (m&2 != 0 || s.hasBitsBelow(half)) {
		m++
	}
	// The mantissa's leading bit and any carry both add to the exponent field.
	return math.Float64frombits(uint64(top+1022)<<52 + m>>1)
}

func (s *Sum) hasBitsBelow(exp int) bool {
	at := exp - minExp
	rest := s.limbs[at>>6] & (1<<(at&63) - 1)
	for _, limb := range s.limbs[:at>>6] {
		rest |= limb
	}
	return rest != 0
}
