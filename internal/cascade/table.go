package cascade

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// table is a Proposal Array over the levels: slots of one capacity, each of which
// stands for a stretch of one level's slices. The octaves too light to deserve slots
// of their own lie end to end in the tail, which has slots as a level does.
//
// A level that outgrows its slots gets more, and one that shrinks keeps them, so
// most changes leave the table alone. Once too much of it is empty, or a change does
// not fit, it is built afresh. Changes earn the credit for that. While there is none
// the table is down, and draws scan the octaves.
type table struct {
	slots []slot
	bound uint64 // of a draw's point: len(slots) << pointBits, or 0 while the table is down

	slack  int64 // the units that the levels may lose before the table is too empty
	credit int64 // changes not yet spent on a build
	born   int64 // the credit just after the last build
	price  int64 // of that build
	style  style

	unit  int    // a slot holds 2^slotBits units of 2^unit
	cut   int    // the octaves below this exponent are the tail
	tail  uint64 // the units that the tail's quotas add up to, at most
	limit int    // of len(slots)

	work uint64 // slots and levels written so far, which the tests hold to a constant a change
}

// A slot has, from bit pointBits up, its rank among its level's slots xor its position in the
// table; from bit 8, its level's id; and then the bits that a slice takes of a point. So a
// point xor its slot is one of the level's, and the low bits only reorder the slot's points.
type slot uint64

const (
	idShift = 8
	tailID  = 0
)

// A point is a slot, a unit within it, and a coin.
const (
	slotBits  = 28
	pointBits = slotBits + exact.CoinBits
)

const (
	maxSlotsBits = 12
	maxSlots     = 1 << maxSlotsBits

	// A new table aims at some number of slots, and has up to twice as many.
	minAim       = 64
	maxAim       = 1024
	itemsPerSlot = 16  // many items can afford more slots than the style asks for
	spareSlots   = 8   // for the tail
	tailShare    = 512 // a new tail has at most one part in this many of the weight

	workPerCredit = 4 // slots and levels that one change pays for
	savedBuilds   = 4 // the most that credit is kept for

	down = math.MinInt64 / 2 // slack so low that every change calls review
)

// A style trades the speed of draws against that of changes.
type style struct {
	slotsPerLevel int   // the last slot of each level is half empty
	slackShare    int64 // one part in this many of the table may become empty
}

var (
	fine   = style{slotsPerLevel: 16, slackShare: 6}
	coarse = style{slotsPerLevel: 4, slackShare: 3} // for changes that wear tables out quickly
)

// start builds the table for new contents.
func (t *table) start(d *directory, items *ledger.Ledger) {
	t.credit, t.born, t.price = math.MaxInt32, 0, 0
	t.review(d, items)
}

func (t *table) drop() { t.slots, t.bound, t.slack = t.slots[:0], 0, down }

// review replaces a table that is down or too empty, if there is credit for it.
func (t *table) review(d *directory, items *ledger.Ledger) {
	if t.drop(); t.credit < 0 || items.Positives() == 0 {
		return
	}
	if life := t.credit - t.born; life < 6*t.price {
		t.style = coarse
	} else if life > 48*t.price {
		t.style = fine
	}
	before := t.work
	if len(d.opened) > mostOctaves(minAim/4) { // or build would visit many empty ones
		d.collect(items.Reserved())
	}
	t.plan(d, items)
	t.build(d)
	t.price = int64(t.work-before) / workPerCredit
	t.credit = min(t.credit, (savedBuilds-1)*t.price) - t.price
	t.born = t.credit
}

// plan chooses the unit, the cut and the limit.
func (t *table) plan(d *directory, items *ledger.Ledger) {
	const depth = 44 // octaves further below the total weigh next to nothing
	base := items.Total().Log2() - depth
	var masses [depth]uint64
	var occupied [depth]int
	var whole uint64
	for k := range masses {
		if first := d.firstAt(base + k); first != 0 {
			for id := first; id < first+d.grain.levels(); id++ {
				count := d.levels[id].count
				masses[k] += uint64(count) * d.grain.slices(id) << k
				occupied[k] += exact.Bit(count > 0)
			}
			whole += masses[k]
		}
	}
	t.work += 2 * depth
	levels, cut := 0, depth
	for rest := whole; rest > whole/tailShare; {
		cut--
		rest, levels = rest-masses[cut], levels+occupied[cut]
	}
	aim := min(max(t.style.slotsPerLevel*levels, items.Positives()/itemsPerSlot, minAim), maxAim)
	capacity := bits.Len64(whole/uint64(aim)) - 1
	t.unit = base + capacity - slotBits
	t.cut = max(base+cut, t.unit)
	enough := int(whole>>capacity) + levels + spareSlots
	t.slots, t.limit = mem.Reserve(t.slots, enough), min(3*enough/2+minAim, maxSlots)
}

