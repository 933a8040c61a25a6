package samplertest

// This file has random sources for tests, and computes the random words that force a given result.

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
)

// NewRand returns a new generator with the given seed.
func NewRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5eed)) }

// A ScriptedSource is a source that starts with a fixed list of random words, and counts its calls.
type ScriptedSource struct {
	Words    []uint64    // the first results
	Fallback rand.Source // supplies the later results; if it is nil, they are 0
	Calls    int         // the number of calls to Uint64 so far
}

// Uint64 returns the next random word.
func (s *ScriptedSource) Uint64() uint64 {
	s.Calls++
	switch {
	case s.Calls <= len(s.Words):
		return s.Words[s.Calls-1]
	case s.Fallback != nil:
		return s.Fallback.Uint64()
	}
	return 0
}

// A ConstantSource is a source that always returns the same random word.
type ConstantSource uint64

// Uint64 returns c.
func (c ConstantSource) Uint64() uint64 { return uint64(c) }

// WordFor returns the smallest random word that Lemire's method maps to value, in the range [0, n).
// That is the smallest word for which ⌊word·n / 2⁶⁴⌋ equals value.
func WordFor(value, n uint64) uint64 {
	word, remainder := bits.Div64(value, 0, n)
	return word + min(remainder, 1)
}

// CoinAndWordsFor returns the input that makes [exact.Probability.Flip] read value as its uniform
// number of numBits bits. The coin holds the leading bits of value, and the random words hold the
// rest. The bits that Flip should ignore are set to 1.
func CoinAndWordsFor(value uint64, numBits uint) (coin uint16, words []uint64) {
	remaining := numBits - exact.CoinBits
	coin = uint16(value >> remaining)
	for remaining > 0 {
		used := min(remaining, 64)
		remaining -= used
		words = append(words, value>>remaining<<(64-used)|(1<<(64-used)-1))
	}
	return coin, words
}
