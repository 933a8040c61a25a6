//go:build !purego

package cascade

import (
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
)

// If one of the next lines does not compile, proposeAVX2 must change with the layout that it
// assumes. It finds a level by a shift, and reads its start and count as one word.
const levelSizeShift = 5

var (
	_ levelSizeThatTheAssemblyAssumes     = [unsafe.Sizeof(level{})]byte{}
	_ offsetOfStartThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.start)]byte{}
	_ offsetOfCountThatTheAssemblyAssumes = [unsafe.Offsetof(level{}.count)]byte{}
	_ coinBitsThatTheAssemblyAssumes      = [exact.CoinBits]byte{}
)

type (
	levelSizeThatTheAssemblyAssumes     [1 << levelSizeShift]byte
	offsetOfStartThatTheAssemblyAssumes [0]byte
	offsetOfCountThatTheAssemblyAssumes [4]byte
	coinBitsThatTheAssemblyAssumes      [16]byte
)

// proposeVector is propose, for a positive multiple of kernel.Lanes words.
func (c *Levels) proposeVector(words []uint64, attempts *kernel.Attempts) {
	// A change may be under way, in a program that breaks the rules. The assembly gets the
	// slices that were checked here, and keeps its reads within their lengths.
	slots, levels := c.table.slots, c.directory.levels
	if slots == nil || levels == nil || len(slots) == 0 || len(levels) == 0 {
		panic(exact.Overtaken)
	}
	proposeAVX2(slots, levels, uint64(c.directory.levelMask), words, &attempts.Entries, &attempts.Coins)
}

//go:noescape
func proposeAVX2(slots []slot, levels []level, levelMask uint64, words []uint64, positions, coins *[kernel.Block]uint32)
