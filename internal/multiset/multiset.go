// Package multiset is an indexed multiset: a collection of items in which adding an entry and
// removing any entry take constant time. The caller can pick a uniformly random entry by choosing a
// random position.
//
// It uses the usual technique. The entries fill an array without gaps, and an [Index] records where
// each item's entry is. A removal moves the last entry into the gap, and corrects the position of
// the moved entry in the index:
//
//	entries   [ A  B  C  D ]     remove B     [ A  D  C ]
//	index     A:0 B:1 C:2 D:3    ───────►     A:0 D:1 C:2
//
// It differs from the usual version in two ways. First, an entry holds both the item and a
// threshold, which is the probability that rejection sampling accepts the item (see entry.go). So
// one memory read gets both. Second, the caller allocates the entries and counts them. That lets
// many multisets share one array and one index, as they do in weighted.LogCascade.
//
// An Index tracks one entry for each item. The dynamic Proposal Arrays of package weighted give an
// item any number of further entries, which they track in linked lists and remove with [FillGap].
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

// Add appends an entry for item to the multiset that starts at entries[start]. position is that of
// the new entry, counted from start. It is just after the last entry, or just before it if the
// multiset grows downward.
//
// The tag is stored in the item's record, for the caller's use. It must use only high bits that no
// position uses, and may be 0.
func (x Index[T]) Add(entries []uint32, start, position uint32, item int, entry, tag uint32) {
	entries[start+position] = entry
	x[item].Position = tag | position
}

// Remove removes the entry at a position from the multiset that starts at entries[start]. last is
// the position of its last entry. Both positions count from start, and they may be equal. mask
// selects the item's index in an entry.
//
// tagOf must return the tag of the entry that moves into the gap. Remove could read that tag from
// the record that it overwrites. But in a large index a read would wait for a cache miss, and a
// write alone does not.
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
