package buckets

// This file makes many attempts at once, for SampleInto. A batch is faster than a loop of single
// draws because its cache misses overlap, and because no branch depends on whether a coin accepts.

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/simd"
)

// Propose makes one attempt with each random word. It writes the results of the attempts that are
// not rejected to dst[:kept], in order, and may overwrite the rest of dst[:len(words)]. There must
// be at least one bucket, and at most simd.BatchSize words.
//
// The result of an accepted attempt is its item. An attempt is undecided if its coin ties with the
// entry's threshold, or if Lemire's method may reject its slot (see exact.Slot). The result is then
// the negative number ^i, where words[i] is the attempt's word, and the caller must decide that
// attempt. undecided reports whether there may be such a result. It can be true without one,
// because an attempt whose coin rejects is dropped whatever its slot.
//
// Propose takes the layout by value and checks its own copy. So the assembly stays within Entries,
// even in a faulty program that modifies the sampler concurrently.
func Propose(l Layout, words []uint64, dst []int) (kept int, undecided bool) {
	inBounds := l.inBounds(l.SmallStart, l.NumSmall) && l.inBounds(l.LargeStart, l.NumLarge)
	if l.Entries == nil || l.NumSmall == 0 || !inBounds {
		panic(exact.ConcurrentModification)
	}
	dst = dst[:len(words)]
	n := simd.VectorLen(len(words))
	if n > 0 {
		kept, undecided = proposeVector(&l, words[:n], dst)
	}
	if n < len(words) {
		tailKept, tailUndecided := proposePortable(&l, words[n:], dst[kept:], n)
		return kept + tailKept, undecided || tailUndecided
	}
	return kept, undecided
}

// inBounds reports whether the n positions that begin at start are all valid.
func (l *Layout) inBounds(start int, n uint32) bool {
	return n == 0 || start >= -len(l.Entries) && int64(start)+int64(n) <= int64(len(l.Entries))
}

// proposePortable implements Propose in Go. offset is the index of words[0] in the whole batch.
//
// The first loop only loads the entries. It is short enough for many cache misses to overlap.
func proposePortable(l *Layout, words []uint64, dst []int, offset int) (kept int, undecided bool) {
	var entries [simd.BatchSize]uint32
	slots := l.NumSlots()
	mask := l.Mask
	for i, word := range words {
		slot, _ := exact.Slot(word, slots)
		entries[i] = l.Entries[l.Position(slot)]
	}
	for i, word := range words {
		entry, coin := entries[i], multiset.Coin(word, mask)
		dst[kept] = int(entry & mask)
		if _, sure := exact.Slot(word, slots); !sure || coin == entry|mask {
			dst[kept] = ^(offset + i)
			undecided = true
		}
		kept += exact.BoolToInt(coin <= entry|mask) // the next result overwrites a rejected one
	}
	return kept, undecided
}
