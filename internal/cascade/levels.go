package cascade

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
)

// Levels is the level form.
//
// Invariants, between changes:
//   - Each item of positive weight is either in the head or in the level of its key, and its
//     record says at which place. The record of any other index means nothing.
//   - An item's entry has its index under mask, and above that the leading bits of its threshold.
//   - The table reaches every tile of every level exactly once.
//   - The table is not too empty, counting what the head weighs beside it; see isWorn.
type Levels struct {
	inUse         bool
	tableDrawsAll bool   // the table has slots, and the head is empty
	mask          uint32 // of the index in an entry
	records       []record

	account
	table     table
	arena     arena
	directory directory
	head      head
}

// A record has an item's place in its level, or inHead plus its place in the head.
type record = multiset.Record[struct{}]

// TryUpdateLevels is TryUpdateTree for the level form.
//
// It is move, with a short way for an item that goes from one level to another and leaves
// nothing to mend. The two ways must end in the same state, since which one a change takes also
// depends on the ledger's total, whose form may differ from one platform to another.
func (c *Cascade) TryUpdateLevels(items *ledger.Ledger, index int, weight float64) bool {
	return inline.Call(func() bool {
		l := c.levels
		if uint(index) >= uint(len(l.records)) {
			return false
		}
		place := l.records[index].Place // read now, so that its cache miss overlaps the ledger's
		old, ok := items.TryUpdate(index, weight)
		if !ok {
			return false
		}
		d, k := &l.directory, normalKey(weight)
		threshold := d.threshold(k)
		from := &d.levels[d.normalID(normalKey(old))]
		to := &d.levels[d.normalID(k)]
		slack := l.table.slack - from.itemUnits + to.itemUnits
		if place >= inHead || to.count >= to.room || to.count >= to.quota || slack < 0 || l.changes >= l.reviewAt {
			c.move(items, index, old, weight)
			return true
		}
		l.table.slack = slack
		l.changes++
		entries, records := l.arena.entries, l.records
		mask := l.mask
		from.lose(entries, records, mask, place)
		to.gain(entries, records, index, entry.Pack(index, threshold, mask))
		return true
	})
}

// lose takes the item at a place out of a level.
func (l *level) lose(entries []uint32, records []record, mask, place uint32) {
	l.count--
	multiset.Remove(entries, records, l.start, place, l.count, func(packed uint32) int { return int(packed & mask) })
}

// gain puts an item into a level that has room for it.
func (l *level) gain(entries []uint32, records []record, index int, packed uint32) {
	l.count++
	multiset.Put(entries, records, l.start, l.count-1, index, packed)
}

// move follows any change of weight in the level form. Either weight may be 0.
func (c *Cascade) move(items *ledger.Ledger, index int, old, weight float64) {
	l := c.levels
	d, place := &l.directory, l.records[index].Place
	switch {
	case old == 0:
	case place < inHead:
		from := &d.levels[d.id(keyOf(old))]
		from.lose(l.arena.entries, l.records, l.mask, place)
		l.table.slack -= from.itemUnits
	case weight > 0 && keyOf(weight).octave() >= l.table.headFrom:
		l.head.set(place-inHead, weight)
		c.review(items)
		return
	default:
		l.head.remove(place - inHead)
	}
	if weight > 0 {
		l.add(index, weight)
	} else if l.arena.isTooLargeFor(items.Expected()) {
		l.arena.trim(d, items.Expected(), items.Reserved())
	}
	c.review(items)
}

// add puts an item into its level, or into the head if the level would need many more slots.
func (c *Levels) add(index int, weight float64) {
	d, t := &c.directory, &c.table
	k := keyOf(weight)
	id := d.id(k)
	switch count := d.levels[id].count; {
	case count < d.levels[id].quota:
	case k.octave() < t.headFrom:
		id = d.open(k)
		t.provide(d, id, k.octave(), count+1)
		c.head.fitTable(t)
	case !c.head.isFull():
		if c.hasHeadAndTable() {
			c.pay(headPrice)
		}
		c.records[index].Place = inHead + c.head.add(index, weight)
		c.head.fitTable(t)
		return
	default:
		id = d.open(k)
		t.outgrown = true
	}
	if d.levels[id].count == d.levels[id].room {
		c.pay(enlargePrice)
	}
	c.joinLevel(index, k, id)
	t.slack += d.levels[id].itemUnits
}

// joinLevel puts an item into the level of its key, whose octave is open.
func (c *Levels) joinLevel(index int, k key, id uint) {
	d := &c.directory
	to := &d.levels[id]
	if to.count == to.room {
		c.arena.enlarge(d, id)
	}
	to.gain(c.arena.entries, c.records, index, entry.Pack(index, d.threshold(k), c.mask))
}

// cachedEntries is the number up to which finding an entry costs more than waiting for it.
const cachedEntries = 1 << 19

// Prefetch starts to load the records of the far items, and the entries of up to
// mem.PrefetchBatch near ones, whose weights and records it reads.
func (c *Levels) Prefetch(items *ledger.Ledger, far, near []int) {
	mem.Prefetch(c.records, far)
	if len(c.arena.entries) < cachedEntries {
		return
	}
	weights, d := items.Weights(), &c.directory
	var positions [mem.PrefetchBatch]int
	for k, index := range near {
		w, place := weights[index], c.records[index].Place
		if w > 0 && place < inHead {
			positions[k] = int(d.levels[d.id(keyOf(w))].start + place)
		}
	}
	mem.Prefetch(c.arena.entries, positions[:len(near)])
}
