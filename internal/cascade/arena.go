package cascade

import "github.com/weighted/weighted/internal/mem"

// arena holds the entries of all the levels in one array, so that a level opens,
// grows and closes without allocating.
//
// A region is a header and then room for entries. A level that outgrows its
// region moves to a new one at the end. When the end is reached, the live regions
// slide down over the abandoned ones.
type arena struct {
	words []uint32 // words[0] is 0, and in no region
	moves uint64   // entries copied so far, which the tests hold to a constant a change
}

// The header's words, by their distance before the region's start.
const (
	roomWord   = 1
	ownerWord  = 2 // its octave × maxLevels + its level
	headerSize = 2
)

// smallRoom is added where a share of the count would be too little for its swings.
const smallRoom = 4

// roomFor returns the room that a level of count items starts with, or is cut to.
func roomFor(count uint32) uint32 { return count + count/4 + 1 }

func (a *arena) entries(l *level) []uint32 { return a.words[l.start:][:l.count] }

// carve gives a level a region at the end, where there must be space.
func (a *arena) carve(d *directory, id uint, room uint32) {
	start := uint32(len(a.words)) + headerSize
	a.words = a.words[:start+room]
	a.words[start-roomWord], a.words[start-ownerWord] = room, uint32(d.octaveOf(id))*maxLevels+uint32(id&d.grain.mask)
	d.levels[id].start, d.levels[id].room = start, room
}

// layOut forgets all regions, and gives each level an empty one for its count.
func (a *arena) layOut(d *directory) {
	size := 1
	for id := range d.levels {
		if count := d.levels[id].count; count > 0 {
			size += headerSize + int(roomFor(count))
		}
	}
	a.words = mem.Reserve(a.words[:0], size+size/8)[:1]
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
	if need := headerSize + int(room); len(a.words)+need > cap(a.words) {
		a.compact(d)
		// A quarter left free pays for the next compaction.
		if used := len(a.words) + need; used > cap(a.words)/4*3 {
			a.words = mem.WithCap(a.words, 2*used)
		}
	}
	entries := a.entries(l)
	a.carve(d, id, room)
	a.moves += uint64(copy(a.entries(l), entries))
}

func (a *arena) compact(d *directory) {
	words := a.words
	a.words = words[:1]
	for at := uint32(1); int(at) < len(words); {
		start := at + headerSize
		room, owner := words[start-roomWord], words[start-ownerWord]
		at = start + room
		id := uint(d.first[owner/maxLevels]) + uint(owner%maxLevels)
		switch l := &d.levels[id]; {
		case l.start != start: // abandoned
		case l.count == 0:
			l.start, l.room = 0, 0
		default:
			a.carve(d, id, min(room, roomFor(l.count)+smallRoom))
			a.moves += uint64(copy(a.entries(l), words[start:]))
		}
	}
}

// enoughFor returns a size at which n items never make the arena grow.
func enoughFor(n int) int { return 4*n + 10*min(n, maxOctaves*maxLevels) + 16 }

// trim gives back memory once the regions take far more than n items could need.
func (a *arena) trim(d *directory, n int) {
	if len(a.words)/2 > enoughFor(n) {
		a.compact(d)
		a.words = mem.WithCap(a.words, enoughFor(n))
	}
}
