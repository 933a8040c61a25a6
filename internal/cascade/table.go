package cascade

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A table is a lookup table that selects a level in O(1) time. It works like
// weighted.ProposalArray, with the levels as its items. All slots have the same capacity, and each
// slot names one level. A level has enough slots to hold the sum of its bounds. An attempt that
// lands in the unused part of those slots is rejected.
//
// The lightest octaves are called the tail. They have no slots of their own, and share slot 0.
// An attempt that lands there continues with a linear search.
//
// A level that outgrows its slots gets more, and a level that shrinks keeps its slots. So most
// updates do not write to the table. The table is dropped when it would become too large or too
// empty, or when an item enters a group above the top group.
//
// Invariants, between modifications, if there is a table:
//   - The slots of each level hold at least max(count, limit) bounds, unless the level is in the
//     tail or above the top group.
//   - The coarse sum of the bounds is at least 7/10 of the capacity of all slots.
//
// An attempt is accepted with probability W/capacity, where W is the total weight. W is more than
// 4/7 of the sum of the bounds, or 4/5 if all bounds are tight. So the expected number of attempts
// is less than 10/7 · 7/4 = 2.5, or 10/7 · 5/4 < 1.79.
//
// A new table satisfies the second invariant. Let S be the coarse sum, and P the largest power of
// two that is at most S. The sum of the bounds is less than S + 3/2, which is less than 2.2·P
// because S ≤ 2P - 1 and P ≥ 4. These numbers are in units of the top group. A slot holds P/1024,
// which is 2^31 units of the table, so the sum is less than 2.2·2^41 units of the table. A bound in
// the 41st octave above the tail is at least 5·2^40 of those, so only the first 40 octaves can have
// items. Each of their 160 levels wastes less than one slot, and the tail is one more. So the
// capacity is less than S + 3/2 + 161/1024·P. For S = 5 and P = 4, 7/10 of that is less than 4.991.
// For S ≥ 6, it is less than 0.82·S + 1.05, which is less than S.
type table struct {
	slots      []uint16 // the id of each slot's level; empty if there is no table
	unitOctave int      // the lowest octave that is not in the tail; its quarter is the table's unit
	budget     int      // the rebuild budget

	// minSumPerSlot is 7/10 of the capacity of a slot, in units of the top group.
	minSumPerSlot float64
}

const (
	// A slot holds 2^slotBits units. A bound in the tail is at most 4 units, so one slot covers the
	// tail even if all items are there.
	slotBits = positionBits + stepBits

	newSlotsBits = 10 // the coarse sum fills from 2^10 to 2^11 slots of a new table
	maxSlotsBits = 12
	maxSlots     = 1 << maxSlotsBits

	slotsPerChunk = 8 // growSlots writes this many slots at a time
)

const _ = uint(1<<slotBits - levelsPerOctave*store.MaxLen) // the tail must fit in one slot

// The cost of building tables is amortized over the modifications. When an epoch ends, each new
// bound and each small update in it adds 1 to the rebuild budget, so a modification adds 1 or 2. A
// table costs tableCost. During its whole life, a table writes at most maxSlots slots, and visits
// the levels of at most 71 octaves: the 32 of the top group, and 39 below. That is 4096 + 4·71
// steps for at least 512 modifications, or fewer than 10 for each. In addition, a new cascade
// starts with the budget for 64 tables, so that it still has a table after a few large updates.
//
// If a table is dropped while the budget is less than epochLength, then no epoch has ended since it
// was built. The next table will probably be dropped early too, so it is delayed by an extra charge
// of earlyDropCost. That can make the budget negative.
//
// If the budget is used up, draws use linear search until further modifications have refilled it.
// A draw never builds a table, because the draws of one goroutine would then depend on the others.
const (
	tableCost     = 1 << 10
	earlyDropCost = 7 * tableCost
	maxBudget     = 64 * tableCost
)

func (c *Levels) hasTable() bool { return len(c.table.slots) > 0 }

// requestNewTable makes the current modification end with a call of replaceTable.
func (c *Levels) requestNewTable() { c.sums.minCoarseSum = math.MaxUint64 }