func (t *table) build(d *directory) {
	t.tail = 0
	for first := d.grain.levels(); first < uint(len(d.levels)); first += d.grain.levels() {
		exp := d.expOf(first)
		for id := first; id < first+d.grain.levels(); id++ {
			l := &d.levels[id]
			if l.quota, l.worth = 0, t.worthOf(d.grain.slices(id), exp); l.worth > 0 {
				t.extend(l, id, exp, l.count)
			} else if l.count > 0 {
				t.extendTail(l, d.grain.slices(id), exp, l.count+l.count/2)
			}
		}
	}
	t.work += uint64(len(d.levels))
	t.slack = int64(len(t.slots)) << slotBits / t.style.slackShare
}

// worthOf returns an item's slices in units, or 0 if its level is to have no slots:
// it is in the tail, or too heavy for this table.
func (t *table) worthOf(slices uint64, exp int) int64 {
	if exp < t.cut || exp-t.unit >= slotBits+maxSlotsBits {
		return 0
	}
	return int64(slices) << ((exp - t.unit) & 63)
}

// provide raises a level's quota to count at least, or takes the table down.
func (t *table) provide(d *directory, id uint, count uint32) {
	l, exp := &d.levels[id], d.expOf(id)
	switch l.worth = t.worthOf(d.grain.slices(id), exp); {
	case t.bound != 0 && l.worth > 0:
		t.extend(l, id, exp, count)
	case t.bound != 0 && exp < t.cut:
		t.extendTail(l, d.grain.slices(id), exp, count+count/2)
	default:
		l.quota = math.MaxUint32
		t.drop()
	}
}

func (t *table) extend(l *level, id uint, exp int, count uint32) {
	scale := uint(exp-t.unit) & 63
	have, want := slotsFor(uint64(l.quota)*uint64(l.worth)), slotsFor(uint64(count)*uint64(l.worth))
	quota, _ := l.divide(want << slotBits >> scale)
	l.quota = uint32(quota)
	t.push(id, scale, have, want)
}

func (t *table) extendTail(l *level, slicesEach uint64, exp int, quota uint32) {
	have, slices := slotsFor(t.tail), uint64(quota-l.quota)*slicesEach
	if l.quota = quota; exp < t.unit {
		t.tail += slices>>(t.unit-exp) + 1
	} else {
		t.tail += slices << (exp - t.unit)
	}
	t.push(tailID, 0, have, slotsFor(t.tail))
}

func slotsFor(units uint64) uint64 { return (units + 1<<slotBits - 1) >> slotBits }

// push adds a level's slots of ranks from have up to want. A slice is 2^scale units.
func (t *table) push(id, scale uint, have, want uint64) {
	n, more := len(t.slots), want-have
	if more > uint64(t.limit-n) {
		t.drop()
		return
	}
	if n+int(more) > cap(t.slots) {
		t.slots = mem.WithCap(t.slots, t.limit)
	}
	t.slots = t.slots[:n+int(more)]
	added, s := t.slots[n:], slot(id<<idShift|(exact.CoinBits+scale))
	for k := range added {
		added[k] = s | slot((have+uint64(k))^uint64(n+k))<<pointBits
	}
	t.bound = uint64(len(t.slots)) << pointBits
	t.slack -= int64(more) << slotBits
	t.work += more
}

// locate returns the level and the slice at a point. In the tail, a slice is a unit.
func (t *table) locate(point uint64) (id uint, slice uint64) {
	s := *mem.At(t.slots, uint(point>>pointBits))
	return uint(uint32(s) >> idShift), (point ^ uint64(s)) >> (s & 63)
}
