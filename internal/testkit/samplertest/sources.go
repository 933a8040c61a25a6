package samplertest

import (
	"math/bits"
	"math/rand/v2"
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
