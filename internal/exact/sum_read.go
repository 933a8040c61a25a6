package exact

// This file has the methods that read a Sum. None of them modifies it, so they are safe for
// concurrent use.

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/inline"
)

// Log2 returns ⌊log₂ s⌋. If s is 0, the result is lower than for any positive float64.
func (s *Sum) Log2() int {
	if !s.isSmall() {
		return minExp - 1 + s.large.bitLen()
	}
	switch hi, lo, unitExp := s.small.integer(); {
	case hi != 0:
		return unitExp + 63 + bits.Len64(hi)
	case lo != 0:
		return unitExp - 1 + bits.Len64(lo)
	}
	return minExp - 1
}

// lowestBit returns the exponent of the lowest bit that is set. If s is 0, the result is higher
// than for any positive float64.
func (s *Sum) lowestBit() int {
	if !s.isSmall() {
		return minExp + s.large.trailingZeros()
	}
	switch hi, lo, unitExp := s.small.integer(); {
	case lo != 0:
		return unitExp + bits.TrailingZeros64(lo)
	case hi != 0:
		return unitExp + 64 + bits.TrailingZeros64(hi)
	}
	return math.MaxInt
}

// Floor returns ⌊s / 2^exp⌋ mod 2^64. exp must be less than 1038, where the last limb of the
// superaccumulator starts.
func (s *Sum) Floor(exp int) uint64 {
	if !s.isSmall() {
		return s.large.bitsFrom(exp - minExp)
	}
	hi, lo, unitExp := s.small.integer()
	switch shift := exp - unitExp; {
	case shift >= 64:
		return hi >> uint(shift-64)
	case shift >= 0:
		return lo>>(shift&63) | hi<<1<<(^shift&63)
	default:
		return lo << uint(-shift)
	}
}

// Float64 returns s rounded to the nearest float64, with ties to even. It returns +Inf on overflow.
func (s *Sum) Float64() float64 {
	return inline.Value(func() float64 {
		if s.isSmall() {
			if total, ok := s.small.tryRound(); ok {
				return total
			}
		}
		return s.round()
	})
}

// round is the general case of Float64.
func (s *Sum) round() float64 {
	if s.untilRetry > 0 { // implies that large is in use
		if total, ok := s.large.tryRound(); ok {
			return total
		}
	}
	top := s.Log2()
	switch {
	case top > exponentBias:
		return math.Inf(1)
	case top <= minExp+fractionBits: // no bit is dropped, and the integer is also the bit pattern
		return math.Float64frombits(s.Floor(minExp))
	}

	// m is the significand, followed by the first bit that is dropped. Round up if that bit is set,
	// and either the significand is odd or a lower bit is set. The next 64 bits nearly always
	// decide that.
	roundBitExp := top - fractionBits - 1
	m := s.Floor(roundBitExp)
	sticky := s.Floor(roundBitExp-64) != 0 || s.lowestBit() < roundBitExp
	m += m & (m>>1 | uint64(BoolToInt(sticky))) & 1

	// The exponent starts 1 too low, because adding the significand adds its leading bit to the
	// exponent field. If rounding overflows the significand, that correctly adds 1 more.
	return math.Float64frombits(uint64(top+exponentBias-1)<<fractionBits + m>>1)
}