// replaceTable drops the lookup table, lowers the top group as far as possible, and builds a new
// table if the budget allows it. That restores the invariants of groupSums and table.
func (c *Levels) replaceTable() {
	t := &c.table
	if c.hasTable() && t.budget < epochLength {
		t.budget -= earlyDropCost
	}
	c.dropTable()
	c.sums.top = c.sums.highestGroup()
	if c.sums.top > 0 && t.budget >= tableCost {
		t.budget -= tableCost
		c.buildTable()
	}
}

// addBudget adds what an epoch has earned to the rebuild budget, and tries to build a lookup
// table if there is none.
func (c *Levels) addBudget(earned int) {
	c.table.budget = min(c.table.budget+earned, maxBudget)
	if !c.hasTable() {
		c.replaceTable()
	}
}

func (c *Levels) dropTable() {
	c.table.slots = c.table.slots[:0]
	c.sums.minCoarseSum = 0
}

// buildTable builds a lookup table. There must be none yet, and the top group must not be empty.
func (c *Levels) buildTable() {
	t := &c.table
	sum := c.sums.coarseSum()
	slotExp := bits.Len64(sum) - 1 - newSlotsBits // a slot holds 2^slotExp units of the top group
	t.unitOctave = lowestOctave(c.sums.top) + slotExp - slotBits
	t.minSumPerSlot = math.Ldexp(0.7, slotExp)

	const maxWasted = 161 // slots, as derived above
	t.slots = mem.Reserve(t.slots, int(math.Ldexp(float64(sum+1), -slotExp))+maxWasted)
	c.levels[tailID].slots = 0
	c.growSlots(tailID, 1)
	for octave := lowestOctave(c.sums.top) + int(c.highestOpen[c.sums.top]); octave >= t.unitOctave; octave-- {
		levels, first := c.levelsOf(octave)
		for step := uint(0); step < levelsPerOctave && first != 0; step++ {
			l := &levels[step]
			l.slots, l.limit = 0, 0
			if l.count > 0 {
				c.ensureSlots(first+step, l.count)
			}
		}
	}
}

// ensureSlots gives a level enough slots for count items, and sets its limit. If the table would
// become too large, it requests a new table instead.
func (c *Levels) ensureSlots(id uint, count uint32) {
	l := &c.levels[id]
	b := bound(l.bound)
	if b.octave() < c.table.unitOctave {
		return // the level is in the tail
	}
	shift := uint(b.octave() - c.table.unitOctave) // a quarter is 2^shift units
	if shift > slotBits+maxSlotsBits {
		c.requestNewTable()
		return
	}
	// This cannot overflow. In buildTable, all items fit in maxSlots slots. Otherwise the old items
	// do, and the new item's bound is at most 2^46 units.
	units := uint64(count) * b.quarters() << shift
	needed := (units + 1<<slotBits - 1) >> slotBits

	// A growing level gets some spare slots, so that it takes this slow path less often.
	if needed > uint64(l.slots) && !c.growSlots(id, needed+uint64(l.slots)/16) {
		c.requestNewTable()
		return
	}

	// The slots can hold over 2^32 quarters, which would overflow with coinBits fractional bits. So
	// compute half of the capacity, and then double it.
	l.slotCapacity = uint64(l.slots) << (slotBits + coinBits - 1 - shift) / b.quarters() << 1
	l.limit = min(c.arena.sizeOf(l), offset(l.slotCapacity).position())
}

// growSlots appends slots for a level until it has the given number. It returns false, and changes
// nothing, if the table would become too large.
func (c *Levels) growSlots(id uint, slots uint64) bool {
	t := &c.table
	l := &c.levels[id]
	oldLen := len(t.slots)
	more := slots - uint64(l.slots)
	if more > uint64(maxSlots-oldLen) {
		return false
	}
	l.slots = uint16(slots)
	newLen := oldLen + int(more)

	// Writing whole chunks is several times as fast. The last chunk may end in the spare capacity.
	x := uint16(id)
	chunk := [slotsPerChunk]uint16{x, x, x, x, x, x, x, x}
	t.slots = mem.Reserve(t.slots, newLen+slotsPerChunk)[:newLen]
	for k := oldLen; k < newLen; k += slotsPerChunk {
		*(*[slotsPerChunk]uint16)(t.slots[k : k+slotsPerChunk]) = chunk
	}

	minSum := min(float64(len(t.slots))*t.minSumPerSlot, 1<<63)
	c.sums.minCoarseSum = max(c.sums.minCoarseSum, uint64(minSum)+1)
	return true
}
