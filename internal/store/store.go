// Package store implements the weight store, which is the part that all samplers share. It holds
// the weights in an array by index, validates them, allocates indices, keeps the exact total, and
// saves and loads the contents.
//
// A sampler first applies each modification to its weight store. If that succeeds, the sampler
// adjusts its own data structure. Only the methods of the store write to the weights and the total.
//
// The span of a store is its highest index in use, plus 1.
package store

import (
	"fmt"
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
)

// A Store is a set of weights by index. The zero value is empty.
//
// Invariants: counts, total and sets all agree with weights, and every index from span on is free.
type Store struct {
	// weights holds +0 at a free index, and -0 for an item of weight 0. So newly allocated memory
	// is free, and neither kind of zero affects a sum.
	weights []float64

	counts
	total exact.Sum
	sets  *indexSets // nil until the capacity exceeds maxLinearSearch
}

// A field of type incomparable has size 0, and makes its struct not comparable. It is a workaround
// for BurntSushi/toml. For a field that is tagged omitempty, that package compares each comparable
// struct inside it with the zero value, and panics if the struct is in an unexported field.
type incomparable [0]func()

type counts struct {
	_ incomparable

	count       int32 // number of items
	numPositive int32 // number of items of positive weight
	span        int32
	reserved    int32 // the capacity does not shrink below this

	// peakPositives is the highest numPositive seen just after Set has raised a weight from 0. See
	// ExpectedPositive.
	peakPositives int32
}

// NoCopy is a field type that makes go vet report copies of a sampler, which would share memory.
//
// A sampler has this field next to its Store. If it were inside, go vet would reject the value
// receivers of the Marshal methods, which an encoder needs when a sampler is held by value.
type NoCopy struct{ _ incomparable }

// Lock does nothing. It exists for go vet.
func (*NoCopy) Lock() {}

// Unlock does nothing. It exists for go vet.
func (*NoCopy) Unlock() {}

// IsZero reports whether s is still the zero value. It is false after a Reset to no items.
func (s *Store) IsZero() bool { return s.weights == nil }

// Len returns the number of items.
func (s *Store) Len() int { return int(s.count) }

// NumPositive returns the number of items of positive weight.
func (s *Store) NumPositive() int { return int(s.numPositive) }

// Span returns the highest index in use, plus 1.
func (s *Store) Span() int { return int(s.span) }

// Weights returns the weights by index. The slice has length Cap, and the caller must not modify
// it. A free index has +0 and an item of weight 0 has -0, so both compare equal to 0.
func (s *Store) Weights() []float64 { return s.weights }

// Total returns the exact sum of the weights. The caller must not modify it.
func (s *Store) Total() *exact.Sum { return &s.total }

// Has reports whether an index is in use.
func (s *Store) Has(index int) bool {
	return uint(index) < uint(len(s.weights)) && exact.BitsAt(s.weights, index) != 0
}

// Stored returns Weights()[index]. It loads the weight as an integer, which is faster for a caller
// that needs its bits.
func (s *Store) Stored(index int) float64 {
	return math.Float64frombits(exact.BitsAt(s.weights, index))
}

// HasWeight reports whether an index is in use and has the weight w. An update to w is then a
// no-op.
func (s *Store) HasWeight(index int, w float64) bool {
	return uint(index) < uint(len(s.weights)) && s.weights[index] == w && exact.BitsAt(s.weights, index) != 0
}

// Weight returns the weight of an item, or false if the index is not in use.
func (s *Store) Weight(index int) (float64, bool) {
	if !s.Has(index) {
		return 0, false
	}
	return math.Abs(s.weights[index]), true
}

// Update validates its arguments and calls Set. It returns the old weight, which is -0 if it was
// zero. If Update fails, or if the old weight is equal to w, nothing changes.
func (s *Store) Update(index int, w float64) (old float64, err error) {
	return inline.Pair(func() (float64, error) {
		if !s.Has(index) {
			return 0, NotFoundError(index, w)
		}
		old := s.weights[index]
		if old == w {
			return old, nil
		}
		if !exact.IsValidWeight(w) {
			return 0, InvalidWeightError(index, w)
		}
		s.Set(index, old, w)
		return old, nil
	})
}

