package ledger

import (
	"fmt"
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// Reset replaces the contents by items numbered from 0. Cap follows.
func (l *Ledger) Reset(weights []float64) error {
	if err := CheckLen(len(weights)); err != nil {
		return err
	}
	hasZero, ok := l.total.Set(weights)
	if !ok {
		return CheckAll(weights)
	}
	if n := RoundUp(len(weights)); n > cap(l.weights) {
		l.weights = mem.WithLen(weights, n)
	} else {
		l.weights = l.weights[:n]
		clear(l.weights[copy(l.weights, weights):])
	}
	if hasZero {
		for i, w := range weights {
			l.weights[i] = toSlot(w)
		}
	}
	l.span, l.reserved, l.rebound = int32(len(weights)), 0, 0
	l.bookIndices(hasZero)
	return nil
}

// load replaces the contents by those of span indices. weight returns a valid
// one, or false for a free index, which the last is not.
func (l *Ledger) load(span int, weight func(index int) (float64, bool)) {
	if n := RoundUp(span); n > cap(l.weights) {
		l.weights = make([]float64, n)
	} else {
		l.weights = l.weights[:n]
		clear(l.weights)
	}
	for i := range span {
		if w, ok := weight(i); ok {
			l.weights[i] = toSlot(w)
		}
	}
	hasZero, _ := l.total.Set(l.weights[:span])
	l.span, l.reserved, l.rebound = int32(span), 0, 0
	l.bookIndices(hasZero)
}

// bookIndices derives the counts and the sets from the slots and the span.
// Unless mayHaveZero, it takes every slot below the span to be positive.
func (l *Ledger) bookIndices(mayHaveZero bool) {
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
	for i, slot := range l.weights[:l.span] {
		if slot > 0 {
			continue
		}
		l.positives--
		if math.Float64bits(slot) == 0 {
			l.count--
		}
		if l.sets != nil {
			l.sets.demote(i, slot)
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

// CheckAll returns the first error of Check.
func CheckAll[W exact.Number](weights []W) error {
	for i, w := range weights {
		if !exact.Valid(float64(w)) {
			return Invalid(i, w)
		}
	}
	return nil
}
