package samplertest

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
)

// Script is a source that gives Words, and after them those of Then, or zeros.
type Script struct {
	Words []uint64
	Then  rand.Source
	Taken int // words given so far
}

// Uint64 returns the next word.
func (s *Script) Uint64() uint64 {
	s.Taken++
	switch {
	case s.Taken <= len(s.Words):
		return s.Words[s.Taken-1]
	case s.Then != nil:
		return s.Then.Uint64()
	}
	return 0
}

// WordFor returns the least word that multiplication maps to value, in [0, n).
func WordFor(value, n uint64) uint64 {
	word, rest := bits.Div64(value, 0, n)
	return word + min(rest, 1)
}

// Constant is a source that gives one word for ever.
type Constant uint64

// Uint64 returns the word.
func (c Constant) Uint64() uint64 { return uint64(c) }

// Spell returns the coin and words from which exact.Chance.Flip reads value, a number of
// that many bits. The bits that Flip ignores are set.
func Spell(value uint64, bits uint) (coin uint16, words []uint64) {
	left := bits - exact.CoinBits
	coin = uint16(value >> left)
	for left > 0 {
		take := min(left, 64)
		left -= take
		words = append(words, value>>left<<(64-take)|(1<<(64-take)-1))
	}
	return coin, words
}
