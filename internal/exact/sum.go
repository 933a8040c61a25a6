// Package exact holds the arithmetic that must not round: sums of float64s,
// and uniform numbers, coins and choices made from random words.
package exact

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/simd"
)

// Sum is the exact sum of finite float64s, their signs ignored. The zero value is 0.
//
// Nearly every real sum is narrow. A term that is too fine or too large for that moves
// the unit or, if no unit will do, makes the sum wide.
type Sum struct {
	narrow      narrow // the zero value if the sum is wide
	wide        *wide  // 0 while the sum is narrow; nil counts as 0
	changesLeft uint32 // until a narrow sum must carry; 0 if it is wide
	wideLeft    uint32 // changes until a wide sum tries to be narrow; 0 if it is narrow
}

const (
	wideWait = 256 // changes that pay for a try at being narrow

	// A new unit leaves this many bits of room, where it can.
	roomForSum   = 15 // above the sum
	roomForTerms = 36 // above the term that moved it
	roomBelow    = 8  // and below
)

func (s *Sum) isNarrow() bool { return s.narrow.low != 0 }

// TryReplace is the fast path of Replace. It replaces the term old by w and returns true, or changes
// nothing and returns false. It succeeds only if both are finite and at least MinWithNormalULP, so
// the caller may validate w afterward.
//
// The result depends on the representation, which may differ between platforms. So a caller must
// end in the same state whether or not it succeeds.
func (s *Sum) TryReplace(old, w float64) bool {
	return inline.ValueNested(func() bool {
		if s.narrow.takes(w) && s.narrow.takes(old) && s.canAdd(w) {
			s.narrow = s.narrow.plus(w).minus(old)
			s.changesLeft--
			return true
		}
		return s.wideLeft > 0 && s.tryReplaceWide(old, w)
	})
}

// canAdd reports whether a narrow sum may take one more change, which raises it by d at most.
func (s *Sum) canAdd(d float64) bool { return s.narrow.high+d < s.narrow.limit() && s.changesLeft > 0 }

func (s *Sum) tryReplaceWide(old, w float64) bool {
	if !(old >= MinWithNormalULP && w >= MinWithNormalULP && w <= math.MaxFloat64) {
		return false
	}
	s.wideLeft--
	// Two floats within a factor of 2 have an exact difference (Sterbenz). Both are multiples of the
	// least normal float, so a difference that is not 0 is normal.
	if old <= 2*w && w <= 2*old && old != w {
		s.wide.addSigned(w - old)
		return true
	}
	s.wide.add(unpackNormal(w))
	s.wide.subtract(unpackNormal(old))
	return true
}

// Add is Replace for a new term.
func (s *Sum) Add(w float64) {
	inline.Do(func() {
		if s.narrow.takes(w) && s.canAdd(w) {
			s.narrow = s.narrow.plus(w)
			s.changesLeft--
		} else {
			s.Replace(0, w)
		}
	})
}

// Subtract is Replace for a term that goes.
func (s *Sum) Subtract(old float64) {
	inline.Do(func() {
		if s.narrow.takes(old) && s.changesLeft > 0 {
			s.narrow = s.narrow.minus(old)
			s.changesLeft--
		} else {
			s.Replace(old, 0)
		}
	})
}

// Replace adds w and takes away old, which must be 0 or a term of the sum.
func (s *Sum) Replace(old, w float64) {
	if s.wideLeft > 0 {
		s.wideLeft--
	} else {
		if s.replaceNarrow(old, w) {
			return
		}
		isNarrow := s.chooseUnit(old, w)
		if isNarrow && s.replaceNarrow(old, w) {
			return
		}
		s.widen()
	}
	s.wide.add(unpack(w))
	s.wide.subtract(unpack(old))
}

func (s *Sum) replaceNarrow(old, w float64) bool {
	if (s.narrow.takes(w) || w == 0) && (s.narrow.takes(old) || old == 0) && s.canAdd(w) {
		s.narrow = s.narrow.plus(w).minus(old)
		s.changesLeft--
		return true
	}
	return false
}

// chooseUnit makes the sum narrow, in a unit at which it can take two terms, and reports
// whether it could. They may be 0.
func (s *Sum) chooseUnit(a, b float64) bool {
	// The unit's exponent must be from lowest to highest. Below 2^(top+1) now, the sum stays below
	// 2^(top+2) when it gains a term that is no larger. A term must be at least low, which is under
	// 2^53 units. Within those limits, the unit leaves room above, and above all room below.
	top := s.Log2()
	lowest := max(minUnitExp, top+2-narrowBits)
	highest := min(maxUnitExp, s.lowestBit())
	roomyAbove := top + roomForSum - narrowBits
	roomyBelow := highest
	for _, w := range [...]float64{a, b} {
		if w == 0 {
			continue
		}
		exp := int(exponentField(w)) - exponentBias
		lowest = max(lowest, exp+2-narrowBits)
		highest = min(highest, exp-fractionBits-1)
		roomyAbove = max(roomyAbove, exp+roomForTerms-narrowBits)
		roomyBelow = min(roomyBelow, exp-fractionBits-1-roomBelow)
	}
	if lowest > highest {
		return false
	}
	unitExp := max(lowest, min(roomyAbove, roomyBelow))
	n := makeNarrow(s.Floor(unitExp+64), s.Floor(unitExp), unitExp)
	s.clearWide()
	s.narrow, s.changesLeft = n, carryPeriod
	return true
}

