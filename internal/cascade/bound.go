package cascade

// This file rounds weights up to the bounds of the level form.
//
// An octave is the range of weights in (2^e, 2^(e+1)] for some e. It has four bounds, which are 5,
// 6, 7 and 8 times 2^e/4. We call 2^e/4 the octave's quarter. For example, the octave (4, 8] has
// the quarter 1 and the bounds 5, 6, 7 and 8. Because all bounds are whole numbers of quarters,
// and quarters are powers of two, sums of bounds can be computed exactly with integers.

import "math"

const (
	fractionBits = 52   // of a float64
	exponentBias = 1023 // of a float64

	stepBits        = 2 // a step selects one of the four bounds of an octave
	levelsPerOctave = 1 << stepBits

	// An octave's number is the float64 exponent field of 2^e, plus octaveOffset. The offset makes
	// the number positive for subnormal weights too. The smallest weight, 2^-1074, is in octave 60,
	// so the first group of 32 octaves (see sums.go) is always empty. The weight 1 is in the middle
	// of a group, so that ordinary weights share one group.
	octaveOffset = 112
	numOctaves   = octaveOffset + 1<<11
)

// A key is the bit pattern of the float64 just below a positive weight:
//
//	| exponent field | step: 2 bits | 50 bits |
//
// The exponent field and the step identify the weight's tight bound. Using the float just below the
// weight makes each range closed at the top, so that a weight such as 1 or 6 is its own bound.
// The key of a subnormal weight is normalized, and has an exponent field of 0 or less.
type key int64

const stepShift = fractionBits - stepBits

// normalKey is like keyOf, but is correct only for a weight above the smallest normal float64.
func normalKey(w float64) key { return key(math.Float64bits(w)) - 1 }

// keyOf returns the key of a positive weight.
func keyOf(w float64) key {
	if w >= minLooseWeight { // any limit above the smallest normal float64 would do
		return normalKey(w)
	}
	const scaleBits = 64 // makes every subnormal number normal
	return normalKey(w*(1<<scaleBits)) - scaleBits<<fractionBits
}

// A bound identifies one of the possible upper bounds. It consists of the exponent field and the
// step of a key, so consecutive bounds have consecutive numbers.
type bound int

// tightBound returns the smallest bound that is at least the weight.
func (k key) tightBound() bound { return bound(k >> stepShift) }

// firstBound returns the smallest bound of an octave.
func firstBound(octave int) bound { return bound(octave-octaveOffset) * levelsPerOctave }

func (b bound) octave() int { return int(b>>stepBits) + octaveOffset }

// step returns which of its octave's four bounds b is, from 0 to 3.
func (b bound) step() uint { return uint(b) % levelsPerOctave }

// quarters returns the value of b in quarters of its octave: 5, 6, 7 or 8.
func (b bound) quarters() uint64 { return uint64(levelsPerOctave + 1 + b.step()) }

// octaveAbove returns the number of the octave (2^exp, 2^(exp+1)].
func octaveAbove(exp int) int { return exp + exponentBias + octaveOffset }

// weightBits is the number of fractional bits that are needed to express any weight exactly in
// quarters of the next higher octave. A weight has 50 in quarters of its own octave.
const weightBits = stepShift + 1

// inQuarters returns the exact weight in quarters of b's octave, times 2^weightBits.
// b must be in the weight's own octave or in the next higher one.
func (k key) inQuarters(b bound) uint64 {
	significand := 1<<fractionBits + uint64(k)%(1<<fractionBits) + 1
	return significand << (uint(k.tightBound().octave()+1-b.octave()) & 1)
}
