// Package exact holds the arithmetic that must not round: sums of float64s,
// and uniform numbers, coins and choices made from random words.
package exact

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/inline"
)

// Sum is the exact sum of finite float64s, their signs ignored. The zero value is 0.
//
// Nearly every real sum is narrow. A term that is too fine or too large for that moves
// the unit or, if no unit will do, makes the sum wide.
type Sum struct {
	narrow narrow // the zero value if the sum is wide
	wide   *wide  // 0 while the sum is narrow; nil counts as 0
	left   uint32 // changes until a narrow sum must carry, or a wide one tries to be narrow
}

const (
	wideWait = 256

	// A new unit leaves this many bits of room, where it can.
	roomForSum   = 15 // above the sum
	roomForTerms = 36 // above the term that moved it
	roomBelow    = 8  // and below
)

func (s *Sum) isNarrow() bool { return s.narrow.low != 0 }

// TrySwap replaces terms[i] by w, there and in the sum, if that takes nothing but
// additions. Both are then at least MinOrdinary, and the sum is well short of overflow.
// Otherwise it changes nothing.
func (s *Sum) TrySwap(terms []float64, i int, w float64) (old float64, ok bool) {
	return inline.Try(func() (float64, bool) {
		if uint(i) >= uint(len(terms)) {
			return 0, false
		}
		n, old := s.narrow, terms[i]
		more := n.plus(w)
		if n.takes(w) && n.takes(old) && more.high < n.limit() && s.left > 0 {
			s.narrow, terms[i] = more.minus(old), w
			s.left--
			return old, true
		}
		return s.trySwapWide(&terms[i], w)
	})
}

// trySwapWide is TrySwap for a wide sum.
func (s *Sum) trySwapWide(term *float64, w float64) (old float64, ok bool) {
	// Limb 32 counts from 2^974. While it is 0, and w is under that too, the sum is under 2^975.
	const topLimb, topLimbUnit = 32, 0x1p974
	old = *term
	ordinary := old >= MinOrdinary && w >= MinOrdinary && w < topLimbUnit
	if !ordinary || s.isNarrow() || s.left == 0 || s.wide[topLimb] != 0 {
		return 0, false
	}
	s.left--
	*term = w
	s.wide.add(unpackNormal(w))
	s.wide.subtract(unpackNormal(old))
	return old, true
}

// Replace adds w and takes away old, which must be 0 or a term of the sum.
func (s *Sum) Replace(old, w float64) {
	switch {
	case s.left > 0 && !s.isNarrow():
		s.left--
	case s.replaceNarrow(old, w), s.aim(old, w) && s.replaceNarrow(old, w):
		return
	default:
		s.widen()
	}
	s.wide.add(unpack(w))
	s.wide.subtract(unpack(old))
}

func (s *Sum) replaceNarrow(old, w float64) bool {
	n := s.narrow
	more := n.plus(w)
	if (n.takes(w) || w == 0) && (n.takes(old) || old == 0) && more.high < n.limit() && s.left > 0 {
		s.narrow = more.minus(old)
		s.left--
		return true
	}
	return false
}

// aim makes the sum narrow, in a unit at which it can take two terms, and reports
// whether it could. They may be 0.
func (s *Sum) aim(a, b float64) bool {
	top := s.Log2()
	lowest, highest := max(minUnit, top+2-narrowBits), min(maxUnit, s.lowestBit())
	unit, ceiling := top+roomForSum-narrowBits, highest
	for _, w := range [...]float64{a, b} {
		if w != 0 {
			exp := int(exponentField(w)) - 1023
			lowest, highest = max(lowest, exp+2-narrowBits), min(highest, exp-53)
			unit, ceiling = max(unit, exp+roomForTerms-narrowBits), min(ceiling, exp-53-roomBelow)
		}
	}
	if lowest > highest {
		return false
	}
	unit = max(lowest, min(unit, ceiling))
	n := makeNarrow(s.Floor(unit+64), s.Floor(unit), unit)
	s.clearWide()
	s.narrow, s.left = n, carryPeriod
	return true
}

func (s *Sum) clearWide() {
	if !s.isNarrow() && s.wide != nil {
		*s.wide = wide{}
	}
}

func (s *Sum) widen() {
	if s.Reserve(); s.isNarrow() {
		hi, lo, unit := s.narrow.integer()
		s.wide.add(lo, uint(unit-minExp))
		s.wide.add(hi, uint(unit+64-minExp))
	}
	s.narrow, s.left = narrow{}, wideWait
}

// Reserve makes room for any sum, so that no later call allocates.
func (s *Sum) Reserve() {
	if s.wide == nil {
		s.wide = new(wide)
	}
}

