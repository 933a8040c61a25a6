package cascade

import "github.com/weighted/weighted/internal/mem"

// An arena holds the entries of all the levels in one array, so that a level opens, grows and
// closes without allocating.
//
// A region is a header and then room for entries. A level that outgrows its region moves to a
// new one at the end. When the end is reached, the live regions slide down over the abandoned ones.
type arena struct {
	entries []uint32 // entries[0] is 0, and in no region

	// limit is the end, at or below the capacity of entries. When a level moves has a price, and so
	// bears on the draws, which must not depend on how much spare memory there happens to be.
	limit int

	moves uint64 // entries copied so far, which the tests hold to a constant a change
}

// The fields of a header, by their distance before the region's start.
const (
	roomField  = 1
	ownerField = 2 // the level's octave × maxLevels + its number there; unlike its id, that lasts
	headerSize = 2
)

// smallRoom is added where a share of the count would be too little for its swings.
const smallRoom = 4

// roomFor returns the room that a level of count items starts with.
func roomFor(count uint32) uint32 { return count + count/4 + 1 }

func (a *arena) entriesOf(l *level) []uint32 { return a.entries[l.start:][:l.count] }

// carve gives a level a region at the end, where there must be space.
func (a *arena) carve(d *directory, id uint, room uint32) {
	start := uint32(len(a.entries)) + headerSize
	a.entries = a.entries[:start+room]
	a.entries[start-roomField] = room
	a.entries[start-ownerField] = uint32(d.octaveOf(id))*maxLevels + uint32(id&d.levelMask)
	d.levels[id].start = start
	d.levels[id].room = room
}

// layOut forgets all regions, and gives each level an empty one for its count.
func (a *arena) layOut(d *directory) {
	size := 1
	for id := range d.levels {
		if count := d.levels[id].count; count > 0 {
			size += headerSize + int(roomFor(count))
		}
	}
	a.limit = size + size/8
	a.entries = mem.Reserve(a.entries[:0], a.limit)[:1]
	for id := range d.levels {
		if count := d.levels[id].count; count > 0 {
			a.carve(d, uint(id), roomFor(count))
			d.levels[id].count = 0
		}
	}
}

// enlarge moves a level to a region with half as much room again.
func (a *arena) enlarge(d *directory, id uint) {
	l := &d.levels[id]
	room := l.count + l.count/2 + smallRoom
	need := headerSize + int(room)
	if len(a.entries)+need > a.limit {
		a.compact(d)
		// A quarter left free pays for the next compaction.
		if used := len(a.entries) + need; used > a.limit/4*3 {
			a.limit = used + used/2
			a.entries = mem.Reserve(a.entries, a.limit)
		}
	}
	entries := a.entriesOf(l)
	a.carve(d, id, room)
	a.moves += uint64(copy(a.entriesOf(l), entries))
}

// compact slides the live regions down, and cuts each to the room that its level needs.
func (a *arena) compact(d *directory) {
	old := a.entries
	a.entries = old[:1]
	for header := uint32(1); int(header) < len(old); {
		start := header + headerSize
		room, owner := old[start-roomField], old[start-ownerField]
		header = start + room
		id := uint(d.first[owner/maxLevels]) + uint(owner%maxLevels)
		switch l := &d.levels[id]; {
		case l.start != start: // the region is abandoned
		case l.count == 0:
			l.start, l.room = 0, 0
		default:
			a.carve(d, id, min(room, roomFor(l.count)+smallRoom))
			a.moves += uint64(copy(a.entriesOf(l), old[start:]))
		}
	}
}

// enoughFor returns a size that the limit never passes with n items.
//
// After compact, a level of c items takes at most 5c/4 + 7 entries, and the new region that
// enlarge asks for at most 3n/2 + 6. With L levels in use that is 11n/4 + 7L + 7, and the limit
// is half as much again.
func enoughFor(n int) int { return 4*n + n/4 + 11*min(n, maxOctaves*maxLevels) + 16 }

// isTooLargeFor reports whether the regions take far more than n items could need.
func (a *arena) isTooLargeFor(n int) bool { return len(a.entries)/2 > enoughFor(n) }

// trim lowers the limit to what n items could need, and gives the memory back unless it is to be kept.
func (a *arena) trim(d *directory, n int, keepMemory bool) {
	a.compact(d)
	a.limit = enoughFor(n)
	if !keepMemory {
		a.entries = mem.WithCap(a.entries, a.limit)
	}
}
