package cascade

import "math"

const (
	fractionBits = 52 // of a float64

	// Times 2^64, even the least weight, 2^-1074, has a normal float just below it.
	subnormalOctaves = 64
	maxOctaves       = subnormalOctaves + 1<<11

	levelBits = 2
	perOctave = 1 << levelBits // ceilings, and so levels
	tileBits  = fractionBits - levelBits
)

// A key is the bits of the float just below a positive weight:
//
//	| exponent field | level: 2 bits | 50 bits |
//
// Taking the float just below closes every range at the top, so a round weight is its own ceiling.
// A subnormal weight is made normal first, and its key has an exponent field of 0 or less.
type key int64

// normalKey is keyOf for a weight above the least normal one.
func normalKey(w float64) key { return key(math.Float64bits(w)) - 1 }

func keyOf(w float64) key {
	if k := normalKey(w); k >= 1<<fractionBits {
		return k
	}
	return normalKey(w*(1<<subnormalOctaves)) - subnormalOctaves<<fractionBits
}

// A ceiling of the level form is 5, 6, 7 or 8 tiles. A tile is a power of two, which doubles from
// one octave to the next. Ceilings are numbered in ascending order, by the leading bits of a key.
type ceiling int

// ceiling returns the least one that the weight is not over, which is its tight one.
func (k key) ceiling() ceiling { return ceiling(k >> tileBits) }

// octave returns the number of a ceiling's octave, which is positive for any weight.
func (c ceiling) octave() int { return int(c>>levelBits) + subnormalOctaves }

// step returns which of its octave's ceilings this is, from 0.
func (c ceiling) step() uint { return uint(c) % perOctave }

func (c ceiling) tiles() uint64 { return uint64(perOctave + 1 + c.step()) }

// firstCeiling returns the least ceiling of an octave.
func firstCeiling(octave int) ceiling { return ceiling(octave-subnormalOctaves) * perOctave }

// octaveOver returns the octave of the weights that are over 2^exp, and at most twice that.
func octaveOver(exp int) int { return exp + 1023 + subnormalOctaves }

// fillBits is the number of binary places that a weight has in tiles of the octave above its own.
const fillBits = tileBits + 1

// fill returns exactly how many of a ceiling's tiles the weight fills, times 2^fillBits. The
// ceiling is in the weight's octave or the next.
func (k key) fill(c ceiling) uint64 {
	significand := 1<<fractionBits + uint64(k)%(1<<fractionBits) + 1
	return significand << (uint(k.ceiling().octave()+1-c.octave()) & 1)
}
