// Package alias implements Walker's alias method, which samples from fixed weights in O(1) time.
//
// An alias table has columns of equal probability. Each column is divided between two items: the
// item that has the same index as the column, and one other item, the alias. A draw selects a
// column uniformly, and then selects one of the column's two items.
//
// This version differs from the textbook one in three ways:
//
//   - The number of columns is a power of two. So a single random word (one 64-bit result of
//     src.Uint64) selects both the column and the item, without bias and without rejection.
//   - A column is packed into one int64, so a draw reads memory once.
//   - [Build] rounds the weights to integers first, and all its later arithmetic is exact. It also
//     needs no worklists of size O(n). See build.go.
package alias

import (
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// A Table has 2^b columns for some b ≥ 1, or no columns if there is nothing to draw.
// The bits of a column are:
//
//	| 0 | threshold: 63-b bits | alias: b bits |
//
// A draw that selects column i returns item i with probability threshold/2^(63-b). Otherwise it
// returns the alias.
//
// Invariant: the probability of an item, summed over all columns, is within 2^-50 of its weight
// divided by the total weight. It is exactly 0 for an item of weight 0.
type Table []int64

// ColumnsFor returns the number of columns in a table for n indices: the smallest power of two
// that is at least n and at least 2.
func ColumnsFor(n int) int { return 1 << bits.Len(uint(max(n, 2)-1)) }

// Pick returns the item that a random word selects. The high b bits of the word select a column.
// The remaining bits are the coin, which is compared with the column's threshold.
func (t Table) Pick(word uint64) int {
	mask := int64(len(t) - 1)
	high, coin := bits.Mul64(word, uint64(len(t)))
	index := int64(high)
	column := t[high]
	// The shift aligns the coin with the threshold. Setting the coin's low b bits to 1 keeps the
	// alias from affecting the comparison.
	if int64(coin>>1)|mask >= column {
		index = column & mask
	}
	return int(index)
}

// PickAll sets dst[i] to Pick(words[i]) for each i.
func (t Table) PickAll(words []uint64, dst []int) {
	// The assembly stays within t for every length except 0. The table can be empty here only after
	// a concurrent modification. Such a race can also produce a nil slice with a nonzero length.
	if t == nil || len(t) == 0 { //nolint:staticcheck // the nil check is for that race
		panic(exact.ConcurrentModification)
	}
	dst = dst[:len(words)]
	n := simd.VectorLen(len(words))
	if n > 0 {
		pickVector(t, words[:n], dst)
	}
	pickPortable(t, words[n:], dst[n:])
}

// pickPortable is PickAll without assembly.
func pickPortable(t Table, words []uint64, dst []int) {
	dst = dst[:len(words)]
	for i, word := range words {
		dst[i] = t.Pick(word)
	}
}
