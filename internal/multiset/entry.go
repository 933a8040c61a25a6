package multiset

// An entry is a uint32 that holds an item's index and the leading bits of its threshold:
//
//	| leading bits of the threshold | item index: 16 to 29 bits |
//
// A mask selects the bits of the index. Each attempt (one iteration of rejection sampling) compares
// the threshold with a coin, which is a uniform random integer. A lower coin accepts the item, and
// a higher coin rejects it. If the coin ties with the stored bits, the caller must decide from the
// item's exact weight. So a shorter threshold makes ties more frequent, but loses no accuracy.

import (
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
)

// MaskFor returns the mask for item indices below n.
func MaskFor(n int) uint32 {
	return 1<<bits.Len(uint(max(n, 1<<exact.CoinBits)-1)) - 1
}

// Pack returns the entry for an item with the given threshold.
func Pack(item int, threshold uint16, mask uint32) uint32 {
	return uint32(threshold)<<exact.CoinBits&^mask | uint32(item)
}

// Full returns the entry for an item with the highest threshold, which no coin exceeds.
// The result is never 0.
func Full(item, mask uint32) uint32 { return ^mask | item }

// Widen converts entries from one mask to a wider one, by clearing the low bits of each threshold.
func Widen(entries []uint32, from, to uint32) {
	for i := range entries {
		entries[i] &^= from ^ to
	}
}

// Coin takes the coin from the low bits of a random word (64 random bits), and aligns it with an
// entry's threshold. The attempt is accepted if coin < entry, and rejected if coin > entry|mask.
// Otherwise it is a tie.
func Coin(word uint64, mask uint32) uint32 { return uint32(word)<<exact.CoinBits | mask }
