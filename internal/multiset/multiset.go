// Package multiset is an indexed multiset: a collection of items from which one can add an entry,
// remove any entry, and pick a uniformly random entry, each in constant time.
//
// It uses the usual technique. The entries fill an array without gaps, and an [Index] records where
// each item's entry is. A removal moves the last entry into the gap, and corrects the position of
// the moved entry in the index:
//
//	entries   [ A  B  C  D ]     remove B     [ A  D  C ]
//	index     A:0 B:1 C:2 D:3    ───────►     A:0 D:1 C:2
//
// It differs from the usual version in two ways. First, an entry packs an acceptance threshold
// together with the item (see entry.go), so that rejection sampling reads memory once. Second, the
// caller allocates the entries and counts them. That lets many multisets share one array and one
// index, as the levels of a Log Cascade do.
//
// An Index tracks one entry for each item. The Proposal Arrays give an item any number of further
// entries, which they track in linked lists and remove with [FillGap].
package multiset

// An Index holds a Record for each item. The record of an item that has no entry is meaningless.
type Index[T any] []Record[T]

// A Record locates the entry of one item.
type Record[T any] struct {
	// Data is for the caller. It is here so that it shares a cache line with Position.
	Data T

	// Position is the position of the entry in its multiset, plus the tag that was given to Add.
	Position uint32
}

// Add appends an entry for item to the multiset that starts at entries[start]. end is the position
// next to its last entry, counted from start.
//
// The tag is stored in the item's record, for the caller's use. It must use only high bits that no
// position uses, and may be 0.
func (x Index[T]) Add(entries []uint32, start, end uint32, item int, entry, tag uint32) {
	entries[start+end] = entry
	x[item].Position = tag | end
}

// Remove removes the entry at a position from the multiset that starts at entries[start]. last is
// the position of its last entry. Both positions count from start, and they may be equal.
//
// tagOf must return the tag of the entry that moves into the gap. That tag could be read from the
// entry's record, but in a large index the read would wait for a cache miss, and the write does
// not.
func (x Index[T]) Remove(entries []uint32, start, position, last, mask uint32, tagOf func(entry uint32) uint32) {
	moved := FillGap(entries, start+position, start+last)
	x[moved&mask].Position = tagOf(moved) | position
}

// NoTag is the argument of Remove for a caller that uses no tags.
func NoTag(uint32) uint32 { return 0 }

// FillGap overwrites entries[gap] with entries[last], and returns the entry that has moved.
func FillGap(entries []uint32, gap, last uint32) (moved uint32) {
	moved = entries[last]
	entries[gap] = moved
	return moved
}
