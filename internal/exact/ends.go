package exact

import (
	"math/bits"
	"math/rand/v2"
	"sort"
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

// startEnds adds the weights up. They are valid, and one is positive.
func startEnds[W Number](e *ends, weights []W) {
	e.low = len(e.total)
	for _, w := range weights {
		if w > 0 {
			m, exp := term(w)
			e.total.add(m, exp)
			e.low = min(e.low, int(exp/64))
		}
	}
	e.high = (e.total.bitLen() + 63) / 64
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
	return -Bit(ones != 0)
}

// mulAdd64 returns a·b + c, which fits two limbs.
func mulAdd64(a, b, c uint64) (lo, hi uint64) {
	hi, lo = bits.Mul64(a, b)
	lo, carry := bits.Add64(lo, c, 0)
	return lo, hi + carry
}

// ChooseAt returns the choice for U = k/n, among valid weights of which one is positive.
// roundedTotal is their sum as DivideShort or DivideLong gave it.
func ChooseAt[W Number](weights []W, roundedTotal float64, k, n uint64) int {
	// Percentages and other small integers often have k/n right on a boundary, so they get a short way.
	// A rounded sum of integers that is under 2^53 is exact.
	if !IsFloat[W]() && roundedTotal < 1<<53 {
		hi, lo := bits.Mul64(k, uint64(roundedTotal))
		point, _ := bits.Div64(hi, lo, n)
		i := 0
		for ; point >= uint64(weights[i]); i++ {
			point -= uint64(weights[i])
		}
		return i
	}
	var e ends
	startEnds(&e, weights)
	// Each step of the bisection moves half as far as the one before, so they take linear time in all.
	return sort.Search(len(weights), func(i int) bool {
		moveEnds(&e, weights, i+1)
		return e.excess(k, n, nil) > 0
	})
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
