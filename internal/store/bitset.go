package store

import (
	"math/bits"

	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
)

const maxBitmaps = 5 // enough for 64^5 = 2^30 members

// A bitset is a hierarchical bitmap: a set of small integers that finds the next member in O(1)
// time, however sparse the set is.
//
// Bitmap 0 has one bit for each possible member. Each further bitmap summarizes the one before it:
// bit i is set if word i of that bitmap is not zero. The last bitmap is a single word.
//
// The zero value is an empty set with capacity 0.
type bitset struct {
	words      []uint64
	start      [maxBitmaps + 1]int32 // bitmap k is words[start[k]:start[k+1]]
	numBitmaps int
}

// Resize sets the capacity to n, rounded up to a multiple of 64, and drops the members beyond that.
// It reuses memory, and takes O(n) time.
func (s *bitset) Resize(n int) {
	old := s.bitmap(0)
	s.layOut(n)
	kept := copy(s.words[:s.start[1]], old)
	clear(s.words[kept:])
	for k := 1; k < s.numBitmaps; k++ {
		summary := s.bitmap(k)
		for i, word := range s.bitmap(k - 1) {
			if word != 0 {
				summary[i>>6] |= 1 << (i & 63)
			}
		}
	}
}

// layOut sizes the bitmaps for a capacity of n. It does not initialize them.
func (s *bitset) layOut(n int) {
	for s.numBitmaps = 0; s.numBitmaps == 0 || n > 1; s.numBitmaps++ {
		n = (n + 63) / 64
		s.start[s.numBitmaps+1] = s.start[s.numBitmaps] + int32(n)
	}
	s.words = mem.Reuse(s.words, int(s.start[s.numBitmaps]))
}

func (s *bitset) bitmap(k int) []uint64 { return s.words[s.start[k]:s.start[k+1]] }

// Reset makes the set {0, …, n-1}, with the given capacity.
func (s *bitset) Reset(n, capacity int) {
	s.layOut(capacity)
	clear(s.words)
	for k := range s.numBitmaps {
		bitmap := s.bitmap(k)
		for i := range bitmap[:n/64] {
			bitmap[i] = 1<<64 - 1
		}
		if n%64 != 0 {
			bitmap[n/64] = 1<<(n%64) - 1
		}
		n = (n + 63) / 64
	}
}

// Add adds i to the set.
func (s *bitset) Add(i int) {
	inline.Do(func() {
		word := &s.words[i>>6]
		*word |= 1 << (i & 63)
		if *word == 1<<(i&63) {
			s.summarize(i >> 6)
		}
	})
}

// Remove removes i from the set, if it is a member.
func (s *bitset) Remove(i int) {
	inline.Do(func() {
		word := &s.words[i>>6]
		old := *word
		*word &^= 1 << (i & 63)
		if old == 1<<(i&63) {
			s.summarize(i >> 6)
		}
	})
}

// summarize updates the summaries of word i of bitmap 0, which has become zero or nonzero.
func (s *bitset) summarize(i int) {
	isSet := s.words[i] != 0
	for _, start := range s.start[1:s.numBitmaps] {
		word := &s.words[int(start)+i>>6]
		*word &^= 1 << (i & 63)
		others := *word
		if isSet {
			*word |= 1 << (i & 63)
		}
		if others != 0 {
			return
		}
		i >>= 6
	}
}

// Next returns the smallest member that is at least i, or -1 if there is none.
func (s *bitset) Next(i int) int {
	for k := range s.numBitmaps {
		at := int(s.start[k]) + i>>6
		if at >= int(s.start[k+1]) {
			break
		}
		if rest := s.words[at] >> (i & 63); rest != 0 {
			i += bits.TrailingZeros64(rest)
			for k--; k >= 0; k-- { // descend to the smallest member that bit i summarizes
				i = i<<6 + bits.TrailingZeros64(s.words[int(s.start[k])+i])
			}
			return i
		}
		i = i>>6 + 1
	}
	return -1
}

// Max returns the largest member, or -1 if the set is empty.
func (s *bitset) Max() int {
	if len(s.words) == 0 || s.words[len(s.words)-1] == 0 {
		return -1
	}
	i := 0
	for k := s.numBitmaps - 1; k >= 0; k-- {
		i = i<<6 + bits.Len64(s.words[int(s.start[k])+i]) - 1
	}
	return i
}

// Run returns the first range [from, to) of consecutive members that starts at i or later.
// The range is empty if there is none.
func (s *bitset) Run(i int) (from, to int) {
	from = s.Next(i)
	if from < 0 {
		return 0, 0
	}
	words := s.bitmap(0)
	for to = from; to>>6 < len(words); to = (to | 63) + 1 {
		if gaps := ^words[to>>6] >> (to & 63); gaps != 0 {
			return from, to + bits.TrailingZeros64(gaps)
		}
	}
	return from, to
}
