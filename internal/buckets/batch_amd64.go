//go:build !purego

package buckets

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// If one of the next lines does not compile, the assembly must change with the sizes that it assumes.
var (
	_ coinBitsThatTheAssemblyAssumes = [exact.CoinBits]byte{}
)

type (
	coinBitsThatTheAssemblyAssumes [16]byte
)

// compaction[rejected] is the permutation of 32-bit halves that moves the lanes
// whose bits are clear in rejected to the front.
var compaction = func() (table [1 << simd.Lanes][2 * simd.Lanes]uint32) {
	for rejected := range table {
		front := table[rejected][:0]
		for lane := range uint32(simd.Lanes) {
			if rejected>>lane&1 == 0 {
				front = append(front, 2*lane, 2*lane+1)
			}
		}
	}
	return table
}()

// proposeVector requires len(words) to be a positive multiple of simd.Lanes.
func proposeVector(b *Layout, words []uint64, dst []int) (kept int, doubt bool) {
	return proposeAVX2(b, words, dst, &compaction)
}

//go:noescape
func proposeAVX2(b *Layout, words []uint64, dst []int, compaction *[1 << simd.Lanes][2 * simd.Lanes]uint32) (kept int, doubt bool)
