package exact

// This file is systematic sampling: inverse transform sampling at the n evenly spaced points
// ((j+U)/n)·W, for j from 0 to n-1 and a single U.
//
// Instead of searching for each point, it counts the points before each boundary. Point j is before
// the boundary b if j < n·b/W - U. So define the position of b as
//
//	n·b/W + 1 - U.
//
// Unless the position is an integer, its integer part is the number of points before b. Positions
// are accumulated in fixed point. That is a filter: if a position is within the error bound of an
// integer, the points are counted in exact arithmetic instead. With a million items, some positions
// usually are that close. So the exact fallback handles only those boundaries, not the whole call.

import (
	"math"
	"math/rand/v2"
)

// pairwiseLeaf is the length up to which PairwiseSum does not split a slice.
const pairwiseLeaf = 128

// PairwiseSum is like RoundedSum, but has a smaller error because it uses pairwise summation.
//
// A weight is rounded at most 27 times within its leaf: once in its conversion to float64, 4 times
// in its group, and then in adding up to 15 groups and 7 leftover weights. It is rounded once more
// for each halving of the slice. For any slice that fits in memory, that makes at most 64
// roundings.
func PairwiseSum[W Number](weights []W) float64 {
	if len(weights) <= pairwiseLeaf {
		return RoundedSum(weights)
	}
	half := len(weights) / 2
	return PairwiseSum(weights[:half]) + PairwiseSum(weights[half:])
}

// The fixed-point format of the fraction of a position.
const (
	positionBits = 62
	positionOne  = 1 << positionBits
)

// Systematic sets dst[j] to the item that contains the point ((j+U)/len(dst))·W. The weights must
// be valid, and at least one must be positive. total is their PairwiseSum. dst must not be empty.
//
// The first pass sets dst[j] to i, where j is the number of points before item i. If the item
// contains no point, a later item overwrites that element. The second pass copies each index
// forward to the item's other points. This way, no branch depends on the number of points in an
// item.
func Systematic[W Number](weights []W, total float64, src rand.Source, dst []int) {
	u := lazyUniform{first: src.Uint64()}

	// If the total is tiny or has overflowed, multiply all weights by a power of two that brings it
	// into range. Scaling down may round the smallest weights, by far less than the margin below.
	prescale := 1.0
	if total < 0x1p-900 {
		prescale = 0x1p200
		total *= prescale // additions lose nothing to underflow, so there is no need to sum again
	} else if total > math.MaxFloat64 {
		prescale = 0x1p-64
		total = scaledPairwiseSum(weights, prescale)
	}
	scale := float64(len(dst)) / total

	// The margin bounds the error of a position, in units of 2^-positionBits. It has two parts.
	//
	// The first part is for floating-point rounding. The total has at most 64 roundings of 2^-53
	// each. An item's length, which is weight·scale, takes 4 more. If the total is near MaxFloat64,
	// the scale is subnormal. The scale is still over 2^-1024, so it keeps 51 bits, and its
	// rounding counts as 4 more. That makes 72 roundings, and the margin allows for 128: it is
	// 2^-46·len(dst). A length that underflows loses less than 2^-1022, which is far less than a
	// unit.
	//
	// The second part is for truncation to fixed point. U and each length lose less than a unit.
	margin := min(uint64(len(dst)), 1<<45)<<(positionBits-46) + uint64(len(weights)) + 1

	clear(dst)
	var b *boundary // allocated when it is first needed

	// whole and fraction are the position of the start of item i. For item 0, that is 1 - U.
	whole, fraction := 0, ^u.first>>(64-positionBits)
	for i := 1; i < len(weights); i++ {
		length := float64(float64(weights[i-1]) * prescale * scale)
		wholeLength := int(length)
		fraction += uint64(int64((length - float64(wholeLength)) * positionOne))
		whole += wholeLength + int(fraction>>positionBits)
		fraction %= positionOne

		pointsBefore := whole
		if (fraction+margin)%positionOne <= 2*margin { // the position is close to an integer
			if b == nil {
				b = new(boundary)
				initBoundary(b, weights, total/prescale, i)
			}
			moveBoundary(b, weights, i)
			pointsBefore = int(b.countPointsBefore(uint64(max(whole-1, 0)), uint64(len(dst)), &u, src))
		}
		if pointsBefore >= len(dst) {
			break
		}
		dst[pointsBefore] = i
	}

	// The indices ascend, and the elements that were not written are 0. So a running maximum fills
	// the gaps.
	latest := 0
	for j, index := range dst {
		latest = max(latest, index)
		dst[j] = latest
	}
}

// scaledPairwiseSum multiplies each weight by scale, and returns the pairwise sum of the products.
func scaledPairwiseSum[W Number](weights []W, scale float64) float64 {
	if len(weights) == 1 {
		return float64(float64(weights[0]) * scale)
	}
	half := len(weights) / 2
	return scaledPairwiseSum(weights[:half], scale) + scaledPairwiseSum(weights[half:], scale)
}
