package buckets

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/simd"
)

// Layout is a proposal array: a stretch of small buckets, and one of large buckets
// that have twice the capacity and so take two slots each. A stretch with a negative
// start wraps around from the end.
type Layout struct {
	Entries                []uint32 // as package entry packs them
	SmallStart, LargeStart int
	Small, Large           uint32
	Mask                   uint32
}

// holds reports whether a stretch of n buckets is within Entries.
func (b *Layout) holds(start int, n uint32) bool {
	return n == 0 || start >= -len(b.Entries) && int64(start)+int64(n) <= int64(len(b.Entries))
}

// Slots returns the number of equally likely slots that an attempt picks from.
func (b *Layout) Slots() uint32 { return b.Small + 2*b.Large }

// IsContiguous reports whether each slot's position is SmallStart more than it.
func (b *Layout) IsContiguous() bool { return b.Large == 0 && b.SmallStart >= 0 }

// Position returns the bucket that a slot belongs to. It has no branch.
func (b *Layout) Position(slot uint32) int {
	over := int64(slot) - int64(b.Small)
	large := int64(b.LargeStart) + over>>1
	position := large + (int64(b.SmallStart)+int64(slot)-large)&(over>>63)
	return int(position + int64(len(b.Entries))&(position>>63))
}

// Propose makes one attempt with each word, and writes the items of those that
// are not rejected to dst[:kept], in order. It may scribble on the rest of
// dst[:len(words)]. The array must not be empty.
//
// An attempt whose coin ties or whose slot is unsure is written as ^i, for
// words[i], and left to the caller. doubt is false only if there is none.
//
// It takes the array by value, and checks that copy. So the assembly reads within Entries even
// if a change is under way.
func Propose(b Layout, words []uint64, dst []int) (kept int, doubt bool) {
	if b.Entries == nil || b.Small == 0 || !b.holds(b.SmallStart, b.Small) || !b.holds(b.LargeStart, b.Large) {
		panic(exact.ConcurrentModification)
	}
	dst = dst[:len(words)]
	n := simd.VectorLen(len(words))
	if n > 0 {
		kept, doubt = proposeVector(&b, words[:n], dst)
	}
	if n < len(words) {
		more, moreDoubt := proposePortable(&b, words[n:], dst[kept:], n)
		kept, doubt = kept+more, doubt || moreDoubt
	}
	return kept, doubt
}

// proposePortable loads in one loop and judges in another, so that the cache
// misses overlap. first is the number of words[0] in the whole block.
func proposePortable(b *Layout, words []uint64, dst []int, first int) (kept int, doubt bool) {
	var entries [simd.BatchSize]uint32
	slots, mask := b.Slots(), b.Mask
	for i, word := range words {
		slot, _ := exact.Slot(word, slots)
		entries[i] = b.Entries[b.Position(slot)]
	}
	for i, word := range words {
		packed, coin := entries[i], multiset.Coin(word, mask)
		dst[kept] = int(packed & mask)
		if _, sure := exact.Slot(word, slots); !sure || coin == packed|mask {
			dst[kept], doubt = ^(first + i), true
		}
		kept += exact.BoolToInt(coin <= packed|mask)
	}
	return kept, doubt
}
