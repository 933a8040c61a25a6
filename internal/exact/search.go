package exact

import (
	"math"
	"slices"
	"unsafe"
)

// The generic functions here are compiled in the user's package, which cannot inline
// this one's plain functions. So their loops call none.

// MaxParts is the most parts that a slice is divided into, and the longest short slice.
const MaxParts = 16

// Parts has where each of a few equal parts of a slice starts, and where the last ends,
// in rounded sums. The zero value is ready to use.
type Parts struct {
	len, size int // a short slice sets no size
	starts    [MaxParts + 1]float64
}

// DivideShort makes each weight a part, and returns their rounded sum. That is NaN if
// one is negative, and is 0 only if all are.
func DivideShort[W Number](p *Parts, weights []W) (total float64) {
	p.len = len(weights)
	for i, w := range weights {
		if w < 0 {
			return math.NaN()
		}
		total += float64(w)
		p.starts[i+1] = total
	}
	return total
}

// DivideLong is DivideShort for more than MaxParts weights.
func DivideLong[W Number](p *Parts, weights []W) (total float64) {
	groupsEach := int((uint(len(weights))-1)/(MaxParts*sumGroup) + 1)
	return divide(p, weights, groupsEach*sumGroup)
}

// RoundedSum returns what DivideShort would, for any number of weights.
func RoundedSum[W Number](weights []W) float64 {
	var whole Parts
	return divide(&whole, weights, len(weights))
}

// sumGroup is how many weights are added up apart, so that few additions wait for another.
const sumGroup = 8

// divide is DivideShort, for parts of some size.
func divide[W Number](p *Parts, weights []W, size int) (total float64) {
	var signs int64 // negative if a float64 weight has its sign bit set
	k := 0
	for i := 0; i < len(weights); {
		sum, end := 0.0, min(i+size, len(weights))
		for ; i+sumGroup <= end; i += sumGroup {
			w := (*[sumGroup]W)(weights[i : i+sumGroup])
			if IsFloat[W]() && unsafe.Sizeof(w[0]) == 8 { // their sign bits cost half what comparisons do
				bits := (*[sumGroup]int64)(unsafe.Pointer(w))
				signs |= bits[0] | bits[1] | bits[2] | bits[3] | bits[4] | bits[5] | bits[6] | bits[7]
			} else if w[0] < 0 || w[1] < 0 || w[2] < 0 || w[3] < 0 || w[4] < 0 || w[5] < 0 || w[6] < 0 || w[7] < 0 {
				return math.NaN()
			}
			sum += (float64(w[0]) + float64(w[1]) + float64(w[2]) + float64(w[3])) + (float64(w[4]) + float64(w[5]) + float64(w[6]) + float64(w[7]))
		}
		for ; i < end; i++ {
			if weights[i] < 0 {
				return math.NaN()
			}
			sum += float64(weights[i])
		}
		total += sum
		k++
		p.starts[k] = total
	}
	p.len, p.size = k, size
	if signs < 0 && slices.ContainsFunc(weights, func(w W) bool { return w < 0 }) { // and not just -0
		return math.NaN()
	}
	return total
}

// find returns the last part that starts below a point, or else the first. Its branches
// do not depend on the point.
func (p *Parts) find(point float64) (k int) {
	for n := p.len; n > 1; n -= n >> 1 {
		half := n >> 1
		isBelow := (bitsAt(&p.starts[(k+half)&(MaxParts-1)]) - int64(math.Float64bits(point))) >> 63
		k += half & int(isBelow)
	}
	return k & (MaxParts - 1)
}

// SearchShort returns what Choose would, unless rounding leaves it in doubt.
func (p *Parts) SearchShort(word uint64, total float64) (index int, sure bool) {
	point := Point(word, total)
	k := p.find(point)
	return k, IsSafelyInside(point, p.starts[k], p.starts[k+1], total, 2*MaxParts) // a conversion and an addition a weight, at most
}

// SearchLong is SearchShort after DivideLong. It divides the part that it finds until one
// weight is left.
func SearchLong[W Number](p *Parts, weights []W, word uint64, total float64) (index int, sure bool) {
	// A part has 1/16 of the weights, and its sum is rounded once for each group of 8. The parts
	// within it have 1/16 of that, and so on, which is under len/100 in all. A division also
	// rounds a weight up to 12 times in its group or at the part's end, 16 times among the parts, and
	// the offset once. That is under 32, and no slice takes more than 16 divisions.
	roundings, offset := len(weights)/100+512, Point(word, total)
	for {
		k := p.find(offset)
		offset -= p.starts[k]
		if len(weights) <= MaxParts {
			return index + k, IsSafelyInside(offset, 0, float64(weights[k]), total, roundings)
		}
		from := k * p.size
		index += from
		weights = weights[from:min(from+p.size, len(weights))]
		if len(weights) > MaxParts {
			DivideLong(p, weights)
		} else {
			DivideShort(p, weights)
		}
	}
}
