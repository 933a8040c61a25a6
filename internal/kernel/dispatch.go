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

// Alias sets dst[i] to c.Pick(words[i]).
func Alias(c Columns, words []uint64, dst []int) {
	if len(c) == 0 { // any other length keeps the assembly within c
		panic(exact.Overtaken)
	}
	dst = dst[:len(words)]
	n := VectorPart(len(words))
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
//
// It takes the array by value, and checks that copy. So the assembly reads within Entries even
// if a change is under way.
func Propose(b Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	if b.Narrow == 0 || !b.holds(b.NarrowStart, b.Narrow) || !b.holds(b.WideStart, b.Wide) {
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

// Keep appends to dst[:kept] the accepted items of the attempts from i up to len(dst), and
// stops at the first whose coin ties. It may scribble on the rest of dst. kept is at most i.
func (a *Attempts) Keep(i int, mask uint32, dst []int, kept int) (tie, nowKept int) {
	if n := VectorPart(len(a.Entries[i:len(dst)])) &^ (Group - 1); n > 0 {
		i, kept = keepVector(a, i, mask, dst[:i+n], kept)
	}
	return keepPortable(a, i, mask, dst, kept)
}

// Round sets c[i] to Unpaired plus the whole part of weights[i]·coarse·fine, which must
// be under 2^63. It returns the sum of those parts.
func Round(c Columns, weights []float64, coarse, fine float64) (sum int64) {
	c = c[:len(weights)]
	n := VectorPart(len(weights))
	if n > 0 {
		sum = roundVector(c, weights[:n], coarse, fine)
	}
	return sum + roundPortable(c[n:], weights[n:], coarse, fine)
}

// Sweep adds to p the unpaired columns of c[from:] that have from least to most units.
// p must have room for all of c[from:].
func Sweep(p *Pile, c Columns, from int, least, most int64) {
	_ = p.Numbers[p.Len:][:len(c)-from]
	low, width := Unpaired|least, uint64(most-least+1)
	if n := VectorPart(len(c)-from) &^ (Group - 1); n > 0 {
		sweepVector(p, c[:from+n], from, low, width)
		from += n
	}
	sweepPortable(p, c, uint(from), low, width)
}

// Pair tops up the last light columns, each from one of the last heavy ones, and moves those
// that turn light to the other pile. It takes whole groups, and each pile must have one.
func Pair(c Columns, lights, heavies *Pile) {
	n := min(lights.Len, heavies.Len) &^ (Group - 1)
	l, h := lights.Numbers[lights.Len-n:lights.Len], heavies.Numbers[heavies.Len-n:heavies.Len]
	var turned int
	if VectorPart(n) > 0 {
		turned = pairVector(c, l, h, c.Even(), c.toShare())
	} else {
		turned = pairPortable(c, l, h, c.Even(), c.toShare())
	}
	lights.Len, heavies.Len = lights.Len-n+turned, heavies.Len-turned
}
