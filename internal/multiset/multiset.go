// Package multiset is the indexed array of the paper's Lemma 1, which gains or loses
// an item in constant time.
//
// The entries lie side by side in any order, and each item's record says at which place
// its entry is. A removal closes its gap with the last entry, and mends that item's record.
//
// The caller owns the slices and knows where the array ends. So several arrays can share one
// slice of entries, each from its own base, and an array may grow in either direction.
package multiset

// A Record has the place of an item's entry, beside whatever else the caller keeps by item.
type Record[T any] struct {
	Value T // first, because Go pads a last field of size 0
	Place uint32
}

// Put writes an item's entry to a place, which counts from base.
func Put[E, T any](entries []E, records []Record[T], base, place uint32, item int, entry E) {
	entries[base+place] = entry
	records[item].Place = place
}

// Remove closes the gap at a place with the entry at last, which the caller then drops.
// itemOf returns the item that an entry belongs to.
func Remove[E, T any](entries []E, records []Record[T], base, place, last uint32, itemOf func(E) int) {
	moved := entries[base+last]
	entries[base+place] = moved
	records[itemOf(moved)].Place = place
}
