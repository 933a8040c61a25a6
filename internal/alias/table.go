// Package alias is Walker's alias table, apart from its ledger.
package alias

import (
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// A Table has 2^b columns, for b ≥ 1, or none if there is nothing to draw. Column i belongs to
// item i, which keeps a share of it. The rest goes to one other item, the column's alias.
//
//	| 0 | the share that the column's own item keeps, as a fraction of 2^63 | alias: b bits |
//
// Invariant: an item's shares of all the columns add up to the units that Build gave it. Those
// are within 2^-50 of its part of the whole, and are 0 for an item of weight 0.
type Table []int64

// ColumnsFor returns the size of a table for n indices. It is a power of two, so that the bits of
// one word split evenly into a column and a coin.
func ColumnsFor(n int) int { return 1 << bits.Len(uint(max(n, 2)-1)) }

// Pick returns the item that a word draws. The high b bits choose a column and the others are the
// coin. The coin's low bits are set, so that the alias does not count in the comparison.
func (t Table) Pick(word uint64) int {
	mask := int64(len(t) - 1)
	own, coin := bits.Mul64(word, uint64(len(t)))
	index, column := int64(own), t[own]
	if int64(coin>>1)|mask >= column {
		index = column & mask
	}
	return int(index)
}

// PickAll sets dst[i] to Pick(words[i]).
func (t Table) PickAll(words []uint64, dst []int) {
	// Any other length keeps the assembly within t. During a change, even a nil slice may have a length.
	if t == nil || len(t) == 0 { //nolint:staticcheck // the nil check is for that case
		panic(exact.ConcurrentModification)
	}
	dst = dst[:len(words)]
	n := simd.VectorLen(len(words))
	if n > 0 {
		pickVector(t, words[:n], dst)
	}
	pickPortable(t, words[n:], dst[n:])
}

func pickPortable(t Table, words []uint64, dst []int) {
	dst = dst[:len(words)]
	for i, word := range words {
		dst[i] = t.Pick(word)
	}
}
