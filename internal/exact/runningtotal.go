package exact

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A RunningTotal samples from a slice of weights without replacement, by repeated inverse transform
// sampling. For a short slice it keeps the rounded total between draws, and subtracts each weight
// that is drawn. So most draws do not have to sum the weights. The zero value is ready to use.
//
// The subtractions make the total smaller, but not its error. So the weights are summed again when
// the total has become small compared with the error.
type RunningTotal[W Number] struct {
	total       float64 // the rounded sum of the remaining weights
	recomputeAt float64 // the weights are summed again when total is no greater than this
	margin      float64 // the error bound of the filter, until the weights are summed again
}

const (
	// runningRoundings bounds the roundings in the filter. Each weight is rounded once when it is
	// converted to float64. Then there are up to MaxParts roundings in each of three steps: summing
	// the weights, subtracting the drawn weights from the total, and the linear search. No rounded
	// value is greater than the total at the time of the summing. So the margin is at most 2^-45
	// times that total.
	runningRoundings = 1 + 3*MaxParts

	// The weights are summed again when the total has shrunk by recomputeFactor. Until then, less
	// than one draw in 2^24 needs the exact fallback.
	recomputeFactor = 0x1p-15
)

// Take chooses an item exactly as Choose does, and sets its weight to 0. If no weight is positive,
// or a weight is invalid, Take returns -1 and does not call src.
//
// Between calls, the caller may reorder the weights and drop those that are 0.
func (r *RunningTotal[W]) Take(weights []W, src rand.Source) (index int) {
	if len(weights) > MaxParts {
		return takeFromLong(weights, src)
	}
	if !(r.total > r.recomputeAt) {
		total := 0.0
		for _, w := range weights {
			if w < 0 {
				return -1
			}
			total += float64(w)
		}
		if !(total > 0 && total <= math.MaxFloat64) && !canChoose(weights) {
			return -1
		}
		*r = RunningTotal[W]{total: total, recomputeAt: total * recomputeFactor, margin: ErrorBound(total, runningRoundings)}
	}

	// This is a linear search without branches. In the loop, offset is the point minus the end of
	// the current item. Its sign bit is 1 for each item that ends after the point. nearest holds
	// the bits of the smallest |offset|, shifted left to drop the sign. Floats from +0 up have the
	// same order as their bits.
	word := src.Uint64()
	offset := Point(word, r.total)
	nearest := uint64(math.MaxUint64)
	index = len(weights)
	for _, w := range weights {
		offset -= float64(w)
		index -= int(math.Float64bits(offset) >> 63)
		nearest = min(nearest, math.Float64bits(offset)<<1)
	}
	if !(math.Float64frombits(nearest>>1) > r.margin) {
		index = Choose(weights, word, src)
	}
	r.total -= float64(weights[index])
	weights[index] = 0
	return index
}

// takeFromLong is Take for more than MaxParts weights. For so many weights, partitioning them again
// for every draw is faster than a linear search.
func takeFromLong[W Number](weights []W, src rand.Source) int {
	var partition Partition
	total := PartitionLong(&partition, weights)
	if !(total > 0 && total <= math.MaxFloat64) && !canChoose(weights) {
		return -1
	}
	word := src.Uint64()
	index, sure := SearchLong(&partition, weights, word, total)
	if !sure {
		index = Choose(weights, word, src)
	}
	weights[index] = 0
	return index
}

// canChoose reports whether all weights are valid and at least one is positive.
func canChoose[W Number](weights []W) bool {
	return !slices.ContainsFunc(weights, func(w W) bool { return !IsValidWeight(float64(w)) }) &&
		slices.ContainsFunc(weights, func(w W) bool { return w > 0 })
}
