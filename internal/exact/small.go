package exact

import (
	"math/bits"
	"math/rand/v2"
)

// Small weights are integers whose sum fits a word with bits to spare. A choice among them needs no floats.
const (
	// MaxSmallLen is the most weights that are scanned as small ones. Past it, dividing them into parts is as fast.
	MaxSmallLen = 1 << 8

	// Each small weight is under 2^smallBits. So their sum is under 2^56, and one word settles
	// all but one choice in 256.
	smallBits = 48
)

// A SmallAdder adds up weights that may be small. The zero value has none.
type SmallAdder[W Number] struct {
	total uint64
	union uint64 // of their bits; a negative weight sets the high ones
}

// Plus returns a with one more weight.
func (a SmallAdder[W]) Plus(w W) SmallAdder[W] {
	if IsFloat[W]() {
		return a
	}
	return SmallAdder[W]{a.total + uint64(w), a.union | uint64(w)}
}

// Sum returns the sum of the n weights, or 0 if they are not small or not valid.
func (a SmallAdder[W]) Sum(n int) uint64 {
	if IsFloat[W]() || n > MaxSmallLen || a.union>>smallBits != 0 {
		return 0
	}
	return a.total
}

// SmallSum is a SmallAdder's Sum for a slice.
func SmallSum[W Number](weights []W) uint64 {
	var adder SmallAdder[W]
	// Large weights usually show in the first, which saves them this pass.
	if IsFloat[W]() || len(weights) == 0 || len(weights) > MaxSmallLen || uint64(weights[0])>>smallBits != 0 {
		return 0
	}
	for _, w := range weights {
		adder = adder.Plus(w)
	}
	return adder.Sum(len(weights))
}

// ChooseSmall is Choose for small weights and their positive sum.
//
// U·W·2^64 is word·W, and less than W more. Unless that can carry into the high half, the high half is
// the whole part of U·W. The ends of the shares are whole numbers, so that settles the choice.
func ChooseSmall[W Number](weights []W, total, word uint64, src rand.Source) int {
	point, low := bits.Mul64(word, total)
	if low > -total {
		return Choose(weights, word, src)
	}
	return FindSmall(weights, point)
}

// FindSmall returns the item whose share holds a whole number, among integers whose sum is over it and
// under 2^63. It passes over whole groups, and then counts the ends that are not past the point, with no branch.
func FindSmall[W Number](weights []W, point uint64) (index int) {
	left := int64(point)
	for ; len(weights) > sumGroup; weights = weights[sumGroup:] {
		w := (*[sumGroup]W)(weights)
		sum := int64(w[0]) + int64(w[1]) + int64(w[2]) + int64(w[3]) + int64(w[4]) + int64(w[5]) + int64(w[6]) + int64(w[7])
		if left < sum {
			weights = w[:]
			break
		}
		left -= sum
		index += sumGroup
	}
	index += len(weights)
	for _, w := range weights {
		left -= int64(w)
		index += int(left >> 63)
	}
	return index
}

// PointAt returns the whole part of total·k/n, for a k below n.
func PointAt(total, k, n uint64) uint64 {
	hi, lo := bits.Mul64(k, total)
	point, _ := bits.Div64(hi, lo, n)
	return point
}