// Set stores a new weight for an item, and updates the total. It does not validate its arguments:
// the item must exist and have the weight old, and w must be a valid weight.
func (s *Store) Set(index int, old, w float64) {
	inline.Do(func() {
		if old > 0 && w > 0 {
			s.weights[index] = w
			s.total.Replace(old, w)
		} else {
			s.setToOrFromZero(index, old, w)
		}
	})
}

// SetNearby is a faster Set. old and w must differ, be within a factor of 2 of each other, and both
// be at least exact.MinWithNormalULP.
func (s *Store) SetNearby(index int, old, w float64) {
	s.weights[index] = w
	s.total.ReplaceNearby(old, w)
}

// setToOrFromZero is Set for the case that at least one of the two weights is zero.
func (s *Store) setToOrFromZero(index int, old, w float64) {
	s.weights[index] = toStored(w)
	switch {
	case w > 0:
		s.addPositive(index, w)
		s.peakPositives = max(s.peakPositives, s.numPositive)
	case old > 0:
		s.removePositive(index, old)
	}
}

// addPositive accounts for a new positive weight.
func (s *Store) addPositive(index int, w float64) {
	inline.DoNested(func() {
		s.numPositive++
		if s.sets != nil {
			s.sets.positive.Add(index)
		}
		s.total.Add(w)
	})
}

// removePositive accounts for a positive weight that is gone.
func (s *Store) removePositive(index int, old float64) {
	inline.DoNested(func() {
		s.numPositive--
		if s.sets != nil {
			s.sets.positive.Remove(index)
		}
		s.total.Subtract(old)
	})
}

// toStored returns -0 if w is ±0, and otherwise w. It relies on 0 - w being +0 for both zeros.
func toStored(w float64) float64 { return -(0 - w) }

// Insert adds an item at the lowest free index, and returns that index. The capacity may grow.
// If Insert fails, it returns -1 and nothing changes.
func (s *Store) Insert(w float64) (index int, err error) {
	index = s.Span()
	if s.count < s.span {
		index = s.firstFree()
	}
	if !exact.IsValidWeight(w) {
		return -1, InvalidWeightError(index, w)
	}
	if s.count == MaxLen {
		return -1, fmt.Errorf("%w: no room for %v at index %d", ErrTooMany, w, index)
	}
	if index == s.Cap() {
		s.growTo(index+1, 2*index)
	}
	if s.sets != nil {
		s.sets.freed.Remove(index)
		s.sets.used.Add(index)
	}
	s.count++
	s.span = max(s.span, int32(index+1))
	s.weights[index] = toStored(w)
	if w > 0 {
		s.addPositive(index, w)
	}
	return index, nil
}

// Remove deletes an item and returns its weight, which is -0 if it was zero. The capacity may
// shrink.
func (s *Store) Remove(index int) (old float64, err error) {
	if !s.Has(index) {
		return 0, fmt.Errorf("%w: %d", ErrNotFound, index)
	}
	old = s.weights[index]
	s.weights[index] = 0
	s.count--
	if s.sets != nil {
		s.sets.used.Remove(index)
		s.sets.freed.Add(index)
	}
	if old > 0 {
		s.removePositive(index, old)
	}
	if index+1 == s.Span() {
		s.span = int32(s.lastUsed() + 1)
		s.shrink()
	}
	return old, nil
}

// CopyTo makes the empty store c an independent copy of s, with the same capacity.
func (s *Store) CopyTo(c *Store) { s.copyTo(c, s.Cap()) }

// CopyTrimmedTo is like CopyTo, but limits the spare capacity to a sixteenth of the span. It keeps
// at least the capacity that shrink would keep. The index sets keep their size, which does no harm.
func (s *Store) CopyTrimmedTo(c *Store) {
	s.copyTo(c, min(s.Cap(), CapFor(max(s.Span()+s.Span()/16, s.shrinkLimit()))))
}

func (s *Store) copyTo(c *Store, capacity int) {
	c.weights = mem.WithLen(s.weights, capacity)
	c.counts = s.counts
	s.total.CopyTo(&c.total)
	c.sets = s.sets.clone()
}
