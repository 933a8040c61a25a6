package cascade

import (
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A table is a Proposal Array over the levels: slots of one capacity, each of which names a level.
// A level has enough slots to hold its ceilings. The octaves that are too light to deserve slots of
// their own lie end to end in the tail, which has slots as a level does.
//
// A level that outgrows its slots gets more, and one that shrinks keeps them. So most moves leave
// the table alone. It is dropped when it would be too large, too empty, or the window moves.
//
// Invariants, between changes, while there are slots:
//   - From lightest up, a level's slots hold the ceilings of its limit of items, or more.
//   - The tail's slots hold the window's mostItems ceilings of any lighter octave.
//   - The window's sum is at least 7/10 of the capacity of all the slots.
//
// An attempt is accepted with probability W/capacity, where W is the total weight. The ceilings are
// 7/10 of the capacity, and W is over 4/7 of the ceilings, or 4/5 if no item has room. So a draw takes
// under 10/7 · 7/4 = 2.5 attempts on average, or under 1.79.
//
// A new table meets the last invariant. A slot is at most 1/1024 of the sum. The sum is under 2^11
// slots, which is 2^(11+unitBits) units. So at most 39 octaves from lightest up have items, in 156 levels,
// each of which wastes less than a slot. The tail is one slot, or at most 4 · 5/4 · 2^29 units, which is
// 11. The sum leaves out 1/128, which is 8 in 1024. In all the capacity is under 1 + 175/1024 times the sum.
type table struct {
	slots    []uint16 // the ids of levels
	unit     int      // the octave whose tile is one unit of the table
	lightest int      // the lightest octave that is not in the tail
	slotBits uint     // a slot holds 2^slotBits units of the window
	credit   int      // in changes
}

const (
	unitBits     = 28 // a slot holds 2^unitBits units of the table
	newSlotsBits = 10 // the sum fills from 2^newSlotsBits slots of a new table up to twice that
	maxSlotsBits = 12
	maxSlots     = 1 << maxSlotsBits

	tailID = 0 // one of the ids that belong to no octave
)

// Each change earns a credit, when its round ends, and a table has a price. A table's whole life
// writes at most maxSlots slots, and visits the window's 236 levels twice. That is under 4.5 steps for
// each credit. New contents have the credit for some dozens of tables, so after a few changes there still is one.
//
// Without the credit, draws scan until further changes have earned it. A draw must not build a
// table, or what one goroutine draws would depend on the others.
const (
	tablePrice = 1 << 10
	maxCredit  = 64 * tablePrice
)

func (c *Levels) hasTable() bool { return len(c.table.slots) > 0 }

func (c *Levels) dropTable() {
	if c.hasTable() { // this spares the next move into each level the long way
		for octave := range c.openOctaves(c.table.lightest) {
			levels, _ := c.levelsOf(octave)
			for step := range levels {
				levels[step].limit = c.arena.sizeOf(&levels[step])
			}
		}
	}
	c.table.slots = c.table.slots[:0]
	c.window.setLeast(c.window.minSum())
}

// earn adds to the credit, and builds a table if there is none and the credit allows.
func (c *Levels) earn(items *store.Store, changes int) {
	t := &c.table
	t.credit = min(t.credit+changes, maxCredit)
	if !c.hasTable() && t.credit >= tablePrice && items.NumPositive() > 0 {
		t.credit -= tablePrice
		c.buildTable()
	}
}

func (c *Levels) buildTable() {
	t, w := &c.table, &c.window
	t.slotBits = uint(bits.Len64(w.sum) - 1 - newSlotsBits)
	t.unit = w.unit + int(t.slotBits) - unitBits
	const mostWasted = 200 // slots, as derived above
	t.slots = mem.Reserve(t.slots, int(w.sum>>t.slotBits)+mostWasted)

	// A ceiling of the tail is at most 4 tiles of lightest. The tail is as much as one slot holds, if
	// that leaves the tiles above it whole numbers of units.
	tailTiles := perOctave * uint64(w.mostItems)
	shift := max(unitBits-bits.Len64(tailTiles), 0)
	t.lightest = t.unit + shift
	c.levels[tailID].slots = 0
	c.giveSlots(tailID, slotsFor(tailTiles<<shift))

	for octave := range c.openOctaves(t.lightest) {
		levels, first := c.levelsOf(octave)
		for step := range uint(perOctave) {
			l := &levels[step]
			l.slots, l.limit = 0, 0
			if l.count > 0 {
				c.provide(first+step, l.count)
			}
		}
	}
}

func slotsFor(units uint64) uint64 { return (units + 1<<unitBits - 1) >> unitBits }

// provide gives a level the slots for count items and sets its limit, or asks for a review.
func (c *Levels) provide(id uint, count uint32) {
	l := &c.levels[id]
	each, octave := ceiling(l.ceiling).tiles(), ceiling(l.ceiling).octave()
	if octave < c.table.lightest {
		l.limit = c.arena.sizeOf(l)
		return
	}
	// A tile is 2^shift units. All items but the last fit the table, so their units cannot overflow.
	shift := uint(octave - c.table.unit)
	if shift > unitBits+maxSlotsBits {
		c.window.askForReview()
		return
	}
	slots := max(slotsFor(uint64(count)*each<<shift), uint64(l.slots))
	l.reach = slots << (unitBits + coinBits - 1 - shift) / each << 1 // halved on the way, or 2^32 tiles would overflow
	l.limit = min(c.arena.sizeOf(l), spot(l.reach).place())
	c.giveSlots(id, slots)
}

// giveSlots brings a level's slots up to a number, or asks for a review.
func (c *Levels) giveSlots(id uint, slots uint64) {
	t, l := &c.table, &c.levels[id]
	n, more := len(t.slots), slots-uint64(l.slots)
	if more > uint64(maxSlots-n) {
		c.window.askForReview()
		return
	}
	l.slots = uint16(slots)
	t.slots = mem.Reserve(t.slots, n+int(more))[:n+int(more)]
	added := t.slots[n:]
	for k := range added {
		added[k] = uint16(id)
	}
	capacity := uint64(len(t.slots)) << t.slotBits
	c.window.setLeast(max(c.window.least, capacity-capacity/10*3))
}
