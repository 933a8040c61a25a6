//go:build !purego

package cascade

import (
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// If one of the assertions below does not compile, the layout of a level has changed, and
// proposeAVX2 must change too. It multiplies an id by levelSize, and loads start and count together
// as one 64-bit value.
const levelSize = 24

var (
	_ levelSizeThatTheAssemblyAssumes     = [unsafe.Sizeof(level{})]byte{}
	_ offsetOfStartThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.start)]byte{}
	_ offsetOfCountThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.count)]byte{}
)

type (
	levelSizeThatTheAssemblyAssumes     [levelSize]byte
	offsetOfStartThatTheAssemblyAssumes [0]byte
	offsetOfCountThatTheAssemblyAssumes [4]byte
)

var setBits = simd.SetBitsTable() //nolint:unused // only the assembly reads it

// proposeVector does the work of proposeByTable for a prefix of words, and returns the length of
// that prefix.
func (c *Levels) proposeVector(words []uint64, a *attempts) (proposed int) {
	n := simd.VectorLen(len(words))
	if n == 0 {
		return 0
	}
	// An incorrect program may be modifying the cascade concurrently. So the assembly gets the same
	// slices that are checked here, and never reads beyond their lengths.
	slots, levels := c.table.slots, c.levels
	if slots == nil || levels == nil || len(slots) == 0 || len(levels) == 0 {
		panic(exact.ConcurrentModification)
	}
	proposeAVX2(slots, levels, words[:n], a)
	return n
}

// acceptVector is like acceptAll, but handles only whole vectors of attempts. It stops before the
// first vector that has an undecided attempt.
func (c *Levels) acceptVector(a *attempts, i int, dst []int, n int) (next, newN int) {
	if count := simd.VectorLen(len(a.entries[i:len(dst)])) &^ (simd.Lanes32 - 1); count > 0 {
		return acceptAVX2(a, i, c.mask, c.undecidedWidth(), dst[:i+count], n)
	}
	return i, n
}

//go:noescape
func proposeAVX2(slots []uint16, levels []level, words []uint64, a *attempts)

//go:noescape
func acceptAVX2(a *attempts, i int, mask, width uint32, dst []int, n int) (next, newN int)
