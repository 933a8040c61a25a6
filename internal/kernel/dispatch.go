package kernel

import "github.com/weighted/weighted/internal/cpu"

// vectorPart returns how many of n words the vector loops take.
func vectorPart(n int) int {
	if !cpu.AVX2 {
		return 0
	}
	return n &^ (Lanes - 1)
}

// Fill writes the lanes' outputs in turn. len(words) is a multiple of Lanes.
func (x *Xoshiro) Fill(words []uint64) {
	if vectorPart(len(words)) > 0 {
		fillVector(x, words)
		return
	}
	fillPortable(x, words)
}

// Alias sets dst[i] to c.Pick(words[i]).
func Alias(c Columns, words []uint64, dst []int) {
	dst = dst[:len(words)]
	n := vectorPart(len(words))
	if n > 0 {
		aliasVector(c, words[:n], dst)
	}
	aliasPortable(c, words[n:], dst[n:])
}

// Propose makes one attempt with each word, and writes the items of those that
// are not rejected to dst[:kept], in order. It may scribble on the rest of
// dst[:len(words)]. The array must not be empty.
//
// An attempt whose coin ties or whose slot is unsure is written as ^i, for
// words[i], and left to the caller. doubt is false only if there is none.
func Propose(b *Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	dst = dst[:len(words)]
	n := vectorPart(len(words))
	if n > 0 {
		kept, doubt = proposeVector(b, words[:n], dst)
	}
	if n < len(words) {
		more, moreDoubt := proposePortable(b, words[n:], dst[kept:], n)
		kept, doubt = kept+more, doubt || moreDoubt
	}
	return kept, doubt
}
