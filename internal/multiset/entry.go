// Package entry packs an item's index and an acceptance threshold into 32 bits, as the
// Proposal Arrays and the Log Cascade store them.
//
// An entry holds the item in the bits of a mask, and above them as many leading
// bits of the threshold as fit. The mask is 2^b - 1 for some b from 16 to 29.
package multiset

import (
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
)

// MaskFor returns the mask for indices below n.
func MaskFor(n int) uint32 {
	return 1<<bits.Len(uint(max(n, 1<<exact.CoinBits)-1)) - 1
}

// Pack returns the entry of an item.
func Pack(item int, threshold uint16, mask uint32) uint32 {
	return uint32(threshold)<<exact.CoinBits&^mask | uint32(item)
}

// Full returns the entry of an item with the highest threshold, which no coin is over. It is never 0.
func Full(item, mask uint32) uint32 { return ^mask | item }

// Widen gives threshold bits over to the item, from one mask to a wider one.
func Widen(entries []uint32, from, to uint32) {
	for i := range entries {
		entries[i] &^= from ^ to
	}
}

// Coin returns a word's coin, laid out to compare with an entry: the attempt is
// accepted if coin < entry, rejected if coin > entry|mask, and otherwise tied.
func Coin(word uint64, mask uint32) uint32 { return uint32(word)<<exact.CoinBits | mask }
