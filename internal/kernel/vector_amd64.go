//go:build !purego

package kernel

import "github.com/weighted/weighted/internal/exact"

// If one of the next lines does not compile, the assembly must change with the sizes that it assumes.
var (
	_ wordsInAVector                 = [Lanes]byte{}
	_ entriesInAVector               = [Group]byte{}
	_ coinBitsThatTheAssemblyAssumes = [exact.CoinBits]byte{}
)

type (
	wordsInAVector                 [4]byte
	entriesInAVector               [8]byte
	coinBitsThatTheAssemblyAssumes [16]byte
)

// compaction[rejected] is the permutation of 32-bit halves that moves the lanes
// whose bits are clear in rejected to the front.
var compaction = func() (table [1 << Lanes][2 * Lanes]uint32) {
	for rejected := range table {
		front := table[rejected][:0]
		for lane := range uint32(Lanes) {
			if rejected>>lane&1 == 0 {
				front = append(front, 2*lane, 2*lane+1)
			}
		}
	}
	return table
}()

// In the next two, len(words) is a positive multiple of Lanes.

//go:noescape
func fillVector(x *Xoshiro, words []uint64)

func proposeVector(b *Buckets, words []uint64, dst []int) (kept int, doubt bool) {
	return proposeAVX2(b, words, dst, &compaction)
}

//go:noescape
func proposeAVX2(b *Buckets, words []uint64, dst []int, compaction *[1 << Lanes][2 * Lanes]uint32) (kept int, doubt bool)
