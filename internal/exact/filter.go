package exact

// This file is the floating-point filter for inverse transform sampling. The first functions are
// the error analysis, which every filter shares. The rest is the filter for a slice of weights.
//
// The filter for a slice stores no prefix sums for single items. It cuts the slice into at most 16
// parts, sums each part, and finds the part that contains the point. It then cuts that part in the
// same way, until one weight is left. So it reads all the weights once, and 1/16 + 1/256 + … = 1/15
// of them again.
//
// Generic functions are compiled in the package that instantiates them. The compiler cannot inline
// this package's non-generic functions into a user's package. So the loops over weights in this
// file call only generic helpers.

import (
	"math"
	"slices"
	"unsafe"
)

// FractionBits is the number of leading bits of a random word that Fraction uses.
const FractionBits = 53

// Fraction returns U truncated to FractionBits bits. word is the first 64 bits of U.
func Fraction(word uint64) float64 {
	return float64(int64(word>>(64-FractionBits))) * (1.0 / (1 << FractionBits))
}

// Point returns an approximation of U·total. The conversion prevents a fused multiply-add, which
// would make the result depend on the platform.
func Point(word uint64, total float64) float64 { return float64(Fraction(word) * total) }

// IsSafelyInside reports whether the exact point is certain to be inside an item, given the rounded
// point and the item's rounded boundaries, start and end.
//
// offset is the result of Point. The caller may subtract the same prefix sum from offset, start and
// end. roundings must bound two counts: how many rounded operations any one weight passes through
// in computing total, and how many in computing offset, start and end.
func IsSafelyInside(offset, start, end, total float64, roundings int) bool {
	margin := ErrorBound(total, roundings)
	return offset-start > margin && end-offset > margin
}

// ErrorBound returns how far a rounded point must be from a rounded boundary for their order to be
// certain. See IsSafelyInside for the meaning of roundings.
//
// Let ε = 2⁻⁵³. The distance between the point and a boundary has four sources of error:
//
//   - The total is off by at most roundings·εW.
//   - The boundary is off by at most roundings·εW.
//   - Fraction drops bits of U, which moves the point by at most εW.
//   - Point rounds its product by at most εW.
//
// They add up to 2·(roundings+1)·εW, and the bound is twice that. The constant term covers a
// product that underflows. If the total has overflowed, the bound is +Inf and nothing is certain.
func ErrorBound(total float64, roundings int) float64 {
	return float64(total*(float64(roundings+1)*0x1p-51)) + 0x1p-1022
}

// MaxParts is the largest number of parts in a Partition. A slice is short if it has at most this
// many weights, so that each weight can be a part of its own.
const MaxParts = 16

// A Partition cuts a slice of weights into parts of equal length, except that the last part may be
// shorter. It holds the rounded prefix sums of the parts. The zero value is ready to use.
type Partition struct {
	numParts int
	partLen  int // not set by PartitionShort

	// starts[k] is the sum of the parts before part k, and starts[numParts] is the total.
	starts [MaxParts + 1]float64
}

// PartitionShort sets p to the partition of a short slice, and returns the rounded sum of the
// weights. The sum is NaN if a weight is negative. It is 0 only if all weights are 0.
func PartitionShort[W Number](p *Partition, weights []W) (total float64) {
	p.numParts = len(weights)
	for i, w := range weights {
		if w < 0 {
			return math.NaN()
		}
		total += float64(w)
		p.starts[i+1] = total
	}
	return total
}

// PartitionLong is like PartitionShort, but for more than MaxParts weights.
func PartitionLong[W Number](p *Partition, weights []W) (total float64) {
	groupsPerPart := int((uint(len(weights))-1)/(MaxParts*groupLen) + 1)
	return sumParts(p, weights, groupsPerPart*groupLen)
}

// RoundedSum returns the rounded sum of any number of weights. The sum is NaN if a weight is
// negative. It is 0 only if all weights are 0.
func RoundedSum[W Number](weights []W) float64 {
	return sumParts(new(Partition), weights, len(weights))
}

