package cascade

import "github.com/weighted/weighted/internal/mem"

// An arena holds the entries of all the levels in one array, so that a level opens and grows
// without allocating.
//
// A region is a header and then space for entries. A level that outgrows its region moves to a
// new one at the end. When the array is full, the live regions slide down over the abandoned ones.
//
// That copies O(1) entries for each move of an item, amortized. A level whose region is full has
// gained a fifth of its count since the region was last cut to size. It asks for 3/2 of its count and 6
// more, which is under 14 entries for each of those moves. A compaction copies the array twice at most, and
// leaves an eighth of it free. No other follows until levels have asked for that eighth.
type arena struct {
	entries []uint32 // entries[0] is noEntry, and in no region
	copies  uint64   // entries copied so far, which the tests hold to a constant a change
}

// The fields of a header, by their distance before the region's start.
const (
	sizeField  = 1
	idField    = 2
	headerSize = 2
)

// fewMore is added where a share of the count would be too little for its swings.
const fewMore = 4

// sizeFor returns the size of region that a level of count items starts with.
func sizeFor(count uint32) uint32 { return count + count/4 + 1 }

func (a *arena) entriesOf(l *level) []uint32 { return a.entries[l.start:][:l.count] }

// sizeOf returns the number of entries that a level's region holds.
func (a *arena) sizeOf(l *level) uint32 {
	if l.start == 0 {
		return 0
	}
	return a.entries[l.start-sizeField]
}

// carve gives a level a region at the end, where there must be space.
func (a *arena) carve(l *level, id int, size uint32) {
	l.start = uint32(len(a.entries)) + headerSize
	l.limit = min(l.limit, size)
	a.entries = a.entries[:l.start+size]
	a.entries[l.start-sizeField] = size
	a.entries[l.start-idField] = uint32(id)
}

// layOut forgets all regions, and gives each level an empty one for its count.
func (a *arena) layOut(levels []level) {
	need := 1
	for id := range levels {
		if count := levels[id].count; count > 0 {
			need += headerSize + int(sizeFor(count))
		}
	}
	a.entries = append(mem.Reserve(a.entries[:0], need+need/8), noEntry)
	for id := range levels {
		if l := &levels[id]; l.count > 0 {
			a.carve(l, id, sizeFor(l.count))
			l.count = 0
		}
	}
}

// enlarge gives a level whose region is full a larger one.
func (a *arena) enlarge(levels []level, id int) {
	l := &levels[id]
	size := l.count + l.count/2 + fewMore
	if len(a.entries)+headerSize+int(size) > cap(a.entries) {
		a.compact(levels)
		size = sizeFor(l.count) + fewMore
		// Growing by 2/5 keeps the array under 7/4 entries for each item.
		if used := len(a.entries) + headerSize + int(size-l.count); used > cap(a.entries)/8*7 {
			a.entries = mem.Reserve(a.entries, used+used/5*2)
		}
		if l.count > 0 {
			a.widen(levels, l, size)
			return
		}
	}
	entries := a.entriesOf(l)
	a.carve(l, id, size)
	a.copies += uint64(copy(a.entriesOf(l), entries))
}

// widen enlarges a full region where it is, by sliding the later ones up. None may be abandoned.
func (a *arena) widen(levels []level, l *level, size uint32) {
	end, more := l.start+l.count, size-l.count
	later := a.entries[end:]
	a.entries = a.entries[:len(a.entries)+int(more)]
	a.copies += uint64(copy(a.entries[end+more:], later))
	a.entries[l.start-sizeField] = size
	for start := end + more + headerSize; int(start) < len(a.entries); start += a.entries[start-sizeField] + headerSize {
		levels[a.entries[start-idField]].start = start
	}
}

// compact slides the live regions down, and cuts each to the size that its level needs.
func (a *arena) compact(levels []level) {
	old := a.entries
	a.entries = old[:1]
	for header := uint32(1); int(header) < len(old); {
		start := header + headerSize
		size, id := old[start-sizeField], int(old[start-idField])
		header = start + size
		switch l := &levels[id]; {
		case l.start != start: // the region is abandoned
		case l.count == 0:
			l.start, l.limit = 0, 0
		default:
			a.carve(l, id, min(size, sizeFor(l.count)+fewMore))
			a.copies += uint64(copy(a.entriesOf(l), old[start:]))
		}
	}
}

// enoughFor returns a capacity that enlarge never outgrows with n items.
//
// After compact, a level of c items takes at most 5c/4 + 7 entries, even the one that is enlarged.
// With L levels in use, enlarge wants 8/7 of 5n/4 + 7L + 3.
func enoughFor(n int) int { return n + n/2 + 8*min(n, maxOctaves*perOctave) + 16 }

// isTooLargeFor reports whether the regions take far more than n items could need.
func (a *arena) isTooLargeFor(n int) bool { return len(a.entries)/2 > enoughFor(n) }

// trim gives back the memory that n items could not need.
func (a *arena) trim(levels []level, n int) {
	a.compact(levels)
	a.entries = mem.WithCap(a.entries, enoughFor(n))
}
