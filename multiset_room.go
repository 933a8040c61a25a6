package weighted

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// maxFullPerItem bounds the full buckets, even in the middle of a change.
const maxFullPerItem = 5

// fullRoomFor returns the most room that the full buckets of n items need.
func fullRoomFor(n int) int { return maxFullPerItem*n + 4*usualFull }

// reset forgets all buckets and any reservation, for a ledger that has new contents.
func (m *multiset) reset(items *ledger.Ledger) {
	m.records, m.Mask, m.reserved = ledger.Fit(items, m.records[:0]), entry.MaskFor(items.Cap()), 0
	m.rebuild(items)
}

// follow sizes the records and the entries' mask to the ledger's indices.
func (m *multiset) follow(items *ledger.Ledger) {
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
func (m *multiset) clearRoom(remainders, fulls int) {
	remainders = max(remainders, m.reserved, firstID)
	if m.reserved > 0 {
		fulls = max(fulls, fullRoomFor(m.reserved))
	}
	m.Entries, m.links = mem.Reuse(m.Entries, remainders+fulls), mem.Reuse(m.links, firstID+fulls)
	m.split(remainders)
	m.sides = [2]side{
		inner: {lastRemainder: m.firstFull, lastFull: firstID - 1, step: 1},
		outer: {lastRemainder: ^uint32(0), lastFull: uint32(len(m.links)), step: ^uint32(0)},
	}
}

func (m *multiset) split(firstFull int) {
	m.firstFull, m.fulls = uint32(firstFull), m.Entries[firstFull-firstID:]
}

func (m *multiset) fullRoom() int { return len(m.links) - firstID }

// makeRoom grows the room of each kind that so many more are asked of.
func (m *multiset) makeRoom(remainders, fulls int) {
	grown := func(room, more int) int { return room + more + min(more, 1)*(room/2+usualFull) }
	m.relocate(grown(int(m.firstFull), remainders), grown(m.fullRoom(), fulls), false)
}

// reserve makes lasting room for the buckets of n items, and reports whether that took more.
func (m *multiset) reserve(items *ledger.Ledger, n int) (grew bool) {
	m.follow(items)
	if len(m.links) == 0 {
		m.rebuild(items)
	}
	if grew = n > m.reserved; grew {
		m.reserved = max(n, m.reserved+m.reserved/4)
		m.relocate(max(m.reserved, int(m.firstFull)), max(fullRoomFor(m.reserved), m.fullRoom()), false)
	}
	return grew
}

// trim gives back memory once it is far more than n items could need.
func (m *multiset) trim(n int) {
	if n = max(n, m.reserved); cap(m.Entries)/4 > n+fullRoomFor(n) {
		m.relocate(2*n+firstID, fullRoomFor(n), true)
	}
}

// relocate moves the four stacks to room of other sizes, which must hold them.
// Unless it is to shrink, both are no smaller than before.
func (m *multiset) relocate(remainders, fulls int, shrink bool) {
	entries, links := m.Entries, m.links
	if shrink {
		m.Entries, m.links = nil, nil
	}
	m.Entries, m.links = mem.Reuse(m.Entries, remainders+fulls), mem.Reuse(m.links, firstID+fulls)
	in, out := &m.sides[inner], &m.sides[outer]
	oldFulls, shift, idShift := m.fulls, uint32(remainders)-m.firstFull, uint32(len(m.links)-len(links))
	oldFirstFull := m.firstFull
	m.split(remainders)

	// From right to left, since the arrays may be the same.
	copy(m.fulls[out.lastFull+idShift:], oldFulls[out.lastFull:])
	copy(m.Entries[in.lastRemainder+shift:], entries[in.lastRemainder:oldFirstFull+in.lastFull+1-firstID])
	copy(m.Entries, entries[:out.lastRemainder+1])
	copy(m.links[out.lastFull+idShift:], links[out.lastFull:])
	copy(m.links, links[:in.lastFull+1])

	if in.lastRemainder += shift; shift != 0 {
		for position := in.lastRemainder; position < m.firstFull; position++ {
			m.records[m.Entries[position]&m.Mask].remainder = position
		}
	}
	renumber := func(id *uint32) {
		if *id >= out.lastFull {
			*id += idShift
		}
	}
	renumber(&m.links[spillID].below)
	for id := out.lastFull + idShift; int(id) < len(m.links); id++ {
		l := &m.links[id]
		renumber(&l.above)
		if renumber(&l.below); l.above == noID {
			m.records[m.fulls[id]&m.Mask].top = id
		}
	}
	out.lastFull += idShift
	m.publish()
}

// narrowSide returns the side of the smaller capacity, or the only one with buckets.
func (m *multiset) narrowSide() int {
	in, out := &m.sides[inner], &m.sides[outer]
	return exact.Bit(out.size > 0 && (in.size == 0 || out.exp < in.exp))
}

// publish tells the draws where the sides' buckets are.
func (m *multiset) publish() {
	starts := [2]int{inner: int(m.sides[inner].lastRemainder), outer: int(m.sides[outer].lastFull) - len(m.links)}
	narrow := m.narrowSide()
	m.NarrowStart, m.Narrow, m.exp = starts[narrow&1], m.sides[narrow&1].size, m.sides[narrow&1].exp
	m.WideStart, m.Wide = starts[^narrow&1], m.sides[^narrow&1].size
}

func (m *multiset) clone() multiset {
	c := *m
	c.Entries, c.links = mem.WithLen(m.Entries, len(m.Entries)), mem.WithLen(m.links, len(m.links))
	if c.records = mem.WithLen(m.records, len(m.records)); m.fulls != nil {
		c.split(int(m.firstFull))
	}
	return c
}

// prefetch starts to load the records of the far items, and the buckets that those of the
// near ones lead to.
func (m *multiset) prefetch(far, near []int) {
	mem.Prefetch(m.records, far)
	var remainders, tops [mem.PrefetchBatch]int
	for k, item := range near {
		r := m.records[item] // stale if the item has no weight
		remainders[k], tops[k] = int(min(r.remainder, m.firstFull)), int(min(r.top, uint32(len(m.links)-1)))
	}
	mem.Prefetch(m.Entries, remainders[:len(near)])
	mem.Prefetch(m.fulls, tops[:len(near)])
	mem.Prefetch(m.links, tops[:len(near)])
}

// claim writes to the room that is free, so that no change waits for the system to supply it.
func (m *multiset) claim() {
	in, out := &m.sides[inner], &m.sides[outer]
	clear(m.Entries[out.lastRemainder+1 : in.lastRemainder])
	clear(m.fulls[in.lastFull+1 : out.lastFull])
	clear(m.links[in.lastFull+1 : out.lastFull])
}
