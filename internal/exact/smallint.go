package exact

// This file is inverse transform sampling for small weights: at most MaxSmallLen integers, each
// less than 2^smallBits. Their sums are exact in a uint64, so no floating point is needed.

import (
	"math/bits"
	"math/rand/v2"
)

const (
	// MaxSmallLen is the largest number of weights that count as small. For more weights, the
	// floating-point filter is as fast as a linear search.
	MaxSmallLen = 1 << 8

	// With smallBits bits in each weight, the sum is less than 2^56. ChooseSmall then needs its
	// exact fallback for at most one random word in 256.
	smallBits = 48
)

// A SmallAdder sums weights, and checks at the same time whether they are small. The zero value is
// the empty sum.
type SmallAdder[W Number] struct {
	total uint64
	union uint64 // the bitwise OR of the weights; a negative weight sets the high bits
}

// Plus returns the result of adding w to a.
func (a SmallAdder[W]) Plus(w W) SmallAdder[W] {
	if IsFloat[W]() {
		return a
	}
	return SmallAdder[W]{a.total + uint64(w), a.union | uint64(w)}
}

// Sum returns the sum of the n weights that were added. It returns 0 if they are not small, or if
// a weight is negative.
func (a SmallAdder[W]) Sum(n int) uint64 {
	if IsFloat[W]() || n > MaxSmallLen || a.union>>smallBits != 0 {
		return 0
	}
	return a.total
}

// SmallSum returns the sum of the weights. It returns 0 if they are not small, or if a weight is
// negative.
func SmallSum[W Number](weights []W) uint64 {
	// If any weight is too large, then usually the first one is. Testing it avoids the loop.
	if IsFloat[W]() || len(weights) == 0 || len(weights) > MaxSmallLen || uint64(weights[0])>>smallBits != 0 {
		return 0
	}
	var adder SmallAdder[W]
	for _, w := range weights {
		adder = adder.Plus(w)
	}
	return adder.Sum(len(weights))
}

// ChooseSmall is like Choose, but for small weights. total is their sum, and must be positive.
//
// All boundaries are integers, so the integer part of U·W determines the item. U·W·2^64 is word·W
// plus a remainder that is less than W, which comes from the later bits of U. Unless adding the
// remainder can carry into the high half of word·W, that high half is the integer part of U·W.
func ChooseSmall[W Number](weights []W, total, word uint64, src rand.Source) int {
	point, low := bits.Mul64(word, total)
	if low > -total { // low + total > 2^64, so a carry is possible
		return Choose(weights, word, src)
	}
	return SearchIntegers(weights, point)
}

// SearchIntegers returns the item that contains point, by linear search. The weights must be
// integers, and their sum must be greater than point and less than 2^63.
func SearchIntegers[W Number](weights []W, point uint64) (index int) {
	// Skip the groups that end at or before the point.
	offset := int64(point)
	for ; len(weights) > groupLen; weights = weights[groupLen:] {
		w := (*[groupLen]W)(weights)
		sum := int64(w[0]) + int64(w[1]) + int64(w[2]) + int64(w[3]) + int64(w[4]) + int64(w[5]) + int64(w[6]) + int64(w[7])
		if offset < sum {
			weights = w[:]
			break
		}
		offset -= sum
		index += groupLen
	}
	// Start at the end of the group, and step back once for each item that ends after the point.
	// This needs no branch, because offset>>63 is -1 for exactly those items.
	index += len(weights)
	for _, w := range weights {
		offset -= int64(w)
		index += int(offset >> 63)
	}
	return index
}

// IntegerPoint returns ⌊total·k/n⌋. k must be less than n.
func IntegerPoint(total, k, n uint64) uint64 {
	hi, lo := bits.Mul64(k, total)
	point, _ := bits.Div64(hi, lo, n)
	return point
}