// CopyTo makes c an independent copy of s, and reuses its memory.
func (s *Sum) CopyTo(c *Sum) {
	if s.wide != nil {
		c.Reserve()
		*c.wide = *s.wide
	} else if c.wide != nil {
		*c.wide = wide{}
	}
	c.narrow, c.left = s.narrow, s.left
}

// Set makes s the sum of weights, and reports whether any of them is 0. If one is
// not Valid, it changes nothing and ok is false.
func (s *Sum) Set(weights []float64) (hasZero, ok bool) {
	var sum Sum
	if len(weights) > 0 {
		unit := int(exponentField(weights[0])) - 1023 + roomForTerms - narrowBits
		sum.narrow, sum.left = makeNarrow(0, 0, min(max(unit, minUnit), maxUnit)), carryPeriod
	}
	// Weights that keep moving the unit are better off wide.
	for aims := 8 + len(weights)/(carryPeriod-1); ; aims-- {
		n, zero := sum.addWhileNarrow(weights)
		hasZero, weights = hasZero || zero, weights[n:]
		if len(weights) == 0 || aims == 0 || !Valid(weights[0]) || !sum.aim(0, weights[0]) {
			break
		}
	}
	low, high := uint(infBits>>52), uint(0)
	for _, w := range weights {
		switch {
		case !Valid(w):
			return false, false
		case w == 0:
			hasZero = true
		default:
			low, high = min(low, exponentField(w)), max(high, exponentField(w))
		}
	}
	s.clearWide()
	if s.narrow, s.left = sum.narrow, sum.left; len(weights) > 0 {
		s.widen()
		s.wide.addAll(weights, low, high)
	}
	return hasZero, true
}

// addWhileNarrow adds weights for as long as that takes nothing but additions, and
// returns how many it added.
func (s *Sum) addWhileNarrow(weights []float64) (added int, hasZero bool) {
	n, limit := s.narrow, s.narrow.limit()
	weights = weights[:min(len(weights), int(s.left))]
	if cpu.AVX2 && len(weights) >= 16 {
		if more, zero, ok := n.plusAll(weights[:len(weights)&^3]); ok {
			n, added, hasZero = more, len(weights)&^3, zero
		}
	}
	for _, w := range weights[added:] {
		if more := n.plus(w); n.takes(w) && more.high < limit {
			n = more
		} else if w == 0 {
			hasZero = true
		} else {
			break
		}
		added++
	}
	s.narrow, s.left = n, s.left-uint32(added)
	return added, hasZero
}

// Log2 returns ⌊log₂ s⌋, or less than that of any float64 when s is 0.
func (s *Sum) Log2() int {
	if !s.isNarrow() {
		return minExp - 1 + s.wide.bitLen()
	}
	switch hi, lo, unit := s.narrow.integer(); {
	case hi != 0:
		return unit + 63 + bits.Len64(hi)
	case lo != 0:
		return unit - 1 + bits.Len64(lo)
	}
	return minExp - 1
}

// lowestBit returns the exponent of the lowest bit that is set, or more than that
// of any float64 when s is 0.
func (s *Sum) lowestBit() int {
	if !s.isNarrow() {
		return minExp + s.wide.trailingZeros()
	}
	switch hi, lo, unit := s.narrow.integer(); {
	case lo != 0:
		return unit + bits.TrailingZeros64(lo)
	case hi != 0:
		return unit + 64 + bits.TrailingZeros64(hi)
	}
	return math.MaxInt
}

// Floor returns ⌊s / 2^exp⌋ mod 2^64, for exp below 1024+14.
func (s *Sum) Floor(exp int) uint64 {
	if !s.isNarrow() {
		return s.wide.wordAt(exp - minExp)
	}
	hi, lo, unit := s.narrow.integer()
	switch at := exp - unit; {
	case at >= 64:
		return hi >> uint(at-64)
	case at >= 0:
		return lo>>(at&63) | hi<<1<<(^at&63)
	default:
		return lo << uint(-at)
	}
}

// Float64 returns s rounded to nearest, ties to even; +Inf past the range.
func (s *Sum) Float64() float64 {
	if s.isNarrow() {
		return s.narrow.rounded()
	}
	top := s.Log2()
	switch {
	case top > 1023:
		return math.Inf(1)
	case top <= minExp+52:
		return math.Float64frombits(s.Floor(minExp))
	}
	half := top - 53 // exponent of the first bit that is dropped
	m := s.Floor(half)
	m += m & (m>>1 | uint64(Bit(s.lowestBit() < half))) & 1
	// The mantissa's leading bit and any carry both add to the exponent field.
	return math.Float64frombits(uint64(top+1022)<<52 + m>>1)
}
