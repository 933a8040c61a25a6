package store

import (
	"iter"
	"math"
)

// scanned is the most indices that are searched in the weights themselves.
const scanned = 64

// indexSets find indices in constant time, however sparse they are.
// A ledger has none until it outgrows scanned.
type indexSets struct {
	used     bitset
	positive bitset
	freed    bitset // every free index below span, and no index in use
}

func (s *indexSets) resize(n int) {
	s.used.Resize(n)
	s.positive.Resize(n)
	s.freed.Resize(n)
}

// reset marks the first n of room indices as items of positive weight.
func (s *indexSets) reset(n, room int) {
	s.used.Reset(n, room)
	s.positive.Reset(n, room)
	s.freed.Reset(0, room)
}

func (s *indexSets) clone() *indexSets {
	if s == nil {
		return nil
	}
	c := new(indexSets)
	s.used.CopyTo(&c.used)
	s.positive.CopyTo(&c.positive)
	s.freed.CopyTo(&c.freed)
	return c
}

// demote follows reset for an index that is free or has weight 0.
func (s *indexSets) demote(index int, stored float64) {
	s.positive.Remove(index)
	if math.Float64bits(stored) == 0 {
		s.release(index)
	}
}

func (s *indexSets) release(index int) {
	s.used.Remove(index)
	s.freed.Add(index)
}

// NextUsed returns the least index in use that is i or more, or -1.
func (l *Store) NextUsed(i int) int {
	for ; i < l.Span(); i++ {
		if l.Has(i) {
			return i
		}
		if l.sets != nil {
			return l.sets.used.Next(i)
		}
	}
	return -1
}

// lastUsed returns the greatest index in use, or -1.
func (l *Store) lastUsed() int {
	if l.sets != nil {
		return l.sets.used.Max()
	}
	i := l.Span() - 1
	for i >= 0 && !l.Has(i) {
		i--
	}
	return i
}

func (l *Store) firstFree() (i int) {
	switch {
	case l.count == l.span:
		return l.Span()
	case l.sets != nil:
		return l.sets.freed.Next(0)
	}
	for l.Has(i) {
		i++
	}
	return i
}

// positiveRun returns the first range of positive weights from i on, or an empty one.
func (l *Store) positiveRun(i int) (from, to int) {
	switch {
	case l.positives == l.span:
		return i, l.Span()
	case l.sets != nil:
		return l.sets.positive.Run(i)
	}
	for from = i; from < l.Span() && l.weights[from] == 0; {
		from++
	}
	for to = from; to < l.Span() && l.weights[to] > 0; {
		to++
	}
	return from, to
}

// All yields the items by ascending index. The ledger may change meanwhile.
func (l *Store) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := l.NextUsed(0); i >= 0; i = l.NextUsed(i + 1) {
			if !yield(i, math.Abs(l.weights[i])) {
				return
			}
		}
	}
}

// PositiveRuns yields the ranges [from, to) of indices whose weights are
// positive, in ascending order and in time proportional to Positives.
func (l *Store) PositiveRuns() iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := l.positiveRun(0); from < to; from, to = l.positiveRun(to) {
			if !yield(from, to) {
				return
			}
		}
	}
}
