package weighted

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// maxFullPerItem bounds the full buckets, even in the middle of a change: one that would take
// the mean to this many capacities rebuilds the array instead.
const maxFullPerItem = 5

// fullRoomFor returns the most room that the full buckets of n items need. The constant covers what
// push and fillBuckets write past the end, and the few buckets by which a transfer overshoots.
func fullRoomFor(n int) int { return maxFullPerItem*n + 4*usualFull }

// reset forgets all buckets and any reservation, for a ledger that has new contents.
func (m *dynamicArray) reset(items *ledger.Ledger) {
	m.records = ledger.Fit(items, m.records[:0])
	m.Mask = entry.MaskFor(items.Cap())
	m.reserved = 0
	m.rebuild(items)
}

// fitIndices sizes the records and the entries' mask to the ledger's indices.
func (m *dynamicArray) fitIndices(items *ledger.Ledger) {
	if items.Cap() == len(m.records) {
		return
	}
	m.records = ledger.Fit(items, m.records)
	if mask := entry.MaskFor(items.Cap()); mask > m.Mask {
		entry.Widen(m.Entries, m.Mask, mask)
		m.Mask = mask
	}
}

// clearRoom empties both sides, with room for so many buckets of each kind at least.
func (m *dynamicArray) clearRoom(remainders, fulls int) {
	if m.reserved > 0 {
		fulls = max(fulls, fullRoomFor(m.reserved))
	}
	m.resize(max(remainders, m.reserved, firstID), fulls)
	m.sides = [2]side{
		inner: {lastRemainder: m.firstFull, lastFull: firstID - 1, step: 1},
		outer: {lastRemainder: minusOne, lastFull: uint32(len(m.links)), step: minusOne},
	}
}

// resize gives the arrays room for so many buckets of each kind, in their own memory if it fits.
// There must be room for firstID remainder buckets, since fulls starts that far before firstFull.
func (m *dynamicArray) resize(remainders, fulls int) {
	m.Entries = mem.Reuse(m.Entries, remainders+fulls)
	m.links = mem.Reuse(m.links, firstID+fulls)
	m.firstFull = uint32(remainders)
	m.fulls = m.Entries[remainders-firstID:]
}

func (m *dynamicArray) fullRoom() int { return len(m.links) - firstID }

// makeRoom grows the room of each kind that so many more are asked of.
func (m *dynamicArray) makeRoom(remainders, fulls int) {
	grown := func(room, more int) int {
		if more == 0 {
			return room
		}
		return room + room/2 + more + usualFull
	}
	m.relocate(grown(int(m.firstFull), remainders), grown(m.fullRoom(), fulls), false)
}

// reserve makes lasting room for the buckets of n items, and reports whether that took more.
func (m *dynamicArray) reserve(items *ledger.Ledger, n int) (grew bool) {
	m.fitIndices(items)
	if len(m.links) == 0 {
		m.rebuild(items)
	}
	if n <= m.reserved {
		return false
	}
	m.reserved = max(n, m.reserved+m.reserved/4)
	m.relocate(max(m.reserved, int(m.firstFull)), max(fullRoomFor(m.reserved), m.fullRoom()), false)
	return true
}

// trim gives back memory once it is four times what n items could need.
func (m *dynamicArray) trim(n int) {
	n = max(n, m.reserved)
	if cap(m.Entries)/4 > n+fullRoomFor(n) {
		m.relocate(2*n+firstID, fullRoomFor(n), true)
	}
}

