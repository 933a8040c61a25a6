package cascade

import (
	"math"

	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// Levels is the level form.
//
// Invariants, between changes, beside those of the window and the table:
//   - Each item of positive weight has one entry, in the level of its ceiling, and its record says
//     at which place. The record of any other index means nothing.
//   - The ceiling is the tight one or, if the item has room, under roomLevels above that.
//
// So a weight is over 4/5 of a tight ceiling. With room it is over 4/7, which is where the ceiling
// is 7 tiles and the three levels hold the weights over 4.
type Levels struct {
	mask    uint32 // of the index in an entry
	anyRoom bool   // an item has been given room since the levels were built
	records multiset.Index[struct{}]

	window window
	table  table
	arena  arena
	directory
}

const (
	roomLevels = 3
	headroom   = 1 // the levels from a weight's tight ceiling to the one that gives it room
)

// An entry has an item's index under the mask, and above that the leading bits of its threshold. A
// coin under the threshold is surely accepted.
//
// A tight item's threshold is just under its share of the ceiling, so it has its first bit set.
// An item with room has 0, since its weight changes while its entry stands.
const isTight = 1 << 31

// A record says where an item's entry is. Together with the item's weight, it gives the ceiling.
//
//	| isTight | the ceiling's step: 2 bits | place: 29 bits |
type record uint32

const placeBits = 29

const _ = uint(1<<placeBits - store.MaxLen) // every place must fit

func (c *Levels) recordOf(index int) record { return record(c.records[index].Position) }

func (r record) place() uint32 { return uint32(r) % (1 << placeBits) }

// ceiling returns the item's ceiling, given the tight one.
func (r record) ceiling(tight ceiling) ceiling {
	return tight + ceiling((ceiling(r>>placeBits) - tight).step())
}

func (r record) hasRoomFor(old, weight float64) bool {
	below := uint(r.ceiling(normalKey(old).ceiling()) - normalKey(weight).ceiling())
	return int32(r) >= 0 && below < roomLevels // isTight is the sign bit
}

// leave takes an item out of its level, whose last entry closes the gap.
func (c *Levels) leave(from *level, r record) {
	from.count--
	c.records.Remove(c.arena.entries, from.start, r.place(), from.count, c.mask)
}

// join puts an item into a level that is under its limit.
func (c *Levels) join(to *level, index int, threshold uint32, step uint) {
	place := to.count
	to.count++
	tag := threshold&isTight | uint32(step)<<placeBits
	c.records.Add(c.arena.entries, to.start, place, index, threshold&^c.mask|uint32(index), tag)
}

// move gives an item a new ceiling. Either weight may be 0.
func (c *Levels) move(items *store.Store, index int, old, weight float64, givesRoom bool) {
	w := &c.window
	if old > 0 {
		r := c.recordOf(index)
		before := r.ceiling(keyOf(old).ceiling())
		from := &c.levels[c.id(before)]
		w.sum -= from.units
		*w.sumOf(before) -= from.units
		c.leave(from, r)
	}
	if weight == 0 {
		c.mendAfterLoss(items)
		return
	}
	k := keyOf(weight)
	after, threshold := k.ceiling(), tightThreshold(k)
	if givesRoom && weight >= minRoomy {
		after, threshold = after+headroom, 0
		c.anyRoom = true
	}
	to := &c.levels[c.id(after)]
	if to.count >= to.limit {
		to = c.raiseLimit(after)
	}
	c.join(to, index, threshold, after.step())
	w.sum += to.units
	*w.sumOf(after) += to.units
	if after > w.last {
		w.sum = math.MaxUint64 // as it would be, if the ceiling fitted
	}
	if !w.allows(w.sum) {
		c.review(items)
	}
}

// mendAfterLoss ends a move to 0. It gives back spare memory, and restores the window's invariants.
func (c *Levels) mendAfterLoss(items *store.Store) {
	if c.arena.isTooLargeFor(items.ExpectedPositive()) && !items.IsReserved() {
		c.arena.trim(c.levels, items.ExpectedPositive())
	}
	if !c.window.allows(c.window.sum) {
		c.review(items)
	}
}

// raiseLimit readies a ceiling's level for one more item.
func (c *Levels) raiseLimit(ceiling ceiling) *level {
	id := c.id(ceiling)
	if id < perOctave {
		id += c.open(ceiling.octave())
		c.weigh(ceiling.octave())
	}
	l := &c.levels[id]
	if l.count == c.arena.sizeOf(l) {
		c.arena.enlarge(c.levels, int(id))
	}
	l.limit = c.arena.sizeOf(l)
	if c.hasTable() {
		c.provide(id, l.count+1)
	}
	return l
}
