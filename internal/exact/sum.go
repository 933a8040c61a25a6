package exact

import (
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/simd"
)

// A Sum is the exact sum of a changing set of weights, which are called its terms.
// The zero value is 0.
//
// It has two representations. The small one is a three-float accumulator. It holds a 126-bit
// integer times a power of two, the unit, and is enough for nearly all real data. If a term is too
// large for the unit, or so small that it may have bits below the unit, the Sum looks for another
// unit. If no unit fits, it switches to the large representation, a superaccumulator, which can
// hold any sum but is slower.
type Sum struct {
	small accumulator       // set to the zero value while large is in use
	large *superaccumulator // 0 while small is in use; nil counts as 0

	// Only the counter of the representation in use can be positive.
	untilCarry uint32 // operations until small must propagate its carries
	untilRetry uint32 // operations until the Sum tries to switch from large back to small
}

const (
	retryInterval = 256 // the number of operations between tries to switch back to small

	// A new unit leaves these margins, in bits, where it can. They make further changes of unit
	// rare.
	marginAboveSum  = 15
	marginAboveTerm = 36 // above the term that needed the new unit
	marginBelowTerm = 8
)

func (s *Sum) isSmall() bool { return s.small.low != 0 }

// Replace adds the term w and removes the term old. Either may be ±0.
func (s *Sum) Replace(old, w float64) {
	inline.DoNested(func() {
		if s.untilCarry > 0 && s.small.canRepresent(w) && s.small.canRepresent(old) && s.small.hasCapacityFor(w) {
			s.small = s.small.plus(w).minus(old)
			s.untilCarry--
		} else {
			s.replaceSlow(old, w)
		}
	})
}

// ReplaceNearby is like Replace, for two different terms that are within a factor of 2 and at least
// MinWithNormalULP. Their difference is exact (Sterbenz's lemma), so one addition is enough.
func (s *Sum) ReplaceNearby(old, w float64) {
	inline.Do(func() {
		if s.untilCarry > 0 && s.small.canRepresent(w) && s.small.canRepresent(old) && s.small.hasCapacityFor(w-old) {
			s.small = s.small.plus(w - old)
			s.untilCarry--
		} else {
			s.replaceNearbySlow(old, w)
		}
	})
}

// replaceNearbySlow is ReplaceNearby for the cases that the accumulator cannot handle as it is.
func (s *Sum) replaceNearbySlow(old, w float64) {
	if s.untilRetry == 0 {
		s.replaceSlow(old, w)
		return
	}
	// Both terms are multiples of the smallest normal float, so their difference is normal.
	s.untilRetry--
	s.large.addSigned(w - old)
}

// Add adds a term.
func (s *Sum) Add(w float64) {
	if s.untilCarry > 0 && s.small.canRepresent(w) && s.small.hasCapacityFor(w) {
		s.small = s.small.plus(w)
		s.untilCarry--
	} else {
		s.replaceSlow(0, w)
	}
}

// Subtract removes a term.
func (s *Sum) Subtract(old float64) {
	inline.Do(func() {
		if s.untilCarry > 0 && s.small.canRepresent(old) {
			s.small = s.small.minus(old)
			s.untilCarry--
		} else {
			s.replaceSlow(old, 0)
		}
	})
}

// replaceSlow is the general case of Replace, Add and Subtract.
func (s *Sum) replaceSlow(old, w float64) {
	if s.untilRetry > 0 {
		s.untilRetry--
	} else {
		if s.replaceInSmall(old, w) {
			return
		}
		found := s.chooseUnit(old, w)
		if found && s.replaceInSmall(old, w) {
			return
		}
		s.switchToLarge()
	}
	s.large.add(unpack(w))
	s.large.subtract(unpack(old))
}

// replaceInSmall performs Replace if the accumulator can do so in its current unit.
func (s *Sum) replaceInSmall(old, w float64) bool {
	representable := (s.small.canRepresent(w) || w == 0) && (s.small.canRepresent(old) || old == 0)
	if !representable || s.untilCarry == 0 || !s.small.hasCapacityFor(w) {
		return false
	}
	s.small = s.small.plus(w).minus(old)
	s.untilCarry--
	return true
}

