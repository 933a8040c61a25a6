package exact

// This file compares boundaries with points of the form (k/n)·W in exact arithmetic. It is the
// exact fallback of weighted.PickAt and of Systematic.
//
// A random point is almost never close to a boundary, but these points often are. For example,
// 37/100 of 1,000 equal weights is exactly on a boundary. So this fallback has to be fast.

import (
	"math/bits"
	"math/rand/v2"
	"sort"
	"unsafe"
)

// A boundary is an exact prefix sum of a slice of weights, together with their exact total. It can
// be moved to another item in time proportional to the number of items in between.
//
// The weights are passed to each function. If they were a field, they would escape to the heap with
// the boundary that Systematic allocates.
type boundary struct {
	total superaccumulator
	sum   superaccumulator // the sum of weights[:index]
	index int

	// All limbs outside [low, high) are 0, in the total and in every prefix sum.
	low, high int
}

// initBoundary sets b, which must be the zero value, to the sum of weights[:index]. The weights
// must be valid, and at least one must be positive. roundedTotal is their approximate sum.
func initBoundary[W Number](b *boundary, weights []W, roundedTotal float64, index int) {
	b.low = len(b.total)
	addToTotal(b, weights[:index], roundedTotal)
	b.sum, b.index = b.total, index
	addToTotal(b, weights[index:], roundedTotal)
	b.high = (b.total.bitLen() + 63) / 64
}

// addToTotal adds the weights to b.total. Where possible, it first sums chunks of floats in a
// three-float accumulator, which is several times as fast as adding each float to b.total.
func addToTotal[W Number](b *boundary, weights []W, roundedTotal float64) {
	const minChunk = 16 // for fewer weights, setting up the accumulator costs more than it saves

	// With this unit, the accumulator can hold twice the rounded total.
	unitExp := int(exponentField(roundedTotal)) - exponentBias + 2 - accumulatorBits
	useAccumulator := IsFloat[W]() && unitExp >= minUnitExp && unitExp <= maxUnitExp
	for len(weights) > 0 {
		chunk := weights[:min(len(weights), carryPeriod&^(vectorLanes-1))]
		weights = weights[len(chunk):]
		if useAccumulator && len(chunk) >= minChunk {
			chunk = chunk[addByAccumulator(b, chunk, unitExp):]
		}
		for _, w := range chunk {
			if w > 0 {
				b.addTerm(unpackWeight(w))
			}
		}
	}
}

// addByAccumulator adds floats to b.total through a three-float accumulator whose unit is
// 2^unitExp. It stops at the first weight that is too small for that unit, and returns the number
// of weights added. len(weights) must be from 1 to carryPeriod.
func addByAccumulator[W Number](b *boundary, weights []W, unitExp int) (added int) {
	sum := Sum{small: makeAccumulator(0, 0, unitExp), untilCarry: carryPeriod}
	if unsafe.Sizeof(weights[0]) == 8 {
		added, _ = sum.addWhileSmall(unsafe.Slice((*float64)(unsafe.Pointer(&weights[0])), len(weights)))
	} else {
		var floats [carryPeriod]float64
		for i, w := range weights {
			floats[i] = float64(w)
		}
		added, _ = sum.addWhileSmall(floats[:len(weights)])
	}
	hi, lo, _ := sum.small.integer()
	b.addTerm(lo, uint(unitExp-minExp))
	b.addTerm(hi, uint(unitExp+64-minExp))
	return added
}

// addTerm adds m·2^exp to b.total.
func (b *boundary) addTerm(m uint64, exp uint) {
	b.total.add(m, exp)
	b.low = min(b.low, int(exp/64))
}

// moveBoundary sets b to the sum of weights[:index].
func moveBoundary[W Number](b *boundary, weights []W, index int) {
	for ; b.index < index; b.index++ {
		b.sum.add(unpackWeight(weights[b.index]))
	}
	for ; b.index > index; b.index-- {
		b.sum.subtract(unpackWeight(weights[b.index-1]))
	}
}

