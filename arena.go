package weighted

import "github.com/weighted/weighted/internal/mem"

// A level is the entries of its items, in any order, in a region of the arena.
type level struct {
	start uint32 // 0 if it has no region
	count uint32
}

// arena holds the entries of all of a Log Cascade's levels in one array, so that
// a level opens, grows and closes without allocating.
//
// A region is a header and then room for entries. A level that outgrows its
// region moves to a new one at the end. When the end is reached, the live regions
// slide down over the abandoned ones.
type arena struct {
	words    []uint32
	reserved int // the array does not shrink below this

	moves uint64 // entries copied so far, which the tests hold to a constant a change
}

// The header's words, by their distance before the region's start.
const (
	roomWord   = 1
	ownerWord  = 2 // octave id × levelsPerOctave + level
	headerSize = 2
)

// roomFor returns the room that a level of count items starts with, or is cut to.
func roomFor(count uint32) uint32 { return count + count/4 + 1 }

func (a *arena) entries(l *level) []uint32 { return a.words[l.start:][:l.count] }

func (a *arena) isFull(l *level) bool {
	return l.start == 0 || l.count == a.words[l.start-roomWord]
}

// carve adds a region at the end, where there must be space, and returns its start.
func (a *arena) carve(id uint16, j uint, room uint32) uint32 {
	start := uint32(len(a.words)) + headerSize
	a.words = a.words[:start+room]
	a.words[start-roomWord], a.words[start-ownerWord] = room, uint32(id)*levelsPerOctave+uint32(j)
	return start
}

// enlarge moves a level to a region with half as much room again.
func (a *arena) enlarge(d *octaves, id uint16, j uint) {
	l := &d.byID[id].levels[j]
	room := l.count + l.count/2 + 2
	if need := headerSize + int(room); len(a.words)+need > cap(a.words) {
		a.compact(d)
		// A quarter left free pays for the next compaction.
		if used := len(a.words) + need; used > cap(a.words)/4*3 {
			a.words = mem.WithCap(a.words, 2*used)
		}
	}
	start := a.carve(id, j, room)
	a.moves += uint64(copy(a.words[start:], a.entries(l)))
	l.start = start
}

func (a *arena) compact(d *octaves) {
	words := a.words
	a.words = words[:0]
	for at := uint32(0); int(at) < len(words); {
		start := at + headerSize
		room, owner := words[start-roomWord], words[start-ownerWord]
		at = start + room
		id, j := uint16(owner/levelsPerOctave), uint(owner%levelsPerOctave)
		switch l := &d.byID[id].levels[j]; {
		case l.start != start: // abandoned
		case l.count == 0:
			l.start = 0
		default:
			l.start = a.carve(id, j, min(room, roomFor(l.count)))
			a.moves += uint64(copy(words[l.start:], words[start:start+l.count]))
		}
	}
}

// enoughFor returns a size at which n items never make the arena grow.
func enoughFor(n int) int { return 4*n + 6*min(n, maxOctaves*levelsPerOctave) + 16 }

// reserve makes lasting room for n items.
func (a *arena) reserve(n int) {
	a.words = mem.Reserve(a.words, enoughFor(n))
	a.reserved = cap(a.words)
}

// trim gives back memory once it is far more than n items could need.
func (a *arena) trim(d *octaves, n int) {
	if cap(a.words)/4 > enoughFor(n) && cap(a.words) > a.reserved {
		a.compact(d)
		a.words = mem.WithCap(a.words, max(enoughFor(n), a.reserved))
	}
}
