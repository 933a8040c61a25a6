package store

import (
	"fmt"

	"github.com/weighted/weighted/internal/mem"
)

// A Store has two sizes. Its capacity, Cap, is len(weights). The capacity grows and shrinks with
// the span, and determines the cost of operations such as Reset. The allocated memory,
// cap(weights), can be larger after a Reset to fewer items. That memory is reused when the capacity
// grows again.

const (
	// CapMultiple is the number of weights in a cache line. Cap is a multiple of it, or is MinCap.
	CapMultiple = 8

	// MinCap is the capacity of the smallest samplers.
	MinCap = CapMultiple / 2
)

// CapFor returns the smallest valid capacity for n indices.
func CapFor(n int) int {
	if n > 0 && n <= MinCap {
		return MinCap
	}
	return min((n+CapMultiple-1)/CapMultiple*CapMultiple, MaxLen)
}

// PadToCapMultiple makes the capacity a multiple of CapMultiple.
func (s *Store) PadToCapMultiple() {
	if s.Cap() == MinCap {
		s.growTo(CapMultiple, CapMultiple)
	}
}

// Cap returns the capacity, which is the number of indices that can be used without growing.
func (s *Store) Cap() int { return len(s.weights) }

// IsReserved reports whether Grow has reserved any capacity since the contents were last replaced.
func (s *Store) IsReserved() bool { return s.reserved > 0 }

// ExpectedPositive returns the number of positive weights for which a sampler should keep memory.
// It includes weights that were raised from 0 earlier and are now 0 again. So a program that keeps
// switching weights on and off does not make the sampler grow and shrink each time.
func (s *Store) ExpectedPositive() int { return int(max(s.numPositive, min(s.peakPositives, s.count))) }

// FitSlice resizes a slice that has one element for each index to the capacity of s. New elements
// have arbitrary values. The slice keeps spare memory only as long as s does.
func FitSlice[T any](s *Store, byIndex []T) []T {
	if cap(byIndex) < s.Cap() || cap(byIndex) > cap(s.weights) {
		byIndex = mem.WithCap(byIndex, s.Cap())
	}
	return byIndex[:s.Cap()]
}

// Grow makes room for n more items, and then keeps the whole capacity until the next Reset.
// It panics if n is negative or if there would be more than MaxLen items.
func (s *Store) Grow(n int) {
	if n < 0 || n > MaxLen-s.Len() {
		panic(fmt.Sprintf("weighted: cannot grow %d items by %d", s.count, n))
	}
	n += s.Len()
	if n > s.Cap() {
		s.growTo(n, s.Cap()+s.Cap()/4)
	}
	s.reserved = int32(s.Cap())
	s.total.Reserve()
}

// growTo raises the capacity to the larger of minimum and preferred. But if the allocated memory is
// enough for minimum, it uses only that memory and does not allocate.
func (s *Store) growTo(minimum, preferred int) {
	old := s.Cap()
	n := CapFor(max(minimum, preferred))
	if minimum > cap(s.weights) {
		s.weights = mem.WithLen(s.weights, n)
	} else {
		s.weights = s.weights[:min(n, cap(s.weights))]
		clear(s.weights[old:])
	}
	if s.sets != nil {
		s.sets.resize(s.Cap())
	} else if s.Cap() > maxLinearSearch {
		s.recount(true)
	}
}

// shrinkLimit returns the capacity below which a store does not shrink.
func (s *Store) shrinkLimit() int { return max(int(s.reserved), maxLinearSearch) }

// shrink releases memory if the span is less than a quarter of the capacity.
func (s *Store) shrink() {
	if s.Span() < s.Cap()/4 && s.shrinkLimit() < s.Cap() {
		s.weights = mem.WithLen(s.weights, CapFor(max(2*s.Span(), s.shrinkLimit())))
		s.sets.resize(s.Cap())
		s.sets = s.sets.clone() // the clone has no spare memory
	}
}
