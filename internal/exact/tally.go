package exact

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Tally is the running total of a short slice that is drawn from without replacement, so that
// most draws need not add the weights up. The zero value has yet to add them up.
type RunningTotal[W Number] struct {
	total  float64 // rounded
	floor  float64 // once the total is not over this, it is added up afresh
	margin float64
}

const (
	// Up to MaxParts weights are each rounded once by a conversion, and then by their sum, by
	// their subtraction from it, and by a scan. Each rounding is of the total as it was added up, or less.
	tallyRoundings = 1 + 3*MaxParts

	// So the margin is 2^-45 of that total. Until the total falls this far, under one choice in 2^24 is in doubt.
	tallyFall = 0x1p-15
)

// Take returns a choice, and sets its weight to 0. It returns -1 and reads no word if no weight is positive, or one is
// not valid. Between calls, the caller may reorder the weights and leave out any of 0.
func (t *RunningTotal[W]) Take(weights []W, src rand.Source) (index int) {
	if len(weights) > MaxParts {
		return takeFromLong(weights, src)
	}
	if !(t.total > t.floor) {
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
		t.total, t.floor, t.margin = total, total*tallyFall, ErrorBound(total, tallyRoundings)
	}
	word := src.Uint64()
	// The scan has no branch. Floats from +0 up are in the order of their bits.
	offset, nearest := Point(word, t.total), uint64(math.MaxUint64)
	index = len(weights)
	for _, w := range weights {
		offset -= float64(w)
		index -= int(math.Float64bits(offset) >> 63)
		nearest = min(nearest, math.Float64bits(offset)<<1)
	}
	if !(math.Float64frombits(nearest>>1) > t.margin) {
		index = Choose(weights, word, src)
	}
	t.total -= float64(weights[index])
	weights[index] = 0
	return index
}

// takeFromLong is Take for weights so many that dividing them afresh is faster than a scan.
func takeFromLong[W Number](weights []W, src rand.Source) int {
	var parts Parts
	total := DivideLong(&parts, weights)
	if !(total > 0 && total <= math.MaxFloat64) && !canChoose(weights) {
		return -1
	}
	word := src.Uint64()
	index, sure := SearchLong(&parts, weights, word, total)
	if !sure {
		index = Choose(weights, word, src)
	}
	weights[index] = 0
	return index
}

// canChoose reports whether all the weights are valid, and one is positive.
func canChoose[W Number](weights []W) bool {
	return !slices.ContainsFunc(weights, func(w W) bool { return !IsValidWeight(float64(w)) }) &&
		slices.ContainsFunc(weights, func(w W) bool { return w > 0 })
}
