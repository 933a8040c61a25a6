package cascade

// This file selects a level by linear search, for a cascade that has no lookup table.
//
// Think of all bounds laid end to end on a line, from the heaviest octave down. Within an octave,
// the levels are in ascending order. An attempt picks a uniform point between 0 and searchEnd,
// which is a limit beyond the last bound. It then subtracts the sums of groups, octaves and levels
// until it finds the level that contains the point.
//
// searchEnd exceeds the coarse sum (see sums.go) by at most 2, the coarse sum is at least 5, and a
// weight is more than 4/7 of its bound. So the expected number of attempts is less than 7/5 · 7/4 =
// 2.45. The coarse sum is usually far larger than 5. The worst case is then about 7/4 for loose
// bounds and 5/4 for tight ones.
//
// Within a group, the search starts at or below the highest octave whose lower end is at most the
// sum of the group. A bound that is k octaves below that one is at most 2^(1-k) of the sum. So with
// n items, the search passes k octaves with probability at most min(1, n·2^(1-k)). Summing over k,
// it passes fewer than log₂ n + 4 octaves on average. It never passes more than the 32 of a group.

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// SampleBySearch draws an item by linear search. At least one weight must be positive.
func (c *Levels) SampleBySearch(items *store.Store, src rand.Source) int {
	for {
		word := src.Uint64()
		id, at := c.estimateBySearch(word, items.NumPositive())
		if l := &c.levels[id]; at.position() < l.count {
			entry := c.arena.entries[l.start+at.position()]
			if at.coin()|c.mask < entry {
				return int(entry & c.mask)
			}
			switch c.decide(items, l, entry, at.coin()) {
			case accepted:
				return int(entry & c.mask)
			case rejected:
				continue
			}
		} else if id == emptyID {
			continue
		}
		if index, ok := c.attemptSearchExactly(items, word, src); ok {
			return index
		}
	}
}

// maxSumBelow returns an upper limit for the sum of the bounds in all groups below group, in the
// unit of group-1. n is the number of items. A bound in a group below group-1 is at most
// 8·2^31/2^32 = 4 of these units.
func (s *groupSums) maxSumBelow(group uint, n int) uint64 {
	return s.byGroup[group-1] + 4*uint64(n)
}

// searchEnd returns the end of a search among n items, in the unit of the highest group.
func (s *groupSums) searchEnd(group uint, n int) uint64 {
	return s.byGroup[group] + (s.maxSumBelow(group, n) >> octavesPerGroup) + 1
}

// highestOctaveFor returns the highest octave whose lower end, 2^2 quarters, is at most sum. It is
// counted from the start of the group. In a group with that sum, no higher octave has an item.
func highestOctaveFor(sum uint64) int { return bits.Len64(sum|1) - 3 }

// The first random word is precise enough to estimate an offset only down to estimatedOctaves
// octaves below highestOctaveFor(end). See estimateError.
const estimatedOctaves = 40

// reciprocals holds ⌊(2^64 - 1) / quarters⌋ for each step.
var reciprocals = [levelsPerOctave]uint64{math.MaxUint64 / 5, math.MaxUint64 / 6, math.MaxUint64 / 7, math.MaxUint64 / 8}

// estimateBySearch returns the level that a random word selects among n items, and an estimate of
// the offset in that level. It returns emptyID if the point is certainly beyond all items, and
// tailID if it needs the exact fallback. Both of those levels have a count of 0.
func (c *Levels) estimateBySearch(word uint64, n int) (id uint, at offset) {
	s := &c.sums
	group := s.highestGroup()
	if group == 0 {
		panic(exact.ConcurrentModification)
	}
	end := s.searchEnd(group, n)
	integer, fraction := bits.Mul64(word, end)

	// Find the group, and express the point in its unit. lowest is the lowest octave that can be
	// estimated, counted from the start of the group.
	lowest := highestOctaveFor(end) - estimatedOctaves
	sum := s.byGroup[group]
	if integer >= sum {
		integer = (integer-sum)<<octavesPerGroup | fraction>>(64-octavesPerGroup)
		fraction <<= octavesPerGroup
		if integer >= s.maxSumBelow(group, n) {
			return emptyID, 0
		}
		group--
		lowest += octavesPerGroup
		sum = s.byGroup[group]
		if integer >= sum {
			return tailID, 0
		}
	}

	// Find the octave. The point is below the sum of the group, so the loop ends within the group.
	// A closed octave has the sum 0.
	octave := lowestOctave(group) + min(highestOctaveFor(sum), int(c.highestOpen[group]))
	for sums := c.octaveSums; integer >= sums[c.octaveIndex[octave]]; octave-- {
		integer -= sums[c.octaveIndex[octave]]
	}
	shift := uint(octave) % octavesPerGroup
	if int(shift) < lowest {
		return tailID, 0
	}

	// Express the point in quarters of that octave, with coinBits fractional bits. The octave has
	// at most 2^32 quarters, so the result fits.
	quarters := integer<<(coinBits-shift) | fraction>>(coinBits+shift)

	// Find the level, without branches. later counts the levels that start after the point.
	l, first := c.levelsOf(octave)
	start1 := 5 * uint64(l[0].count) << coinBits
	start2 := 6*uint64(l[1].count)<<coinBits + start1
	start3 := 7*uint64(l[2].count)<<coinBits + start2
	later := exact.CountIfLess(0, quarters, start1)
	later = exact.CountIfLess(later, quarters, start2)
	later = exact.CountIfLess(later, quarters, start3)
	step := (levelsPerOctave - 1 - later) % levelsPerOctave // the modulo avoids a bounds check

	// Make the point relative to the start of its level. For a level that starts after the point,
	// the difference wraps around to more than quarters. So the right difference is the smallest.
	quarters = min(min(quarters, quarters-start1), min(quarters-start2, quarters-start3))
	estimate, _ := bits.Mul64(quarters, reciprocals[step])
	return first + uint(step), offset(estimate)
}