func (s *Sum) clearWide() {
	if !s.isNarrow() && s.wide != nil {
		*s.wide = wide{}
	}
	s.wideLeft = 0
}

func (s *Sum) widen() {
	s.Reserve()
	if s.isNarrow() {
		hi, lo, unitExp := s.narrow.integer()
		s.wide.add(lo, uint(unitExp-minExp))
		s.wide.add(hi, uint(unitExp+64-minExp))
	}
	*s = Sum{wide: s.wide, wideLeft: wideWait}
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
	c.narrow, c.changesLeft, c.wideLeft = s.narrow, s.changesLeft, s.wideLeft
}

// Set makes s the sum of weights, and reports whether any of them is 0. If one is
// not Valid, it changes nothing and ok is false.
func (s *Sum) Set(weights []float64) (hasZero, ok bool) {
	var sum Sum
	if len(weights) > 0 {
		unitExp := int(exponentField(weights[0])) - exponentBias + roomForTerms - narrowBits
		sum.narrow, sum.changesLeft = makeNarrow(0, 0, min(max(unitExp, minUnitExp), maxUnitExp)), carryPeriod
	}
	// The unit moves for each carry, and a few times more. Weights that keep moving it are better off wide.
	const spareMoves = 8
	for moves := spareMoves + len(weights)/(carryPeriod-1); ; moves-- {
		n, zero := sum.addWhileNarrow(weights)
		hasZero = hasZero || zero
		weights = weights[n:]
		if len(weights) == 0 || moves == 0 || !IsValidWeight(weights[0]) {
			break
		}
		if isNarrow := sum.chooseUnit(0, weights[0]); !isNarrow {
			break
		}
	}
	low, high := uint(infBits>>fractionBits), uint(0)
	for _, w := range weights {
		switch {
		case !IsValidWeight(w):
			return false, false
		case w == 0:
			hasZero = true
		default:
			low, high = min(low, exponentField(w)), max(high, exponentField(w))
		}
	}
	s.clearWide()
	s.narrow, s.changesLeft = sum.narrow, sum.changesLeft
	if len(weights) > 0 {
		s.widen()
		s.wide.addAll(weights, low, high)
	}
	return hasZero, true
}

// addWhileNarrow adds weights for as long as that takes nothing but additions, and
// returns how many it added.
func (s *Sum) addWhileNarrow(weights []float64) (added int, hasZero bool) {
	n, limit := s.narrow, s.narrow.limit()
	weights = weights[:min(len(weights), int(s.changesLeft))]
	const worthVectors = 4 * vectorLanes
	if simd.AVX2 && len(weights) >= worthVectors {
		whole := len(weights) &^ (vectorLanes - 1)
		if more, zero, ok := n.plusAll(weights[:whole]); ok {
			n = more
			added, hasZero = whole, zero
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
	s.narrow, s.changesLeft = n, s.changesLeft-uint32(added)
	return added, hasZero
}

// Log2 returns ⌊log₂ s⌋, or less than that of any float64 when s is 0.
func (s *Sum) Log2() int {
	if !s.isNarrow() {
		return minExp - 1 + s.wide.bitLen()
	}
	switch hi, lo, unitExp := s.narrow.integer(); {
	case hi != 0:
		return unitExp + 63 + bits.Len64(hi)
	case lo != 0:
		return unitExp - 1 + bits.Len64(lo)
	}
	return minExp - 1
}

// lowestBit returns the exponent of the lowest bit that is set, or more than that
// of any float64 when s is 0.
func (s *Sum) lowestBit() int {
	if !s.isNarrow() {
		return minExp + s.wide.trailingZeros()
	}
	switch hi, lo, unitExp := s.narrow.integer(); {
	case lo != 0:
		return unitExp + bits.TrailingZeros64(lo)
	case hi != 0:
		return unitExp + 64 + bits.TrailingZeros64(hi)
	}
	return math.MaxInt
}

// Floor returns ⌊s / 2^exp⌋ mod 2^64, for an exp below 1038, where the last limb starts.
func (s *Sum) Floor(exp int) uint64 {
	if !s.isNarrow() {
		return s.wide.limbAt(exp - minExp)
	}
	hi, lo, unitExp := s.narrow.integer()
	switch at := exp - unitExp; {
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
	return inline.Value(func() float64 {
		if s.isNarrow() {
			if total, sure := s.narrow.estimate(); sure {
				return total
			}
		}
		return s.rounded()
	})
}

func (s *Sum) rounded() float64 {
	if s.wideLeft > 0 {
		if total, sure := s.wide.estimate(); sure {
			return total
		}
	}
	top := s.Log2()
	switch {
	case top > exponentBias:
		return math.Inf(1)
	case top <= minExp+fractionBits:
		return math.Float64frombits(s.Floor(minExp))
	}
	half := top - fractionBits - 1 // exponent of the first bit that is dropped
	m := s.Floor(half)
	// Round up if that bit is set, and either the one above it or any below is too. The next
	// 64 bits nearly always tell.
	isPastHalf := s.Floor(half-64) != 0 || s.lowestBit() < half
	m += m & (m>>1 | uint64(BoolToInt(isPastHalf))) & 1
	// The mantissa's leading bit and any carry both add to the exponent field.
	return math.Float64frombits(uint64(top+exponentBias-1)<<fractionBits + m>>1)
}
