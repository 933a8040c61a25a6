//go:build !purego

package simd

// If one of the next lines does not compile, the assembly must change with the sizes that it assumes.
var (
	_ wordsInAVector   = [Lanes]byte{}
	_ entriesInAVector = [Lanes32]byte{}
)

type (
	wordsInAVector   [4]byte
	entriesInAVector [8]byte
)

// fillVector requires len(words) to be a positive multiple of Lanes.
//
//go:noescape
func fillVector(x *Xoshiro, words []uint64)
