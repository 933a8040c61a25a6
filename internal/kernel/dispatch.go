package kernel

import (
	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/exact"
)

// VectorPart returns how many of n words the vector loops take.
func VectorPart(n int) int {
	if !cpu.AVX2 {
		return 0
	}
	return n &^ (Lanes - 1)
}

// Fill writes the lanes' outputs in turn. len(words) is a multiple of Lanes.
func (x *Xoshiro) Fill(words []uint64) {
	if VectorPart(len(words)) > 0 {
		fillVector(x, words)
		return
	}
	fillPortable(x, words)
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
func Propose(b Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	if b.Entries == nil || b.Small == 0 || !b.holds(b.SmallStart, b.Small) || !b.holds(b.LargeStart, b.Large) {
		panic(exact.Overtaken)
	}
	dst = dst[:len(words)]
	n := VectorPart(len(words))
	if n > 0 {
		kept, doubt = proposeVector(&b, words[:n], dst)
	}
	if n < len(words) {
		more, moreDoubt := proposePortable(&b, words[n:], dst[kept:], n)
		kept, doubt = kept+more, doubt || moreDoubt
	}
	return kept, doubt
}

// ListSetBits returns a table that lists the bits of each set of Group, lowest first. The vector
// loops use it to move the chosen values of a group to the front.
func ListSetBits() (table [1 << Group][Group]uint8) {
	for set := range table {
		front := table[set][:0]
		for bit := range uint8(Group) {
			if set>>bit&1 == 1 {
				front = append(front, bit)
			}
		}
	}
	return table
}
