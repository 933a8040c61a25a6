package store

import (
	"fmt"
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// Reset replaces the contents by items numbered from 0. Cap follows.
func (l *Store) Reset(weights []float64) error {
	if err := CheckLen(len(weights)); err != nil {
		return err
	}
	hasZero, ok := l.total.Set(weights)
	if !ok {
		return CheckWeights(weights)
	}
	if n := CapFor(len(weights)); n > cap(l.weights) || l.IsZero() {
		l.weights = mem.WithLen(weights, n)
	} else {
		l.weights = l.weights[:n]
		copy(l.weights, weights)
		clear(l.weights[len(weights):])
	}
	if hasZero {
		for i, w := range weights {
			l.weights[i] = stored(w)
		}
	}
	l.counts = counts{span: int32(len(weights))}
	l.recount(hasZero)
	return nil
}

// load replaces the contents by those of span indices. weight returns a valid
// one, or false for a free index, which the last is not.
func (l *Store) load(span int, weight func(index int) (float64, bool)) {
	*l = Store{weights: make([]float64, CapFor(span))}
	for i := range span {
		if w, ok := weight(i); ok {
			l.weights[i] = stored(w)
		}
	}
	hasZero, _ := l.total.Set(l.weights[:span])
	l.span = int32(span)
	l.recount(hasZero)
}

// recount derives the counts and the sets from the weights and the span.
// Unless mayHaveZero, it takes every weight below the span to be positive.
func (l *Store) recount(mayHaveZero bool) {
	l.count, l.positives = l.span, l.span
	if l.sets == nil && l.Cap() > scanned {
		l.sets = new(indexSets)
	}
	if l.sets != nil {
		l.sets.reset(l.Span(), l.Cap())
	}
	if !mayHaveZero {
		return
	}
	for i, w := range l.weights[:l.span] {
		if w > 0 {
			continue
		}
		l.positives--
		if math.Float64bits(w) == 0 {
			l.count--
		}
		if l.sets != nil {
			l.sets.demote(i, w)
		}
	}
}

// CheckLen returns ErrTooMany if n items are.
func CheckLen(n int) error {
	if n > MaxLen {
		return fmt.Errorf("%w: %d, and the limit is %d", ErrTooMany, n, MaxLen)
	}
	return nil
}

// CheckWeights returns the first error of Check.
func CheckWeights[W exact.Number](weights []W) error {
	for i, w := range weights {
		if !exact.IsValidWeight(float64(w)) {
			return InvalidWeightError(i, w)
		}
	}
	return nil
}
