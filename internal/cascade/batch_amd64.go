//go:build !purego

package cascade

import (
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// If one of the next lines does not compile, proposeAVX2 must change with the layout that it
// assumes. It finds a level by a shift, and reads its start and count as one word.
const levelSizeShift = 5

var (
	_ levelSizeThatTheAssemblyAssumes     = [unsafe.Sizeof(level{})]byte{}
	_ offsetOfStartThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.start)]byte{}
	_ offsetOfCountThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.count)]byte{}
)

type (
	levelSizeThatTheAssemblyAssumes     [1 << levelSizeShift]byte
	offsetOfStartThatTheAssemblyAssumes [0]byte
	offsetOfCountThatTheAssemblyAssumes [4]byte
)

var setBits = simd.SetBitsTable() //nolint:unused // only the assembly reads it

// proposeVector is proposeByTable for as many of the first words as it returns.
func (c *Levels) proposeVector(words []uint64, a *attempts) (proposed int) {
	n := simd.VectorLen(len(words))
	if n == 0 {
		return 0
	}
	// A change may be under way, in a program that breaks the rules. The assembly gets the
	// slices that were checked here, and keeps its reads within their lengths.
	slots, levels := c.table.slots, c.levels
	if slots == nil || levels == nil || len(slots) == 0 || len(levels) == 0 {
		panic(exact.ConcurrentModification)
	}
	proposeAVX2(slots, levels, words[:n], a)
	return n
}

// keepVector is keep for whole groups of attempts. It stops before the first group with a doubt.
func (c *Levels) keepVector(a *attempts, i int, dst []int, kept int) (next, nowKept int) {
	if n := simd.VectorLen(len(a.entries[i:len(dst)])) &^ (simd.Lanes32 - 1); n > 0 {
		return keepAVX2(a, i, c.mask, c.doubtWidth(), dst[:i+n], kept)
	}
	return i, kept
}

//go:noescape
func proposeAVX2(slots []uint16, levels []level, words []uint64, a *attempts)

//go:noescape
func keepAVX2(a *attempts, i int, mask, width uint32, dst []int, kept int) (next, nowKept int)