// compare returns -1, 0 or +1 if b is before, at or after the point (k/n)·W.
//
// If d is not nil, it must be 0. compare then sets it to k·total - n·sum, which is n times the
// distance from b to the point.
func (b *boundary) compare(k, n uint64, d *distance) int {
	var sumCarry, totalCarry, borrow, anyBits uint64
	for i := b.low; i <= b.high; i++ { // the products are one limb longer than the sums
		var sum, total, limb uint64
		if i < b.high {
			sum, total = b.sum[i], b.total[i]
		}
		sum, sumCarry = mulAdd64(sum, n, sumCarry)
		total, totalCarry = mulAdd64(total, k, totalCarry)
		limb, borrow = bits.Sub64(total, sum, borrow)
		anyBits |= limb
		if d != nil {
			d[i] = limb
		}
	}
	for i := b.high + 1; d != nil && i < len(d); i++ {
		d[i] = -borrow // extend the sign
	}
	if borrow != 0 {
		return 1
	}
	return -BoolToInt(anyBits != 0)
}

// mulAdd64 returns a·b + c, which always fits in two limbs.
func mulAdd64(a, b, c uint64) (lo, hi uint64) {
	hi, lo = bits.Mul64(a, b)
	lo, carry := bits.Add64(lo, c, 0)
	return lo, hi + carry
}

// ChooseAt returns the item that contains the point (k/n)·W, where k < n. The weights must be
// valid, and at least one must be positive. roundedTotal is the result of PartitionShort or
// PartitionLong, and guess is the item that the filter found. With a good guess, ChooseAt reads the
// weights only once.
func ChooseAt[W Number](weights []W, roundedTotal float64, guess int, k, n uint64) int {
	if !IsFloat[W]() && roundedTotal < 1<<53 { // such a sum of integers has no rounding error
		return SearchIntegers(weights, IntegerPoint(uint64(roundedTotal), k, n))
	}
	var b boundary
	initBoundary(&b, weights, roundedTotal, guess)
	endsAfterPoint := func(i int) bool {
		moveBoundary(&b, weights, i+1)
		return b.compare(k, n, nil) > 0
	}
	// The result is nearly always the guess, or the nearest item of positive weight on either side.
	//
	// The loop cannot move guess out of the slice. If the guess does not end after the point, a
	// later item has positive weight, because the last item ends at W. If the item before the guess
	// ends after the point, its boundary is positive, so an earlier item has positive weight.
	for range 2 {
		var step int
		switch {
		case !endsAfterPoint(guess):
			step = 1
		case endsAfterPoint(guess - 1):
			step = -1
		default:
			return guess
		}
		for guess += step; weights[guess] == 0; {
			guess += step
		}
	}
	// Each step of the binary search moves b half as far as the step before. So the whole search
	// takes linear time.
	return sort.Search(len(weights), endsAfterPoint)
}

// A lazyUniform is a number U whose random words are read only when a comparison needs them. It
// keeps the words, so that all comparisons see the same U.
type lazyUniform struct {
	first uint64
	more  []uint64
}

// isAfter reports whether b is after the point ((j+U)/n)·W. b must be strictly between the points
// for U = 0 and U = 1. This is the algorithm of chooseWithin, for a single boundary.
func (b *boundary) isAfter(j, n uint64, u *lazyUniform, src rand.Source) bool {
	var d distance
	b.compare(j, n, &d)
	d.refine(u.first, &b.total)
	for i := 0; d.isNegative(); i++ {
		if d.isAtMostNegated(&b.total) {
			return true
		}
		if i == len(u.more) {
			u.more = append(u.more, src.Uint64())
		}
		d.refine(u.more[i], &b.total)
	}
	return false
}

// countPointsBefore returns how many of the n points ((j+U)/n)·W are before b. The caller must know
// that there are at least atLeast of them.
func (b *boundary) countPointsBefore(atLeast, n uint64, u *lazyUniform, src rand.Source) uint64 {
	j := atLeast
	for j < n && b.compare(j+1, n, nil) >= 0 { // point j is before b for every U
		j++
	}
	// At most one point depends on U.
	if j < n && b.compare(j, n, nil) > 0 && b.isAfter(j, n, u, src) {
		j++
	}
	return j
}
