//go:build !purego

package buckets

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

var _ [16]byte = [exact.CoinBits]byte{} // the assembly assumes that a coin has 16 bits

// A compactionTable maps a set of rejected lanes, given as a bit mask, to the permutation that
// moves the other lanes to the front of a vector. VPERMD permutes 32-bit elements, so each 64-bit
// lane has two indices.
type compactionTable [1 << simd.Lanes][2 * simd.Lanes]uint32

var compaction = func() (table compactionTable) {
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

// proposeVector implements Propose with AVX2. len(words) must be a positive multiple of simd.Lanes.
func proposeVector(l *Layout, words []uint64, dst []int) (kept int, undecided bool) {
	return proposeAVX2(l, words, dst, &compaction)
}

//go:noescape
func proposeAVX2(l *Layout, words []uint64, dst []int, t *compactionTable) (kept int, undecided bool)
