package cascade

import "github.com/weighted/weighted/internal/store"

// A groupSums holds the exact sum of all bounds, in a form that is cheap to update and to read.
//
// One integer for the whole float64 range would need over 2,000 bits. Instead the octaves are
// divided into fixed groups of 32, and each group has its own sum. The unit of that sum is the
// quarter of the group's lowest octave. Nothing is ever rescaled, so an update costs the same
// however much it changes the total.
//
// Only two neighboring groups matter to the fast path of a draw. Their coarse sum is the sum of
// both, in units of the upper group, rounded down. Rounding loses less than 1 unit. A bound in a
// group below those two is at most 8·2^31 units of its own group, which is at most 2^-30 units of
// the upper group. So 2^29 of them add at most 1/2 unit. So if no item is in a higher group,
//
//	coarse sum ≤ sum of all bounds < coarse sum + 3/2.
//
// If the upper group is not empty, the coarse sum is at least 5, which is its smallest bound.
//
// Invariants, between modifications:
//   - No item is in a group above top, and top is 0 exactly if no weight is positive.
//   - The coarse sum of top and the group below it is at least min.
type groupSums struct {
	// top is the top group. It is raised as soon as an item enters a higher group, but it is
	// lowered only by Levels.restore. Without a lookup table, that happens at the end of the epoch
	// at the latest. Until then, a linear search skips the empty groups.
	top uint8

	// min is 0 if there is no lookup table. Otherwise a coarse sum below min means that the table
	// must be replaced.
	min uint64

	// There are only 68 groups. With 256 elements, indexing by a uint8 needs no bounds check.
	byGroup [256]uint64
}

const octavesPerGroup = 32

// The sum of a group must fit. A bound is at most 8·2^31 units, so the sum is at most 2^63.
const _ = uint64(store.MaxLen * 2 * levelsPerOctave << (octavesPerGroup - 1))

func (b bound) group() uint8 { return uint8(uint(b.octave()) / octavesPerGroup) }

// lowestOctave returns the lowest octave of a group, whose quarter is the unit of the group.
func lowestOctave(group uint8) int { return int(group) * octavesPerGroup }

// units returns the value of b in the unit of its group.
func (b bound) units() uint64 { return unitsTable[uint8(b)] }

// unitsTable is indexed by the low 8 bits of a bound, which determine its position in its group.
var unitsTable = func() (table [256]uint64) {
	for b := range bound(len(table)) {
		table[b] = b.quarters() << (b.octave() % octavesPerGroup)
	}
	return table
}()

// addToSums adds units to the sums of the octave and the group of b. To subtract x, pass -x.
func (c *Levels) addToSums(b bound, units uint64) {
	c.octaveSums[c.opened[b.octave()]] += units
	c.sums.byGroup[b.group()] += units
}

// coarseSum returns the coarse sum of top and the group below it.
func (s *groupSums) coarseSum() uint64 { return s.byGroup[s.top] + s.byGroup[s.top-1]>>octavesPerGroup }

// needsRestore reports whether a modification has broken the invariants.
func (s *groupSums) needsRestore() bool { return s.min > 0 && s.coarseSum() < s.min }

// highestGroup returns the highest group that is not empty, or 0 if all are empty.
func (s *groupSums) highestGroup() uint8 {
	group := s.top
	for s.byGroup[group] == 0 && group > 0 {
		group--
	}
	return group
}
