package store

import (
	"errors"
	"fmt"

	"github.com/weighted/weighted/internal/exact"
)

// MaxLen is the maximum number of items in a Store.
const MaxLen = 1 << 29

// Package weighted exports these errors.
var (
	ErrInvalidWeight = errors.New("weighted: invalid weight")
	ErrNotFound      = errors.New("weighted: index not in use")
	ErrTooMany       = errors.New("weighted: too many items")
	ErrCorrupt       = errors.New("weighted: corrupt snapshot")
)

// The next two functions are not inlined, so that they do not enlarge the stack frames of updates.

// InvalidWeightError returns the error for an invalid weight at an index.
//
//go:noinline
func InvalidWeightError[W exact.Number](index int, w W) error {
	return fmt.Errorf("%w: %v at index %d", ErrInvalidWeight, w, index)
}

// NotFoundError returns the error for an update of an index that is not in use.
//
//go:noinline
func NotFoundError(index int, w float64) error {
	return fmt.Errorf("%w: %d (to be set to %v)", ErrNotFound, index, w)
}

// CheckLen returns an error that matches ErrTooMany if n exceeds MaxLen.
func CheckLen(n int) error {
	if n > MaxLen {
		return fmt.Errorf("%w: %d, and the limit is %d", ErrTooMany, n, MaxLen)
	}
	return nil
}

// CheckWeights returns the error for the first invalid weight, if there is one.
func CheckWeights[W exact.Number](weights []W) error {
	for i, w := range weights {
		if !exact.IsValidWeight(float64(w)) {
			return InvalidWeightError(i, w)
		}
	}
	return nil
}

// CheckUpdates returns the first error that Update would return for these indices and weights.
func (s *Store) CheckUpdates(indices []int, weights []float64) error {
	if s.count != s.span {
		return s.checkEach(indices, weights)
	}
	// Every index below the span is in use, so the stored weights need not be read. A float is a
	// valid weight if its sign and exponent bits, as an integer, are less than those of +Inf. The
	// only other valid weight is -0, which checkEach accepts.
	span := uint(s.span)
	weights = weights[:len(indices)]
	for k, index := range indices {
		if uint(index) >= span || exact.BitsAt(weights, k)>>52 >= 1<<11-1 {
			return s.checkEach(indices, weights)
		}
	}
	return nil
}

func (s *Store) checkEach(indices []int, weights []float64) error {
	for k, index := range indices {
		if !s.Has(index) {
			return NotFoundError(index, weights[k])
		}
		if !exact.IsValidWeight(weights[k]) {
			return InvalidWeightError(index, weights[k])
		}
	}
	return nil
}
