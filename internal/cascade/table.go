package cascade

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// A table is a Proposal Array over the levels: slots of one capacity, each of which stands for a
// stretch of one level's tiles. The octaves that are too light to deserve slots of their own lie
// end to end in the tail, which has slots as a level does.
//
// A level that outgrows its slots gets more, and one that shrinks keeps them. So most changes
// leave the table alone, and only make it fuller or emptier.
//
// Invariants, between changes:
//   - In each octave from lightest up, a level's slots hold the tiles of quota items, and its
//     count is at most its quota.
//   - The tail's slots hold the tiles of mostItems items of any lighter octave, and the ledger
//     has no more positive weights than that. So a level in the tail may have any count.
//   - A tile from lightest up is a whole number of units, so a point falls in exactly one.
//
// A draw takes at most 3 attempts on average. A new table has at least three slots for each level
// that has an item, and wastes less than one on each, so a third of it at most is empty. Its slack
// lets a further quarter at most become so. That leaves 5/12 of it in tiles, and an item fills 4/5
// or more of its tiles. The tests find under 2.
type table struct {
	slots []slot
	bound uint64 // of a draw's point: len(slots) << pointBits

	// slack is the number of units that the levels may lose before the table is too empty. It starts
	// as a share of the capacity, goes up with each item added, and down with each slot added.
	slack int64

	unitExp   int // a unit weighs 2^unitExp
	lightest  int // the lightest octave that is not in the tail
	heaviest  int // no heavier octave has slots
	headFrom  int // from this octave up, an item that would need more slots goes to the head
	mostSlots int
	mostItems int
	outgrown  bool // a level did not get the slots that it needs, so the invariants wait for a rebuild

	work uint64 // slots and levels written so far, which the tests hold to a constant a change
}

// A point is a uniform number below table.bound. From the high bits down it has a slot, a unit
// within that slot, and a coin.
const (
	unitBits  = 28 // a slot holds 2^unitBits units
	pointBits = unitBits + exact.CoinBits

	// With this many slots at most, a point has 56 bits, and one word in 256 at most needs a
	// second look to see whether Lemire's method rejects it.
	maxSlotsBits = 12
	maxSlots     = 1 << maxSlotsBits
)

// A slot turns a point in the table into a tile of its level, by one xor and one shift:
//
//	| its rank among its level's slots, xor its position | … | its level's id | shift |
//	63                                          pointBits              idShift        0
//
// A point in the slot starts with the slot's position, so the xor replaces that by the rank. The
// id and the shift flip low bits of the point too, but that only reorders the slot's points
// among themselves. The shift then drops the coin, and the bits of units within one tile.
type slot uint64

const (
	idShift = 8
	tailID  = 0 // one of the ids that belong to no octave
)

// locate returns the level at a point, and which of its tiles. In the tail, it gives a unit.
func (t *table) locate(point uint64) (id uint, tile uint64) {
	s := t.slots[point>>pointBits]
	return uint(uint32(s) >> idShift), (point ^ uint64(s)) >> (s & 63)
}

const (
	// A new table aims at some number of slots, and has up to twice as many.
	minAim       = 64
	maxAim       = 1024
	itemsPerSlot = 16 // many items can afford more slots than the style asks for

	tailShare = 512 // the tail is meant to take one part in this many of the table, at most

	// minSlotExp keeps the table's capacity a multiple of the least float, as the head needs.
	minSlotExp = -1074
)

// clear takes all slots away.
func (t *table) clear(d *directory) {
	for octave := t.lightest; octave <= t.heaviest; octave++ {
		d.revoke(octave)
	}
	*t = table{slots: t.slots[:0], work: t.work, lightest: maxOctaves, mostItems: math.MaxInt}
}

// build makes a table for all the levels, from one that is clear. The ledger has that many
// positive weights. If no level has an item, the table stays clear, and new items go to the head.
func (t *table) build(d *directory, positives int, s style) {
	top := d.heaviest()
	if top == noOctave {
		return
	}
	t.mostItems = positives + positives/4 + headSize
	t.plan(d, top, s)

	// An item of the tail has at most 2m tiles of the octave below lightest, which is m of lightest's.
	tailUnits := uint64(t.mostItems) * uint64(d.perOctave()) << t.tileShift(d, t.lightest)
	if t.lightest > noOctave+1 {
		t.push(tailID, 0, 0, slotsFor(tailUnits))
	}
	for octave := top; octave >= t.lightest; octave-- {
		levels, firstID := d.levelsOf(octave)
		for j := range levels {
			levels[j].quota = 0
			if count := levels[j].count; count > 0 {
				t.provide(d, firstID+uint(j), octave, count)
			}
		}
		t.work += uint64(len(levels))
	}
	t.slack = int64(len(t.slots)) << unitBits / s.slackShare

	// An item of an octave takes up to 2m tiles. headFrom is the first at which that is past the share.
	shareExp := t.unitExp + unitBits + bits.Len(uint(len(t.slots)/s.headShare))
	t.headFrom = d.octaveWithTile(shareExp - bits.Len(d.perOctave()))
}

