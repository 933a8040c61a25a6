package cascade

import "github.com/weighted/weighted/internal/mem"

// An arena holds the entries of all levels in one array, so that levels can appear and grow without
// allocating. It is a bump allocator with compaction.
//
// Each level has a region, which is a header followed by space for entries. A level that outgrows
// its region moves to a new one at the end of the array, and abandons the old one. When the array
// is full, compaction slides the live regions down over the abandoned ones.
//
// That copies O(1) entries for each added item, amortized. When a region is full, at least a fifth
// of its entries have been added since its size was set. The new region has 3/2·count + 6 elements,
// which is less than 14 for each of those additions. A compaction copies the array at most twice,
// not counting geometric growth, and leaves an eighth of it free. The next compaction comes only
// when new regions need more than that eighth.
type arena struct {
	entries   []uint32 // entries[0] is noEntry, and belongs to no region
	reserved  bool     // whether Grow has reserved the array
	manyItems bool     // whether expected items ≥ levels, at the last Levels.shrink
	copies    uint64   // the number of entries copied so far; tests check the amortized bound with it
}

// The fields of a header, as distances before the start of the region's entries.
const (
	sizeField  = 1
	idField    = 2
	headerSize = 2
)

// extraEntries is added to the size of a growing region. For a small level, a fraction of its count
// would be too little.
const extraEntries = 4

// maxEmptySize returns the largest number of entries that the region of an empty level keeps after
// a compaction.
//
// If the items' weights are widely spread, most items enter a level that is empty or nearly so. A
// region of five entries usually has room for them, which makes compactions rare. With fewer items
// than levels, regions of five would take most of the memory, so an empty level keeps one entry.
func (a *arena) maxEmptySize() uint32 {
	if a.manyItems {
		return 1 + extraEntries
	}
	return 1
}

// sizeFor returns the initial size of the region for a level of count items.
func sizeFor(count uint32) uint32 { return count + count/4 + 1 }

func (a *arena) entriesOf(l *level) []uint32 { return a.entries[l.start:][:l.count] }

// sizeOf returns the number of entries that fit in a level's region.
func (a *arena) sizeOf(l *level) uint32 {
	if l.start == 0 {
		return 0
	}
	return a.entries[l.start-sizeField]
}

// allocate gives a level a region at the end of the array, which must have the capacity for it.
func (a *arena) allocate(l *level, id int, size uint32) {
	l.start = uint32(len(a.entries)) + headerSize
	l.limit = min(l.limit, size)
	a.entries = a.entries[:l.start+size]
	a.entries[l.start-sizeField] = size
	a.entries[l.start-idField] = uint32(id)
}

// layOut discards all regions, and gives each level a region for its count. It then sets the counts
// to 0.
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
			a.allocate(l, id, sizeFor(l.count))
			l.count = 0
		}
	}
}

// enlarge gives a larger region to a level whose region is full.
func (a *arena) enlarge(levels []level, id int) {
	l := &levels[id]
	size := l.count + l.count/2 + extraEntries
	if len(a.entries)+headerSize+int(size) > cap(a.entries) {
		a.compact(levels)
		size = sizeFor(l.count) + extraEntries
		// Grow if less than an eighth would stay free, so that compactions are rare. The regions
		// take about 5/4 elements for each item, and growing by 2/5 makes that 7/4.
		if used := len(a.entries) + headerSize + int(size-l.count); used > cap(a.entries)/8*7 {
			a.entries = mem.Reserve(a.entries, used+used/5*2)
		}
		if l.count > 0 {
			a.enlargeInPlace(levels, l, size)
			return
		}
	}
	entries := a.entriesOf(l)
	a.allocate(l, id, size)
	a.copies += uint64(copy(a.entriesOf(l), entries))
}

// enlargeInPlace enlarges a full region by sliding the later regions up. It needs no space for a
// second copy of the level. The arena must have just been compacted.
func (a *arena) enlargeInPlace(levels []level, l *level, size uint32) {
	end := l.start + l.count
	more := size - l.count
	later := a.entries[end:]
	a.entries = a.entries[:len(a.entries)+int(more)]
	a.copies += uint64(copy(a.entries[end+more:], later))
	a.entries[l.start-sizeField] = size
	for start := end + more + headerSize; int(start) < len(a.entries); start += a.entries[start-sizeField] + headerSize {
		levels[a.entries[start-idField]].start = start
	}
}

// compact slides the live regions down, and shrinks each to the size that its level needs.
func (a *arena) compact(levels []level) {
	old := a.entries
	a.entries = old[:1]
	for header := uint32(1); int(header) < len(old); {
		start := header + headerSize
		size, id := old[start-sizeField], int(old[start-idField])
		header = start + size
		switch l := &levels[id]; {
		case l.start != start: // the region is abandoned
		case l.count > 0:
			a.allocate(l, id, min(size, sizeFor(l.count)+extraEntries))
			a.copies += uint64(copy(a.entriesOf(l), old[start:]))
		case a.reserved: // the reserved capacity does not include regions of empty levels
			l.start, l.limit = 0, 0
		default:
			a.allocate(l, id, min(size, a.maxEmptySize()))
		}
	}
}

// reserve makes the array so large that enlarge never has to grow it for up to n items.
//
// After a compaction, a level of c items takes at most 5c/4 + 7 elements, even if it is the one
// being enlarged. So with L non-empty levels, enlarge needs a capacity of 8/7·(5n/4 + 7L + 3). The
// code rounds 10n/7 up to 3n/2, and 24/7 up to 16. L is at most n, and at most the number of
// possible levels.
func (a *arena) reserve(n int) {
	a.reserved = true
	a.entries = mem.Reserve(a.entries, n+n/2+8*min(n, numOctaves*levelsPerOctave)+16)
}

// isTooLargeFor reports whether an unreserved arena should be trimmed, because its regions take
// clearly more space than n items need.
//
// Let L be the number of levels. After a compaction, the regions take at most 5n/4 elements for the
// items, 7 for each non-empty level, and 3 for each empty level. If n ≥ L, an empty level may take
// 7 too. Both totals are well below 3n + 8·min(n, L) + 4L, so trims are far apart.
func (a *arena) isTooLargeFor(levels []level, n int) bool {
	return len(a.entries) > 3*n+8*min(n, len(levels))+4*len(levels) && !a.reserved
}

// trim compacts the arena and releases most of its spare memory.
func (a *arena) trim(levels []level) {
	a.compact(levels)
	a.entries = mem.WithCap(a.entries, len(a.entries)+len(a.entries)/4)
}