// relocate moves the four stacks to room of other sizes, which must hold them.
// Unless it is to shrink, both are no smaller than before.
func (m *dynamicArray) relocate(remainders, fulls int, shrink bool) {
	oldEntries, oldFulls := m.Entries, m.fulls
	oldLinks, oldFirstFull := m.links, m.firstFull
	if shrink {
		m.Entries = make([]uint32, 0, remainders+fulls)
		m.links = make([]link, 0, firstID+fulls)
	}
	m.resize(remainders, fulls)

	// The inner side moves with firstFull, so its ids stay. The outer full buckets move with the end.
	in, out := &m.sides[inner], &m.sides[outer]
	shift := m.firstFull - oldFirstFull
	idShift := uint32(len(m.links) - len(oldLinks))
	innerEnd := oldFirstFull + in.lastFull + 1 - firstID

	// The copies go from right to left, since the old and new arrays may be the same.
	copy(m.fulls[out.lastFull+idShift:], oldFulls[out.lastFull:])
	copy(m.Entries[in.lastRemainder+shift:], oldEntries[in.lastRemainder:innerEnd])
	copy(m.Entries, oldEntries[:out.lastRemainder+1])
	copy(m.links[out.lastFull+idShift:], oldLinks[out.lastFull:])
	copy(m.links, oldLinks[:in.lastFull+1])

	if shift != 0 {
		in.lastRemainder += shift
		for position := in.lastRemainder; position < m.firstFull; position++ {
			m.records[m.Entries[position]&m.Mask].Place = position
		}
	}
	m.renumberOuter(idShift)
	m.publish()
}

// renumberOuter follows the outer full buckets, which have moved by so many ids.
func (m *dynamicArray) renumberOuter(idShift uint32) {
	out := &m.sides[outer]
	renumber := func(id *uint32) {
		if *id >= out.lastFull {
			*id += idShift
		}
	}
	renumber(&m.links[spillID].below)
	for id := out.lastFull + idShift; int(id) < len(m.links); id++ {
		l := &m.links[id]
		renumber(&l.above)
		renumber(&l.below)
		if l.above == noID {
			m.records[m.fulls[id]&m.Mask].Value.top = id
		}
	}
	out.lastFull += idShift
}

// bySize returns the side of the smaller capacity, or the only one with buckets, and then the other.
func (m *dynamicArray) bySize() (small, large *side) {
	in, out := &m.sides[inner], &m.sides[outer]
	return m.sidesFrom(out.size > 0 && (in.size == 0 || out.exp < in.exp))
}

// publish tells the draws where the sides' buckets are.
func (m *dynamicArray) publish() {
	small, large := m.bySize()
	m.SmallStart = int(m.sides[inner].lastRemainder)
	m.LargeStart = int(m.sides[outer].lastFull) - len(m.links) // negative, since that side wraps around
	if small == &m.sides[outer] {
		m.SmallStart, m.LargeStart = m.LargeStart, m.SmallStart
	}
	m.Small, m.Large = small.size, large.size
	m.exp = small.exp
}

func (m *dynamicArray) clone() dynamicArray {
	c := *m
	c.Entries = mem.WithLen(m.Entries, len(m.Entries))
	c.links = mem.WithLen(m.links, len(m.links))
	c.records = mem.WithLen(m.records, len(m.records))
	if m.fulls != nil {
		c.fulls = c.Entries[c.firstFull-firstID:]
	}
	return c
}

// prefetch starts to load the records of the far items, and the buckets that those of the
// near ones lead to.
func (m *dynamicArray) prefetch(far, near []int) {
	mem.Prefetch(m.records, far)
	var remainders, tops [mem.PrefetchBatch]int
	for k, index := range near {
		r := m.records[index] // stale if the item has no weight, so it is kept in range
		remainders[k] = int(min(r.Place, m.firstFull))
		tops[k] = int(min(r.Value.top, uint32(len(m.links)-1)))
	}
	mem.Prefetch(m.Entries, remainders[:len(near)])
	mem.Prefetch(m.fulls, tops[:len(near)])
	mem.Prefetch(m.links, tops[:len(near)])
}

// touchFreeRoom writes to the room that is free, so that no change waits for the system to supply it.
func (m *dynamicArray) touchFreeRoom() {
	in, out := &m.sides[inner], &m.sides[outer]
	clear(m.Entries[out.lastRemainder+1 : in.lastRemainder])
	clear(m.fulls[in.lastFull+1 : out.lastFull])
	clear(m.links[in.lastFull+1 : out.lastFull])
}
