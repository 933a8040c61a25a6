package exact

import (
	"math"
	"math/rand/v2"
)

// pairwiseLeaf is the most weights that PairwiseSum adds up in one go.
const pairwiseLeaf = 128

// PairwiseSum is RoundedSum with less rounding. A weight is rounded at most 27 times within its
// leaf, counting its conversion, and once more for each halving of the slice. That is 64 times at
// most, for any slice that fits in memory.
func PairwiseSum[W Number](weights []W) float64 {
	if len(weights) <= pairwiseLeaf {
		return RoundedSum(weights)
	}
	half := len(weights) / 2
	return PairwiseSum(weights[:half]) + PairwiseSum(weights[half:])
}

// A position is how far along the total a boundary is, in units of the distance between two
// points, plus 1 - U. Its whole part is then the number of points before the boundary.
const (
	positionBits = 62 // of a position's fraction
	positionOne  = 1 << positionBits
)

// Systematic sets dst[j] to the choice for (j + U)/len(dst), among valid weights of which one is
// positive. total is their PairwiseSum, and dst is not empty.
//
// It writes each item at the first point that is not before its share. Items whose shares have no
// point are overwritten by the next, and a last pass spreads each item over its other points.
// No step has a branch on the weights.
func Systematic[W Number](weights []W, total float64, src rand.Source, dst []int) {
	u := digits{first: src.Uint64()}
	prescale := 1.0
	if !(total >= 0x1p-900 && total <= math.MaxFloat64) {
		prescale, total = rescaledSum(weights, total)
	}
	scale := float64(len(dst)) / total

	// The total is off by 64 roundings of 2^-53, and a term by four more, so a position is off by
	// under 2^-46 of len(dst). Each term's fraction is cut by less than a unit, and so is U. A
	// position that is no further than all that from a whole number is in doubt.
	//
	// With a total near MaxFloat64 the scale is subnormal. It is over 2^-1024, so it keeps 51 bits, and its
	// rounding counts as four. A term that underflows loses under 2^-1022, which is far less than a unit.
	// That makes 72 roundings of the 128 that 2^-46 allows.
	margin := min(uint64(len(dst)), 1<<45)<<(positionBits-46) + uint64(len(weights)) + 1

	clear(dst)
	var exactly *ends
	whole, fraction := 0, ^u.first>>(64-positionBits)
	for i := 1; i < len(weights); i++ {
		length := float64(float64(weights[i-1]) * prescale * scale)
		steps := int(length)
		fraction += uint64(int64((length - float64(steps)) * positionOne))
		whole += steps + int(fraction>>positionBits)
		fraction %= positionOne

		before := whole
		if (fraction+margin)%positionOne <= 2*margin {
			if exactly == nil {
				exactly = new(ends)
				startEnds(exactly, weights, total/prescale, i)
			}
			moveEnds(exactly, weights, i)
			before = int(exactly.pointsBefore(uint64(max(whole-1, 0)), uint64(len(dst)), &u, src))
		}
		if before >= len(dst) {
			break
		}
		dst[before] = i
	}
	latest := 0
	for j, index := range dst {
		latest = max(latest, index)
		dst[j] = latest
	}
}

// rescaledSum returns a power of two that brings a total into range, and the PairwiseSum of the
// weights times that. The weights that it rounds are too light to count in the margin.
func rescaledSum[W Number](weights []W, total float64) (prescale, sum float64) {
	if total < 1 { // sums do not underflow
		return 0x1p200, total * 0x1p200
	}
	return 0x1p-64, scaledSum(weights, 0x1p-64)
}

func scaledSum[W Number](weights []W, scale float64) float64 {
	if len(weights) == 1 {
		return float64(float64(weights[0]) * scale)
	}
	half := len(weights) / 2
	return scaledSum(weights[:half], scale) + scaledSum(weights[half:], scale)
}
