package exact

import (
	"math/bits"
	"math/rand/v2"
	"sort"
	"unsafe"
)

// ends gives the exact ends of the items' shares, to compare with fractions of the total.
// It keeps one sum, so moving to another item costs the distance to it.
// It does not hold the weights, which would then escape to the heap with it.
type ends struct {
	total  wide
	sum    wide // of weights[:summed]
	summed int

	// Every limb of the total, and of any sum, is 0 outside [low, high).
	low, high int
}

// startEnds adds the weights up, and makes the sum that of the first n. They are valid, and one is positive.
func startEnds[W Number](e *ends, weights []W, roundedTotal float64, n int) {
	e.low = len(e.total)
	addToTotal(e, weights[:n], roundedTotal)
	e.sum, e.summed = e.total, n
	addToTotal(e, weights[n:], roundedTotal)
	e.high = (e.total.bitLen() + 63) / 64
}

// addToTotal adds floats by way of a narrow sum where it can, which is several times as fast as one by one.
// The unit leaves room for twice the rounded total.
func addToTotal[W Number](e *ends, weights []W, roundedTotal float64) {
	const fewest = 16 // that pay for a narrow sum
	unitExp := int(exponentField(roundedTotal)) - exponentBias + 2 - narrowBits
	isNarrow := IsFloat[W]() && unitExp >= minUnitExp && unitExp <= maxUnitExp
	for len(weights) > 0 {
		part := weights[:min(len(weights), carryPeriod&^(vectorLanes-1))]
		weights = weights[len(part):]
		if isNarrow && len(part) >= fewest {
			part = part[addNarrowly(e, part, unitExp):]
		}
		for _, w := range part {
			if w > 0 {
				e.add(term(w))
			}
		}
	}
}

// addNarrowly adds floats to the total up to the first that is too fine for a unit, and returns how many.
func addNarrowly[W Number](e *ends, weights []W, unitExp int) (added int) {
	sum := Sum{narrow: makeNarrow(0, 0, unitExp), changesLeft: carryPeriod}
	if unsafe.Sizeof(weights[0]) == 8 {
		added, _ = sum.addWhileNarrow(unsafe.Slice((*float64)(unsafe.Pointer(&weights[0])), len(weights)))
	} else {
		var floats [carryPeriod]float64
		for i, w := range weights {
			floats[i] = float64(w)
		}
		added, _ = sum.addWhileNarrow(floats[:len(weights)])
	}
	hi, lo, _ := sum.narrow.integer()
	e.add(lo, uint(unitExp-minExp))
	e.add(hi, uint(unitExp+64-minExp))
	return added
}

// add adds m·2^exp to the total.
func (e *ends) add(m uint64, exp uint) {
	e.total.add(m, exp)
	e.low = min(e.low, int(exp/64))
}

// moveEnds makes the sum that of the first n weights.
func moveEnds[W Number](e *ends, weights []W, n int) {
	for ; e.summed < n; e.summed++ {
		e.sum.add(term(weights[e.summed]))
	}
	for ; e.summed > n; e.summed-- {
		e.sum.subtract(term(weights[e.summed-1]))
	}
}

// excess returns the sign of n·sum - k·total. If d is not nil, it sets that to minus the difference,
// which is the distance from the sum to the point k/n, scaled by n.
func (e *ends) excess(k, n uint64, d *distance) (sign int) {
	var sumCarry, totalCarry, borrow, ones uint64
	for i := e.low; i <= e.high; i++ { // the products take one limb more
		var sum, total uint64
		if i < e.high {
			sum, total = e.sum[i], e.total[i]
		}
		sum, sumCarry = mulAdd64(sum, n, sumCarry)
		total, totalCarry = mulAdd64(total, k, totalCarry)
		var limb uint64
		limb, borrow = bits.Sub64(total, sum, borrow)
		ones |= limb
		if d != nil {
			d[i] = limb
		}
	}
	for i := e.high + 1; d != nil && i < len(d); i++ {
		d[i] = -borrow
	}
	if borrow != 0 {
		return 1
	}
	return -BoolToInt(ones != 0)
}

// mulAdd64 returns a·b + c, which fits two limbs.
func mulAdd64(a, b, c uint64) (lo, hi uint64) {
	hi, lo = bits.Mul64(a, b)
	lo, carry := bits.Add64(lo, c, 0)
	return lo, hi + carry
}

// ChooseAt returns the choice for U = k/n, among valid weights of which one is positive. roundedTotal
// is their sum as DivideShort or DivideLong gave it, and guess is the item that the search found.
//
// Percentages often have k/n right on a boundary. So this takes one fast pass, and not many slow ones.
func ChooseAt[W Number](weights []W, roundedTotal float64, guess int, k, n uint64) int {
	if !IsFloat[W]() && roundedTotal < 1<<53 { // a rounded sum of integers that is under 2^53 is exact
		return FindSmall(weights, PointAt(uint64(roundedTotal), k, n))
	}
	var e ends
	startEnds(&e, weights, roundedTotal, guess)
	endsPast := func(i int) bool {
		moveEnds(&e, weights, i+1)
		return e.excess(k, n, nil) > 0
	}
	// The choice is nearly always the guess, or the next item of positive weight on one side.
	// The last such item ends past any point, and the ones before the first do not.
	for range 2 {
		var step int
		switch {
		case !endsPast(guess):
			step = 1
		case endsPast(guess - 1):
			step = -1
		default:
			return guess
		}
		for guess += step; weights[guess] == 0; {
			guess += step
		}
	}
	// Each step of the bisection moves half as far as the one before, so they take linear time in all.
	return sort.Search(len(weights), endsPast)
}

// digits is a U that is read only as far as the comparisons with it need.
type digits struct {
	first uint64
	more  []uint64
}

// isBefore reports whether the point (j + U)/n is before the end of the sum, given that j/n is and
// (j+1)/n is not. It is the loop of chooseWithin for one boundary.
func (e *ends) isBefore(j, n uint64, u *digits, src rand.Source) bool {
	var past distance
	e.excess(j, n, &past)
	past.refine(u.first, &e.total)
	for read := 0; past.isNegative(); read++ {
		if past.endsBelowZero(&e.total) {
			return true
		}
		if read == len(u.more) {
			u.more = append(u.more, src.Uint64())
		}
		past.refine(u.more[read], &e.total)
	}
	return false
}

// pointsBefore returns how many of the points (j + U)/n are before the end of the sum, given that
// at least the first known are.
func (e *ends) pointsBefore(known, n uint64, u *digits, src rand.Source) uint64 {
	j := known
	for j < n && e.excess(j+1, n, nil) >= 0 { // point j is before it whatever U is
		j++
	}
	if j < n && e.excess(j, n, nil) > 0 && e.isBefore(j, n, u, src) {
		j++
	}
	return j
}