// chooseUnit looks for a unit in which the accumulator can hold the sum, and can add or subtract
// the terms a and b, which may be 0. If there is one, chooseUnit moves the sum into a new
// accumulator with that unit, which also propagates the carries. Otherwise it returns false.
func (s *Sum) chooseUnit(a, b float64) bool {
	// The exponent of the unit must be in [lowest, highest]:
	//   - The sum is below 2^(top+1). After adding a term that is no larger, it is below 2^(top+2),
	//     which must fit in accumulatorBits. Likewise, exp+2 must fit for each term.
	//   - The sum must be a multiple of the unit.
	//   - canRepresent must accept each term. It accepts all terms of at least 2^53 units.
	//
	// Within that range, the margin below the terms has priority over the margins above.
	top := s.Log2()
	lowest := max(minUnitExp, top+2-accumulatorBits)
	highest := min(maxUnitExp, s.lowestBit())
	lowestWithMargin := top + marginAboveSum - accumulatorBits
	highestWithMargin := highest
	for _, w := range [...]float64{a, b} {
		if w == 0 {
			continue
		}
		exp := int(exponentField(w)) - exponentBias
		lowest = max(lowest, exp+2-accumulatorBits)
		highest = min(highest, exp-fractionBits-1)
		lowestWithMargin = max(lowestWithMargin, exp+marginAboveTerm-accumulatorBits)
		highestWithMargin = min(highestWithMargin, exp-fractionBits-1-marginBelowTerm)
	}
	if lowest > highest {
		return false
	}
	unitExp := max(lowest, min(lowestWithMargin, highestWithMargin))
	small := makeAccumulator(s.Floor(unitExp+64), s.Floor(unitExp), unitExp)
	s.clearLarge()
	s.small, s.untilCarry = small, carryPeriod
	return true
}

func (s *Sum) clearLarge() {
	if !s.isSmall() && s.large != nil {
		*s.large = superaccumulator{}
	}
	s.untilRetry = 0
}

func (s *Sum) switchToLarge() {
	s.Reserve()
	if s.isSmall() {
		hi, lo, unitExp := s.small.integer()
		s.large.add(lo, uint(unitExp-minExp))
		s.large.add(hi, uint(unitExp+64-minExp))
	}
	*s = Sum{large: s.large, untilRetry: retryInterval}
}

// Reserve allocates the superaccumulator, so that no later call allocates.
func (s *Sum) Reserve() {
	if s.large == nil {
		s.large = new(superaccumulator)
	}
}

// CopyTo makes c an independent copy of s. It reuses the memory of c.
func (s *Sum) CopyTo(c *Sum) {
	if s.large != nil {
		c.Reserve()
		*c.large = *s.large
	} else if c.large != nil {
		*c.large = superaccumulator{}
	}
	c.small, c.untilCarry = s.small, s.untilCarry
	c.untilRetry = s.untilRetry
}

// Set makes s the sum of weights, and reports whether any of them is 0. If a weight is not valid,
// Set changes nothing and ok is false.
func (s *Sum) Set(weights []float64) (hasZero, ok bool) {
	// Add as many weights as possible to a new accumulator. The loop calls chooseUnit whenever the
	// carries must be propagated, and allows extraCalls more calls. If the weights need more
	// changes of unit than that, it is faster to add the rest to the superaccumulator.
	var sum Sum
	if len(weights) > 0 {
		unitExp := int(exponentField(weights[0])) - exponentBias + marginAboveTerm - accumulatorBits
		sum.small, sum.untilCarry = makeAccumulator(0, 0, min(max(unitExp, minUnitExp), maxUnitExp)), carryPeriod
	}
	const extraCalls = 8
	for callsLeft := extraCalls + len(weights)/(carryPeriod-1); ; callsLeft-- {
		n, zero := sum.addWhileSmall(weights)
		hasZero = hasZero || zero
		weights = weights[n:]
		if len(weights) == 0 || callsLeft == 0 || !IsValidWeight(weights[0]) || !sum.chooseUnit(0, weights[0]) {
			break
		}
	}

	// Validate the remaining weights before changing s, and find the range of their exponents.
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
	s.clearLarge()
	s.small, s.untilCarry = sum.small, sum.untilCarry
	if len(weights) > 0 {
		s.switchToLarge()
		s.large.addAll(weights, low, high)
	}
	return hasZero, true
}

// addWhileSmall adds weights to the accumulator until it needs a carry or another unit, or until a
// weight is not valid. It returns the number of weights that it added.
func (s *Sum) addWhileSmall(weights []float64) (added int, hasZero bool) {
	sum, limit := s.small, s.small.limit()
	weights = weights[:min(len(weights), int(s.untilCarry))]
	const minVectorLen = 4 * vectorLanes
	if simd.AVX2 && len(weights) >= minVectorLen {
		n := len(weights) &^ (vectorLanes - 1)
		if next, zero, ok := sum.plusAll(weights[:n]); ok {
			sum = next
			added, hasZero = n, zero
		}
	}
	for _, w := range weights[added:] {
		if next := sum.plus(w); sum.canRepresent(w) && next.high < limit {
			sum = next
		} else if w == 0 {
			hasZero = true
		} else {
			break
		}
		added++
	}
	s.small = sum
	s.untilCarry -= uint32(added)
	return added, hasZero
}
