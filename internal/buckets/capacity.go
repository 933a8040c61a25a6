package buckets

import (
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// MaxFullPerItem bounds the full buckets, even in the middle of a change: one that would take
// the mean to this many capacities rebuilds the array instead.
const MaxFullPerItem = 5

// fullRoomFor returns the most room that the full buckets of n items need. The constant covers what
// a push and a build write past the end, and the few buckets by which a transfer overshoots.
func fullRoomFor(n int) int { return MaxFullPerItem*n + 4*TypicalFull }

// Reset forgets all buckets and any reservation, for a ledger that has new contents. Clear must follow.
func (m *Dynamic) Reset(items *store.Store) {
	m.Records = store.FitSlice(items, m.Records[:0])
	m.Mask = multiset.MaskFor(items.Cap())
	m.reserved = 0
}

// FitIndices sizes the records and the entries' mask to the ledger's indices.
func (m *Dynamic) FitIndices(items *store.Store) {
	if items.Cap() == len(m.Records) {
		return
	}
	m.Records = store.FitSlice(items, m.Records)
	if mask := multiset.MaskFor(items.Cap()); mask > m.Mask {
		multiset.Widen(m.Entries, m.Mask, mask)
		m.Mask = mask
	}
}

// Clear empties both sides, with room for so many buckets of each kind at least.
func (m *Dynamic) Clear(remainders, fulls int) {
	if m.reserved > 0 {
		fulls = max(fulls, fullRoomFor(m.reserved))
	}
	m.resize(max(remainders, m.reserved, FirstID), fulls)
	m.Sides = [2]Side{
		Inner: {LastRemainder: m.FirstFull, LastFull: FirstID - 1, Step: 1},
		Outer: {LastRemainder: minusOne, LastFull: uint32(len(m.Links)), Step: minusOne},
	}
}

// resize gives the arrays room for so many buckets of each kind, in their own memory if it fits.
// There must be room for FirstID remainder buckets, since fulls starts that far before FirstFull.
func (m *Dynamic) resize(remainders, fulls int) {
	m.Entries = mem.Reuse(m.Entries, remainders+fulls)
	m.Links = mem.Reuse(m.Links, FirstID+fulls)
	m.FirstFull = uint32(remainders)
	m.FullEntries = m.Entries[remainders-FirstID:]
}

func (m *Dynamic) fullRoom() int { return len(m.Links) - FirstID }

// Grow grows the room of each kind that so many more are asked of.
func (m *Dynamic) Grow(remainders, fulls int) {
	grown := func(room, more int) int {
		if more == 0 {
			return room
		}
		return room + room/2 + more + TypicalFull
	}
	m.relocate(grown(int(m.FirstFull), remainders), grown(m.fullRoom(), fulls), false)
}

// Reserve makes lasting room for the buckets of n items, and reports whether that took more.
// Clear must have been called.
func (m *Dynamic) Reserve(n int) (grew bool) {
	if n <= m.reserved {
		return false
	}
	m.reserved = max(n, m.reserved+m.reserved/4)
	m.relocate(max(m.reserved, int(m.FirstFull)), max(fullRoomFor(m.reserved), m.fullRoom()), false)
	return true
}

// Trim gives back memory once it is four times what n items could need.
func (m *Dynamic) Trim(n int) {
	n = max(n, m.reserved)
	if cap(m.Entries)/4 > n+fullRoomFor(n) {
		m.relocate(2*n+FirstID, fullRoomFor(n), true)
	}
}

// relocate moves the four stacks to room of other sizes, which must hold them.
// Unless it is to shrink, both are no smaller than before.
func (m *Dynamic) relocate(remainders, fulls int, shrink bool) {
	oldEntries, oldFulls := m.Entries, m.FullEntries
	oldLinks, oldFirstFull := m.Links, m.FirstFull
	if shrink {
		m.Entries = make([]uint32, 0, remainders+fulls)
		m.Links = make([]Link, 0, FirstID+fulls)
	}
	m.resize(remainders, fulls)

	// The inner side moves with FirstFull, so its ids stay. The outer full buckets move with the end.
	in, out := &m.Sides[Inner], &m.Sides[Outer]
	shift := m.FirstFull - oldFirstFull
	idShift := uint32(len(m.Links) - len(oldLinks))
	innerEnd := oldFirstFull + in.LastFull + 1 - FirstID

	// The copies go from right to left, since the old and new arrays may be the same.
	copy(m.FullEntries[out.LastFull+idShift:], oldFulls[out.LastFull:])
	copy(m.Entries[in.LastRemainder+shift:], oldEntries[in.LastRemainder:innerEnd])
	copy(m.Entries, oldEntries[:out.LastRemainder+1])
	copy(m.Links[out.LastFull+idShift:], oldLinks[out.LastFull:])
	copy(m.Links, oldLinks[:in.LastFull+1])

	if shift != 0 {
		in.LastRemainder += shift
		for position := in.LastRemainder; position < m.FirstFull; position++ {
			m.Records[m.Entries[position]&m.Mask].Position = position
		}
	}
	m.renumberOuter(idShift)
	m.UpdateLayout()
}

// renumberOuter follows the outer full buckets, which have moved by so many ids.
func (m *Dynamic) renumberOuter(idShift uint32) {
	out := &m.Sides[Outer]
	renumber := func(id *uint32) {
		if *id >= out.LastFull {
			*id += idShift
		}
	}
	renumber(&m.Links[SpillID].Below)
	for id := out.LastFull + idShift; int(id) < len(m.Links); id++ {
		l := &m.Links[id]
		renumber(&l.Above)
		renumber(&l.Below)
		if l.Above == NoID {
			m.Records[m.FullEntries[id]&m.Mask].Data.Top = id
		}
	}
	out.LastFull += idShift
}

// Clone returns an independent copy.
func (m *Dynamic) Clone() Dynamic {
	c := *m
	c.Entries = mem.WithLen(m.Entries, len(m.Entries))
	c.Links = mem.WithLen(m.Links, len(m.Links))
	c.Records = mem.WithLen(m.Records, len(m.Records))
	if m.FullEntries != nil {
		c.FullEntries = c.Entries[c.FirstFull-FirstID:]
	}
	return c
}

// Prefetch starts to load the records of the far items, and the buckets that those of the
// near ones lead to.
func (m *Dynamic) Prefetch(far, near []int) {
	mem.Prefetch(m.Records, far)
	var remainders, tops [mem.PrefetchBatch]int
	for k, index := range near {
		r := m.Records[index] // stale if the item has no weight, so it is kept in range
		remainders[k] = int(min(r.Position, m.FirstFull))
		tops[k] = int(min(r.Data.Top, uint32(len(m.Links)-1)))
	}
	mem.Prefetch(m.Entries, remainders[:len(near)])
	mem.Prefetch(m.FullEntries, tops[:len(near)])
	mem.Prefetch(m.Links, tops[:len(near)])
}

// TouchFreeMemory writes to the room that is free, so that no change waits for the system to supply it.
func (m *Dynamic) TouchFreeMemory() {
	in, out := &m.Sides[Inner], &m.Sides[Outer]
	clear(m.Entries[out.LastRemainder+1 : in.LastRemainder])
	clear(m.FullEntries[in.LastFull+1 : out.LastFull])
	clear(m.Links[in.LastFull+1 : out.LastFull])
}

// PushOverrun is how many full buckets a push writes, needed or not, so that a usual number takes
// no branch of its own. Those past the ones needed land on free ids, where they mean nothing.
const PushOverrun = 3

// GrowForPush makes sure that more than n + PushOverrun ids lie from one side's last to the other's.
func (m *Dynamic) GrowForPush(n int) {
	if int(m.Sides[Outer].LastFull-m.Sides[Inner].LastFull) <= n+PushOverrun {
		m.Grow(0, n)
	}
}
