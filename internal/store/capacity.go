package store

import (
	"fmt"

	"github.com/weighted/weighted/internal/mem"
)

// A ledger has two sizes. Cap follows its contents, and so does the cost of every
// call. Its memory may be larger, after a Reset to fewer items, and is then used
// again as Cap grows.

const (
	// CapMultiple is how many weights fill a cache line. Cap is a multiple of it, or MinCap.
	CapMultiple = 8

	// MinCap is the Cap of the smallest samplers.
	MinCap = CapMultiple / 2
)

// CapFor returns the least Cap for n indices.
func CapFor(n int) int {
	if n > 0 && n <= MinCap {
		return MinCap
	}
	return min((n+CapMultiple-1)/CapMultiple*CapMultiple, MaxLen)
}

// PadToCapMultiple makes Cap a multiple of Line.
func (l *Store) PadToCapMultiple() {
	if l.Cap() == MinCap {
		l.extend(CapMultiple, CapMultiple)
	}
}

// Cap returns the number of indices that there is room for.
func (l *Store) Cap() int { return len(l.weights) }

// IsReserved reports whether Grow has been called since the contents were replaced.
func (l *Store) IsReserved() bool { return l.reserved > 0 }

// ExpectedPositive returns the number of positive weights that a structure should keep memory for. It
// counts those that updates have raised from 0 before, so that a program that raises and zeroes
// weights in turn does not make the structure grow and shrink each time.
func (l *Store) ExpectedPositive() int { return int(max(l.positives, min(l.rebound, l.count))) }

// FitSlice returns byIndex with an element for each of Cap indices. Added elements have any contents.
// It keeps spare memory as long as the ledger does.
func FitSlice[T any](l *Store, byIndex []T) []T {
	if cap(byIndex) < l.Cap() || cap(byIndex) > cap(l.weights) {
		byIndex = mem.WithCap(byIndex, l.Cap())
	}
	return byIndex[:l.Cap()]
}

// Grow makes room for n more items, and keeps that room until Reset.
// It panics if n is negative or the items would be more than MaxLen.
func (l *Store) Grow(n int) {
	if n < 0 || n > MaxLen-l.Len() {
		panic(fmt.Sprintf("weighted: cannot grow %d items by %d", l.count, n))
	}
	n += l.Len()
	if n > l.Cap() {
		l.extend(n, l.Cap()+l.Cap()/4)
	}
	l.reserved = int32(l.Cap())
	l.total.Reserve()
}

// extend raises Cap to need at least, and to want unless only need fits the memory.
func (l *Store) extend(need, want int) {
	old, n := l.Cap(), CapFor(max(need, want))
	if need > cap(l.weights) {
		l.weights = mem.WithLen(l.weights, n)
	} else {
		l.weights = l.weights[:min(n, cap(l.weights))]
		clear(l.weights[old:])
	}
	if l.sets != nil {
		l.sets.resize(l.Cap())
	} else if l.Cap() > scanned {
		l.recount(true)
	}
}

// trim gives back memory once three quarters of Cap are past the span.
func (l *Store) trim() {
	if floor := max(int(l.reserved), scanned); l.Span() < l.Cap()/4 && floor < l.Cap() {
		l.weights = mem.WithLen(l.weights, CapFor(max(2*l.Span(), floor)))
		l.sets.resize(l.Cap())
		l.sets = l.sets.clone()
	}
}
