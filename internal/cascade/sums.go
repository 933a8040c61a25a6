package cascade

import "github.com/weighted/weighted/internal/store"

// A groupSums holds the exact sum of all bounds, in a form that is cheap to update and to read.
//
// One integer for the whole float64 range would need over 2,000 bits. Instead the octaves are
// divided into fixed groups of 32, and each group has its own sum. The unit of that sum is the
// quarter of the group's lowest octave. Nothing is ever rescaled, so an update costs the same
// however much it changes the total.
//
// Only two neighboring groups matter to the fast path of a draw. Define the coarse sum as their
// total, in units of the upper group, rounded down. Rounding loses less than 1 unit. A bound in a
// group below those two is at most 8·2^31 = 2^34 units of its own group, which is at most
// 2^34/2^64 = 2^-30 units of the upper group. There are at most store.MaxLen = 2^29 items, so such
// bounds add at most 1/2 unit. So if no item is in a higher group,
//
//	coarse sum ≤ sum of all bounds < coarse sum + 3/2.
//
// If the upper group is not empty, the coarse sum is at least 5, which is its smallest bound.
//
// Invariants, between modifications:
//   - No item is in a group above top, so top is at least 1 if any weight is positive.
//   - The coarse sum of top and the group below it is at least minCoarseSum.
type groupSums struct {
	// top is raised as soon as an item enters a higher group, but is not always lowered when that
	// group becomes empty. Without a lookup table, top is lowered no later than the end of the
	// epoch. Until then, a linear search skips the empty groups.
	top uint

	// minCoarseSum is 0 if there is no lookup table. Otherwise a lower coarse sum means that the
	// table must be replaced. During a modification, requestNewTable may set it to its largest
	// value.
	minCoarseSum uint64

	byGroup [numGroups]uint64
}

const (
	octavesPerGroup = 32
	numGroups       = (numOctaves + octavesPerGroup - 1) / octavesPerGroup
)

// This compiles only if the sum of a group fits in a uint64. A bound is at most 8·2^31 units, so
// the sum is at most 2^63.
const _ = uint64(store.MaxLen * 2 * levelsPerOctave << (octavesPerGroup - 1))

func (b bound) group() uint { return uint(b.octave()) / octavesPerGroup }

// lowestOctave returns the lowest octave of a group, whose quarter is the unit of the group.
func lowestOctave(group uint) int { return int(group) * octavesPerGroup }

// units returns the value of b in the unit of its group.
func (b bound) units() uint64 { return b.quarters() << (uint(b.octave()) % octavesPerGroup) }

// addToSums adds units to the sums of the octave and the group of a level, given its id and its
// bound. To subtract x, pass -x.
func (c *Levels) addToSums(id uint, b bound, units uint64) {
	c.octaveSums[id/levelsPerOctave] += units
	c.sums.byGroup[b.group()] += units
}

// coarseSum returns the coarse sum of top and the group below it. top must not be 0.
func (s *groupSums) coarseSum() uint64 { return s.byGroup[s.top] + s.byGroup[s.top-1]>>octavesPerGroup }

// needsNewTable reports whether the coarse sum is below its minimum, as it also is after
// requestNewTable. The first comparison usually decides, and is always false if top is 0.
func (s *groupSums) needsNewTable() bool {
	return s.byGroup[s.top] < s.minCoarseSum && s.coarseSum() < s.minCoarseSum
}

// highestGroup returns the highest group that is not empty, or 0 if all are empty.
func (s *groupSums) highestGroup() uint {
	group := s.top
	for s.byGroup[group] == 0 && group > 0 {
		group--
	}
	return group
}
