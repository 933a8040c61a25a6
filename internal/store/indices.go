package store

import (
	"iter"
	"math"
	"slices"
)

// maxLinearSearch is the largest capacity at which a Store finds indices by searching its weights.
const maxLinearSearch = 64

// indexSets let a larger Store find indices in O(1) time, however sparse they are.
type indexSets struct {
	used     bitset
	positive bitset
	freed    bitset // contains every free index below the span, and no index in use
}

func (s *indexSets) resize(n int) {
	s.used.Resize(n)
	s.positive.Resize(n)
	s.freed.Resize(n)
}

// reset marks the indices below n as items of positive weight, and all others as free.
func (s *indexSets) reset(n, capacity int) {
	s.used.Reset(n, capacity)
	s.positive.Reset(n, capacity)
	s.freed.Reset(0, capacity)
}

func (s *indexSets) clone() *indexSets {
	if s == nil {
		return nil
	}
	// The three sets have the same size, and their copies share one allocation.
	clone, n := *s, len(s.used.words)
	words := slices.Concat(s.used.words, s.positive.words, s.freed.words)
	clone.used.words = words[:n:n]
	clone.positive.words = words[n : 2*n : 2*n]
	clone.freed.words = words[2*n:]
	return &clone
}

// markNotPositive corrects the sets, after reset, for an index whose stored weight is ±0.
func (s *indexSets) markNotPositive(index int, stored float64) {
	s.positive.Remove(index)
	if math.Float64bits(stored) == 0 {
		s.used.Remove(index)
		s.freed.Add(index)
	}
}

// NextUsed returns the lowest index in use that is at least i, or -1 if there is none.
func (s *Store) NextUsed(i int) int {
	for ; i < s.Span(); i++ {
		if s.Has(i) {
			return i
		}
		if s.sets != nil { // only a store without sets repeats the loop
			return s.sets.used.Next(i)
		}
	}
	return -1
}

// lastUsed returns the highest index in use, or -1 if there is none.
func (s *Store) lastUsed() int {
	if s.sets != nil {
		return s.sets.used.Max()
	}
	i := s.Span() - 1
	for i >= 0 && !s.Has(i) {
		i--
	}
	return i
}

// firstFree returns the lowest free index. There must be one below the span.
func (s *Store) firstFree() (i int) {
	if s.sets != nil {
		return s.sets.freed.Next(0)
	}
	for s.Has(i) {
		i++
	}
	return i
}

// positiveRun returns the first range of positive weights that starts at i or later.
// The range is empty if there is none.
func (s *Store) positiveRun(i int) (from, to int) {
	switch {
	case s.numPositive == s.span:
		return i, s.Span()
	case s.sets != nil:
		return s.sets.positive.Run(i)
	}
	for from = i; from < s.Span() && s.weights[from] == 0; {
		from++
	}
	for to = from; to < s.Span() && s.weights[to] > 0; {
		to++
	}
	return from, to
}

// All returns an iterator over the items in ascending order of index. The loop body may modify s.
func (s *Store) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := s.NextUsed(0); i >= 0; i = s.NextUsed(i + 1) {
			if !yield(i, math.Abs(s.weights[i])) {
				return
			}
		}
	}
}

// PositiveRuns returns an iterator over the ranges [from, to) of indices whose weights are
// positive, in ascending order. It takes O(NumPositive) time.
func (s *Store) PositiveRuns() iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := s.positiveRun(0); from < to; from, to = s.positiveRun(to) {
			if !yield(from, to) {
				return
			}
		}
	}
}