// Weights are summed in groups of groupLen. The additions of different groups do not depend on each
// other, so the processor can overlap them.
const groupLen = 8

// sumParts is like PartitionShort, but for parts of partLen weights.
func sumParts[W Number](p *Partition, weights []W, partLen int) (total float64) {
	var signs int64 // negative if a float64 weight has its sign bit set
	k := 0
	for i := 0; i < len(weights); {
		sum := 0.0
		end := min(i+partLen, len(weights))
		for ; i+groupLen <= end; i += groupLen {
			w := (*[groupLen]W)(weights[i : i+groupLen])
			if IsFloat[W]() && unsafe.Sizeof(w[0]) == 8 {
				// Collecting the sign bits costs half as much as comparing with 0.
				b := (*[groupLen]int64)(unsafe.Pointer(w))
				signs |= b[0] | b[1] | b[2] | b[3] | b[4] | b[5] | b[6] | b[7]
			} else if w[0] < 0 || w[1] < 0 || w[2] < 0 || w[3] < 0 || w[4] < 0 || w[5] < 0 || w[6] < 0 || w[7] < 0 {
				return math.NaN()
			}
			sum += (float64(w[0]) + float64(w[1]) + float64(w[2]) + float64(w[3])) +
				(float64(w[4]) + float64(w[5]) + float64(w[6]) + float64(w[7]))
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
	p.numParts, p.partLen = k, partLen
	// The sign bit may have come from -0, which is a valid weight.
	if signs < 0 && slices.ContainsFunc(weights, func(w W) bool { return w < 0 }) {
		return math.NaN()
	}
	return total
}

// find returns the last part whose start is less than point, or 0 if there is no such part. It is a
// binary search in which no branch depends on the point. The masks remove bounds checks.
func (p *Partition) find(point float64) (k int) {
	for n := p.numParts; n > 1; n -= n >> 1 {
		half := n >> 1
		isLess := (signedBits(&p.starts[(k+half)&(MaxParts-1)]) - int64(math.Float64bits(point))) >> 63
		k += half & int(isLess)
	}
	return k & (MaxParts - 1)
}

// SearchShort is the filter for a short slice. p and total must come from PartitionShort. If sure
// is true, index is the item that Choose would return.
func (p *Partition) SearchShort(word uint64, total float64) (index int, sure bool) {
	point := Point(word, total)
	k := p.find(point)
	// Each of the at most MaxParts weights needs two roundings: its conversion to float64, and one
	// addition.
	return k, IsSafelyInside(point, p.starts[k], p.starts[k+1], total, 2*MaxParts)
}

// SearchLong is like SearchShort, but p and total must come from PartitionLong. It overwrites p.
func SearchLong[W Number](p *Partition, weights []W, word uint64, total float64) (index int, sure bool) {
	// Count the roundings for a slice of n weights. The sum of a part is rounded once for each
	// group of 8 weights. A part of the first partition has n/16 weights, a part of the second has
	// n/256, and so on. That makes n/128 + n/2048 + … roundings, which is less than n/100.
	//
	// Each partition also adds a constant number of roundings:
	//
	//   - up to 12 within a weight's group and among the leftover weights at the end of its part,
	//   - up to 16 in the prefix sums of the parts, and
	//   - 1 in the subtraction from the offset.
	//
	// That is less than 32. No slice needs more than 16 partitions, and 16·32 is 512.
	roundings := len(weights)/100 + 512
	offset := Point(word, total)
	for {
		k := p.find(offset)
		offset -= p.starts[k]
		if len(weights) <= MaxParts {
			return index + k, IsSafelyInside(offset, 0, float64(weights[k]), total, roundings)
		}
		from := k * p.partLen
		index += from
		weights = weights[from:min(from+p.partLen, len(weights))]
		if len(weights) > MaxParts {
			PartitionLong(p, weights)
		} else {
			PartitionShort(p, weights)
		}
	}
}