// plan chooses the tail, the unit and the most slots, for levels whose heaviest octave is top.
func (t *table) plan(d *directory, top int, s style) {
	// Go down until mostItems items of any lower octave would be a small share of what is above.
	// tiles counts in the present octave's, so it doubles at each step. It is at least 1 to start
	// with and stops near 2^9·2^30·2^3, so there are about 42 steps at most, and no overflow.
	enough := tailShare * uint64(t.mostItems) * uint64(d.perOctave())
	var tiles uint64
	var occupied int
	octave := top + 1
	for tiles < enough {
		octave--
		tiles *= 2
		levels, firstID := d.levelsOf(octave)
		for j := range levels {
			tiles += uint64(levels[j].count) * d.tiles(firstID+uint(j))
			occupied += exact.Bit(levels[j].count > 0)
		}
	}
	t.work += uint64(top - octave)

	aim := min(max(s.slotsPerLevel*occupied, t.mostItems/itemsPerSlot, minAim), maxAim)
	slotExp := d.tileExp(octave) + bits.Len64(tiles/uint64(aim)) - 1
	t.unitExp = max(slotExp, minSlotExp) - unitBits
	t.lightest = max(octave, d.octaveWithTile(t.unitExp))

	// The levels take their whole slots, and up to one more each. The tail takes 4 by its share,
	// or up to 20 if the unit has cut the octaves short. All that is at most 2·maxAim + 42·8 + 20.
	const tailSlots = 24
	need := int(tiles>>(slotExp-d.tileExp(octave))) + occupied + tailSlots
	t.slots = mem.Reserve(t.slots, need)
	t.mostSlots = min(2*need, maxSlots)
}

// tileShift returns the k for which a tile of an octave is 2^k units.
func (t *table) tileShift(d *directory, octave int) uint {
	return uint(d.tileExp(octave) - t.unitExp)
}

// provide raises the quota of a level to count at least, or sets outgrown. The level's octave is
// under headFrom, or had an item when the table was built, so an item's units are under 2^41.
func (t *table) provide(d *directory, id uint, octave int, count uint32) {
	l := &d.levels[id]
	if octave < t.lightest {
		l.quota = math.MaxUint32
		return
	}
	t.heaviest = max(t.heaviest, octave)
	shift := t.tileShift(d, octave) & 63
	itemUnits := d.tiles(id) << shift
	// A quota is all the items that its slots hold, and each slot was added for part of one of
	// those items. So the slots for quota items are the slots that the level has.
	have := slotsFor(uint64(l.quota) * itemUnits)
	want := slotsFor(uint64(count) * itemUnits)
	quota, _ := l.divide(want << unitBits >> shift)
	l.quota = uint32(quota)
	l.itemUnits = int64(itemUnits)
	t.push(id, shift, have, want)
}

func slotsFor(units uint64) uint64 { return (units + 1<<unitBits - 1) >> unitBits }

// push adds a level's slots of the ranks from have up to want. A tile is 2^shift units.
func (t *table) push(id, shift uint, have, want uint64) {
	n, more := len(t.slots), want-have
	if more > uint64(t.mostSlots-n) {
		t.outgrown = true
		return
	}
	if n+int(more) > cap(t.slots) {
		t.slots = mem.WithCap(t.slots, t.mostSlots)
	}
	t.slots = t.slots[:n+int(more)]
	added := t.slots[n:]
	low := slot(id<<idShift | (exact.CoinBits + shift))
	for k := range added {
		rank, position := have+uint64(k), uint64(n+k)
		added[k] = slot(rank^position)<<pointBits | low
	}
	t.bound = uint64(len(t.slots)) << pointBits
	t.slack -= int64(more) << unitBits
	t.work += more
}

// hugeShift is how far the head scales its weights down beside a table whose capacity may overflow.
const hugeShift = 64

// headShift returns hugeShift if maxSlots of this table's slots would overflow a float, and else 0.
//
// The head's weights are then scaled without rounding. An item of the head is no lighter than an
// average item of the table when that was built, so beside such a table it weighs over 2^900.
func (t *table) headShift() int {
	return hugeShift * exact.Bit(t.unitExp+unitBits+maxSlotsBits > 1023)
}

func (t *table) headScale() float64 { return exact.PowerOfTwo(-t.headShift()) }

// scaledCapacity returns what all the slots hold, times headScale. It does not round.
func (t *table) scaledCapacity() float64 {
	return float64(len(t.slots)) * exact.PowerOfTwo(t.unitExp+unitBits-t.headShift())
}
