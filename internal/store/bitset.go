package store

// Package bitset is a set of small integers that finds a neighbouring member
// in constant time, however sparse it is.

import (
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
)

const bitsetDepth = 5 // 64^5 = 2^30 members at most

// bitset is a bitmap under a pyramid of summaries: a bit of one tier is set when
// the chunk of 64 bits that it stands for in the tier below is not zero.
// The zero value is empty and has no room.
type bitset struct {
	chunks []uint64
	start  [bitsetDepth + 1]int32 // tier t is chunks[start[t]:start[t+1]]
}

// Resize makes room for members below n, and drops any chunks past that.
// It reuses memory, and takes time in proportion to n.
func (s *bitset) Resize(n int) {
	old := s.bitmap()
	s.layOut(n)
	kept := copy(s.bitmap(), old)
	clear(s.bitmap()[kept:])
	s.summarize()
}

func (s *bitset) layOut(n int) {
	for t := range bitsetDepth {
		n = (n + 63) / 64
		s.start[t+1] = s.start[t] + int32(n)
	}
	s.chunks = mem.Reuse(s.chunks, int(s.start[bitsetDepth]))
}

func (s *bitset) bitmap() []uint64 { return s.chunks[:s.start[1]] }

// summarize recomputes the tiers above the bitmap.
func (s *bitset) summarize() {
	clear(s.chunks[s.start[1]:])
	for t := range bitsetDepth - 1 {
		above := s.chunks[s.start[t+1]:]
		for i, chunk := range s.chunks[s.start[t]:s.start[t+1]] {
			if chunk != 0 {
				above[i>>6] |= 1 << (i & 63)
			}
		}
	}
}

// Reset makes the members 0 to n-1 and no others, with room for those below room.
func (s *bitset) Reset(n, room int) {
	s.layOut(room)
	clear(s.chunks)
	for _, start := range s.start[:bitsetDepth] {
		tier := s.chunks[start:]
		for i := range tier[:n/64] {
			tier[i] = 1<<64 - 1
		}
		if n%64 != 0 {
			tier[n/64] = 1<<(n%64) - 1
		}
		n = (n + 63) / 64
	}
}

// CopyTo makes c an independent copy of s, and reuses its memory.
func (s *bitset) CopyTo(c *bitset) { c.chunks, c.start = append(c.chunks[:0], s.chunks...), s.start }

// Add makes i a member.
func (s *bitset) Add(i int) {
	for _, start := range s.start[:bitsetDepth] {
		chunk := &s.chunks[int(start)+i>>6]
		was := *chunk
		*chunk |= 1 << (i & 63)
		if was != 0 {
			return
		}
		i >>= 6
	}
}

// Remove makes i no member.
func (s *bitset) Remove(i int) {
	for _, start := range s.start[:bitsetDepth] {
		chunk := &s.chunks[int(start)+i>>6]
		*chunk &^= 1 << (i & 63)
		if *chunk != 0 {
			return
		}
		i >>= 6
	}
}

// Next returns the least member that is i or more, or -1.
func (s *bitset) Next(i int) int {
	for t := range bitsetDepth {
		at := int(s.start[t]) + i>>6
		if at >= int(s.start[t+1]) {
			break
		}
		if ahead := s.chunks[at] >> (i & 63); ahead != 0 {
			return s.leastUnder(t, i+bits.TrailingZeros64(ahead))
		}
		i = i>>6 + 1
	}
	return -1
}

// leastUnder returns the least member under a bit of a tier, which is set.
func (s *bitset) leastUnder(tier, bit int) int {
	for t := tier - 1; t >= 0; t-- {
		bit = bit<<6 + bits.TrailingZeros64(s.chunks[int(s.start[t])+bit])
	}
	return bit
}

// Max returns the greatest member, or -1.
func (s *bitset) Max() int {
	if len(s.chunks) == 0 || s.chunks[len(s.chunks)-1] == 0 {
		return -1
	}
	i := 0
	for t := bitsetDepth - 1; t >= 0; t-- {
		i = i<<6 + bits.Len64(s.chunks[int(s.start[t])+i]) - 1
	}
	return i
}

// Run returns the first range [from, to) of consecutive members from i on, or an
// empty one.
func (s *bitset) Run(i int) (from, to int) {
	from = s.Next(i)
	if from < 0 {
		return 0, 0
	}
	return from, s.endOfRun(from)
}

// endOfRun returns the least integer past i that is no member.
func (s *bitset) endOfRun(i int) int {
	for chunks := s.bitmap(); i>>6 < len(chunks); i = i | 63 + 1 {
		if gaps := ^chunks[i>>6] >> (i & 63); gaps != 0 {
			return i + bits.TrailingZeros64(gaps)
		}
	}
	return i
}
