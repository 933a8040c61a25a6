package store

import (
	"math"

	"github.com/weighted/weighted/internal/mem"
)

// Reset replaces the contents, so that item i has weight weights[i]. It reuses memory, and sets the
// capacity to fit the new contents. If Reset fails, nothing changes.
func (s *Store) Reset(weights []float64) error {
	if err := CheckLen(len(weights)); err != nil {
		return err
	}
	hasZero, ok := s.total.Set(weights)
	if !ok {
		return CheckWeights(weights)
	}
	if n := CapFor(len(weights)); n > cap(s.weights) || s.IsZero() {
		s.weights = mem.WithLen(weights, n)
	} else {
		s.weights = s.weights[:n]
		copy(s.weights, weights)
		clear(s.weights[len(weights):])
	}
	if hasZero {
		for i, w := range weights {
			s.weights[i] = toStored(w)
		}
	}
	s.counts = counts{span: int32(len(weights))}
	s.recount(hasZero)
	return nil
}

// load replaces the contents, using fresh memory. For each index below span, weight must return a
// valid weight, or false if the index is free. The last index must not be free.
func (s *Store) load(span int, weight func(index int) (float64, bool)) {
	*s = Store{weights: make([]float64, CapFor(span))}
	for i := range span {
		if w, ok := weight(i); ok {
			s.weights[i] = toStored(w)
		}
	}
	hasZero, _ := s.total.Set(s.weights[:span])
	s.span = int32(span)
	s.recount(hasZero)
}

// recount recomputes the counts and the index sets from the weights and the span. If mayHaveZero is
// false, all weights below the span must be positive.
func (s *Store) recount(mayHaveZero bool) {
	s.count, s.numPositive = s.span, s.span
	if s.sets == nil && s.Cap() > maxLinearSearch {
		s.sets = new(indexSets)
	}
	if s.sets != nil {
		s.sets.reset(s.Span(), s.Cap())
	}
	if !mayHaveZero {
		return
	}
	for i, w := range s.weights[:s.span] {
		if w > 0 {
			continue
		}
		s.numPositive--
		if math.Float64bits(w) == 0 {
			s.count--
		}
		if s.sets != nil {
			s.sets.markNotPositive(i, w)
		}
	}
}
