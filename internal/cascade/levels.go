package cascade

import (
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// Levels is the level form of a cascade.
//
// Invariants, between modifications, in addition to those of groupSums and table:
//   - Each item of positive weight has one entry, in the level of its bound, and its record has the
//     position of that entry. The record of any other index is meaningless.
//   - An item's bound is its tight bound or, if it is loose, at most two levels above that.
//
// So a weight is more than 4/5 of a tight bound. It is more than 4/7 of a loose bound: the worst
// case is a bound of 7 quarters, which admits the weights above 4 quarters.
type Levels struct {
	mask     uint32 // selects the item index in an entry
	anyLoose bool   // whether any item has had a loose bound since the levels were built
	records  multiset.Index[struct{}]

	table table
	arena arena
	sums  groupSums
	directory
}

const (
	looseLevels = 3 // a loose bound admits the weights of this many levels, its own included
	headroom    = 1 // a new loose bound is this many levels above the tight bound
)

// isTight is the highest bit of an entry, and of a record. It is set if the item's bound is tight.
//
// An entry has the item's index in its low bits, and the leading bits of a threshold in the rest. A
// coin below the threshold accepts the item. With a tight bound, the threshold is slightly less
// than weight/bound. That is more than 1/2, so the highest bit is set. With a loose bound, the
// weight can change while the entry stays the same. The threshold is then 0, and a draw reads the
// weight.
const isTight = 1 << 31

// A record locates an item's entry:
//
//	| isTight | step of the bound: 2 bits | position in the level: 29 bits |
//
// The bound is within two levels of the tight bound, so the weight and the step determine it.
type record uint32

const positionBits = 29

const _ = uint(1<<positionBits - store.MaxLen) // every position must fit

func (c *Levels) recordOf(index int) record { return record(c.records[index].Position) }

// tag returns the bits of a record other than the position, for an item in the level of b. It takes
// the isTight bit from the given entry or threshold.
func (b bound) tag(entry uint32) uint32 { return entry&isTight | uint32(b.step())<<positionBits }

func (r record) isLoose() bool { return int32(r) >= 0 } // isTight is the sign bit

func (r record) position() uint32 { return uint32(r) % (1 << positionBits) }

// looseBound returns the bound of a loose item, given the tight bound of its weight. That is the
// first bound from tight upward that has the record's step.
func (r record) looseBound(tight bound) bound {
	return tight + bound((bound(r>>positionBits) - tight).step())
}

// bound returns the item's bound, given the tight bound of its weight. looseBound would be correct
// for a tight item too. But with a branch, the CPU can find the level before the record has loaded.
func (r record) bound(tight bound) bound {
	if r.isLoose() {
		return r.looseBound(tight)
	}
	return tight
}

// admits reports whether the item has a loose bound that it can keep when its weight changes from
// old to a different, valid weight.
//
// Zeros and subnormal weights need no special case. For +0 and subnormals, normalKey gives a bound
// of at most 3, far below every loose bound. For -0 it wraps around to the bound 8191, and no
// finite weight has a tight bound above 8187. So a new weight of ±0 is never admitted. If old is
// -0, the record is meaningless, but the bound computed from it is at least four levels too high.
func (r record) admits(old, weight float64) bool {
	levelsBelow := r.looseBound(normalKey(old).tightBound()) - normalKey(weight).tightBound()
	return r.isLoose() && uint(levelsBelow) < looseLevels
}

// remove takes an item out of its level. old is the positive weight that it had there.
func (c *Levels) remove(index int, old float64) {
	inline.DoNested(func() {
		r := c.recordOf(index)
		b := r.bound(keyOf(old).tightBound())
		id := c.id(b)
		l := &c.levels[id]
		l.count--
		tagOf := func(entry uint32) uint32 { return b.tag(entry) } // a method value is not inlined
		c.records.Remove(c.arena.entries, l.start, r.position(), l.count, c.mask, tagOf)
		c.addToSums(id, b, -b.units())
	})
}

// add gives an item of positive weight a tight or a loose bound, and puts it into that level.
func (c *Levels) add(index int, weight float64, loose bool) {
	inline.DoNested(func() {
		k := keyOf(weight)
		b := k.tightBound()
		threshold := tightThreshold(k)
		if loose && weight >= minLooseWeight {
			b += headroom
			threshold = 0
			c.anyLoose = true
		}
		id, group := c.id(b), b.group()
		l := &c.levels[id]
		if l.count >= l.limit || group > c.sums.top {
			c.prepareAndAdd(b, index, weight, loose)
			return
		}
		position := l.count
		l.count++
		entry := threshold&^c.mask | uint32(index)
		c.records.Add(c.arena.entries, l.start, position, index, entry, b.tag(threshold))
		c.addToSums(id, b, b.units())
	})
}

// prepareAndAdd is the slow path of add. It raises the top group to at least that of the bound b,
// and the limit of b's level above its count. So when it calls add again, add takes its fast path.
// If the table cannot hold the new item, it requests a new table.
func (c *Levels) prepareAndAdd(b bound, index int, weight float64, loose bool) {
	if c.id(b) < levelsPerOctave {
		c.open(b.octave())
	}
	id := c.id(b)
	l := &c.levels[id]
	if l.count == c.arena.sizeOf(l) {
		c.arena.enlarge(c.levels, int(id))
	}
	l.limit = c.arena.sizeOf(l) // ensureSlots may lower this, but not below count + 1
	if b.group() > c.sums.top {
		c.sums.top = b.group()
		c.requestNewTable()
	} else if c.hasTable() {
		c.ensureSlots(id, l.count+1)
	}
	c.add(index, weight, loose)
}

// shrink releases memory if the arena is too large.
func (c *Levels) shrink(items *store.Store) {
	n := items.ExpectedPositive()
	c.arena.manyItems = n >= len(c.levels)
	if c.arena.isTooLargeFor(c.levels, n) {
		c.arena.trim(c.levels)
	}
}
