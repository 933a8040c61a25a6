// Package ledger does the bookkeeping that every sampler shares: it owns the
// weights, the free indices, validation, the exact total and the snapshot.
package store

import (
	"errors"
	"fmt"
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
)

// MaxLen is the most items a ledger holds.
const MaxLen = 1 << 29

// The errors that package weighted exports.
var (
	ErrInvalidWeight = errors.New("weighted: invalid weight")
	ErrNotFound      = errors.New("weighted: index not in use")
	ErrTooMany       = errors.New("weighted: too many items")
	ErrCorrupt       = errors.New("weighted: corrupt snapshot")
)

// Store is a set of weights by index. The zero value is empty.
//
// Invariants: counts, total and sets all agree with weights, and every index from span on is free.
type Store struct {
	// weights holds +0 at a free index and -0 for an item of weight 0. So fresh
	// memory is free, and both kinds add up as nothing.
	weights []float64

	counts
	total exact.Sum
	sets  *indexSets
}

// incomparable is a field of no size that keeps a struct from being compared. For a field tagged omitempty,
// BurntSushi/toml compares the structs within it up to the first number, and panics if they are unexported.
type incomparable [0]func()

type counts struct {
	_ incomparable

	count     int32 // items
	positives int32 // items of positive weight
	span      int32 // one past the highest index in use
	reserved  int32 // Cap does not shrink below this
	rebound   int32 // the most positive weights that there were after an Update raised one from 0
}

// NoCopy is a field that makes go vet report a copy of a sampler, which would share its memory.
//
// It is beside the Ledger and not in it, so that a method that only reads the ledger can take it
// by value. An encoder finds such a method even on a sampler that is held by value.
type NoCopy struct{ _ incomparable }

// Lock is what go vet looks for.
func (*NoCopy) Lock() {}

// Unlock is what go vet looks for.
func (*NoCopy) Unlock() {}

// CheckWeight returns ErrInvalidWeight, naming the index, unless w is a weight.
func CheckWeight(index int, w float64) error {
	if exact.IsValidWeight(w) {
		return nil
	}
	return InvalidWeightError(index, w)
}

// InvalidWeightError returns the error for a number that is not a weight.
func InvalidWeightError[W exact.Number](index int, w W) error {
	return fmt.Errorf("%w: %v at index %d", ErrInvalidWeight, w, index)
}

// IsZero reports whether the ledger has never been given contents, not even empty ones.
func (l *Store) IsZero() bool { return l.weights == nil }

// Len returns the number of items.
func (l *Store) Len() int { return int(l.count) }

// NumPositive returns the number of items of positive weight.
func (l *Store) NumPositive() int { return int(l.positives) }

// Span returns one more than the highest index in use.
func (l *Store) Span() int { return int(l.span) }

// Weights returns the weights by index, Cap of them, for reading only.
// A free index has +0 and an item of weight 0 has -0, so both compare equal to 0.
func (l *Store) Weights() []float64 { return l.weights }

// Total returns the exact sum of the weights. It is for reading only.
func (l *Store) Total() *exact.Sum { return &l.total }

// Has reports whether an index is in use.
func (l *Store) Has(index int) bool {
	return uint(index) < uint(len(l.weights)) && math.Float64bits(l.weights[index]) != 0
}

// HasWeight reports whether an index is in use and has the weight w, so that an update would change nothing.
func (l *Store) HasWeight(index int, w float64) bool {
	return uint(index) < uint(len(l.weights)) && l.weights[index] == w && exact.BitsAt(l.weights, index) != 0
}

// Weight returns an item's weight, or false if the index is not in use.
func (l *Store) Weight(index int) (float64, bool) {
	if !l.Has(index) {
		return 0, false
	}
	return math.Abs(l.weights[index]), true
}

// CheckUpdates returns the first error that these updates would.
func (l *Store) CheckUpdates(indices []int, weights []float64) error {
	return inline.Value(func() error {
		if l.count != l.span {
			return l.checkEach(indices, weights)
		}
		// No index is free, so no weight need be loaded. A valid weight other than -0 has its bits below those of +Inf.
		span := uint(l.span)
		weights = weights[:len(indices)]
		for k, index := range indices {
			if uint(index) >= span || exact.BitsAt(weights, k)>>52 >= 1<<11-1 {
				return l.checkEach(indices, weights)
			}
		}
		return nil
	})
}

func (l *Store) checkEach(indices []int, weights []float64) error {
	for k, index := range indices {
		if !l.Has(index) || !exact.IsValidWeight(weights[k]) {
			return l.checkUpdate(index, weights[k])
		}
	}
	return nil
}

func (l *Store) checkUpdate(index int, w float64) error {
	if !l.Has(index) {
		return NotFoundError(index, w)
	}
	return CheckWeight(index, w)
}

// NotFoundError returns the error for an update of an index that is not in use.
func NotFoundError(index int, w float64) error {
	return fmt.Errorf("%w: %d (to be set to %v)", ErrNotFound, index, w)
}

// Update validates a weight, stores it, and updates the total. It returns the item's old weight.
func (l *Store) Update(index int, w float64) (old float64, err error) {
	return inline.Pair(func() (float64, error) {
		if old, ok := l.TryUpdate(index, w); ok {
			return old, nil
		}
		return l.updateSlow(index, w)
	})
}

// TryUpdate is the fast path of Update. If it succeeds, the old and the new weight are both at least
// exact.MinWithNormalULP. Otherwise it changes nothing.
func (l *Store) TryUpdate(index int, w float64) (old float64, ok bool) {
	return inline.PairNested(func() (float64, bool) {
		if uint(index) >= uint(len(l.weights)) {
			return 0, false
		}
		stored := &l.weights[index]
		old := *stored
		if !l.total.TryReplace(old, w) {
			return 0, false
		}
		*stored = w
		return old, true
	})
}

// updateSlow is Update for any arguments.
func (l *Store) updateSlow(index int, w float64) (old float64, err error) {
	if !l.Has(index) || !exact.IsValidWeight(w) {
		return 0, l.checkUpdate(index, w)
	}
	old = l.weights[index]
	l.weights[index] = stored(w)
	switch {
	case old == 0 && w > 0:
		l.rebound = max(l.rebound, l.positives+1)
		l.markPositive(index)
		l.total.Add(w)
	case old > 0 && w == 0:
		l.unmarkPositive(index)
		l.total.Subtract(old)
	default:
		l.total.Replace(old, w)
	}
	return old, nil
}

func (l *Store) markPositive(index int) {
	inline.DoNested(func() {
		l.positives++
		if l.sets != nil {
			l.sets.positive.Add(index)
		}
	})
}

func (l *Store) unmarkPositive(index int) {
	inline.DoNested(func() {
		l.positives--
		if l.sets != nil {
			l.sets.positive.Remove(index)
		}
	})
}

// stored returns a weight as the ledger keeps it, which is with -0 for 0. Either zero, taken from 0, gives +0.
func stored(w float64) float64 { return -(0 - w) }

// Insert adds an item at the lowest free index. Cap may grow.
// With an error, the index is -1.
func (l *Store) Insert(w float64) (index int, err error) {
	index = l.firstFree()
	if !exact.IsValidWeight(w) {
		return -1, InvalidWeightError(index, w)
	}
	if l.count == MaxLen {
		return -1, fmt.Errorf("%w: no room for %v at index %d", ErrTooMany, w, index)
	}
	if index == l.Cap() {
		l.extend(index+1, 2*index)
	}
	if l.sets != nil {
		l.sets.freed.Remove(index)
		l.sets.used.Add(index)
	}
	l.count++
	l.span = max(l.span, int32(index+1))
	l.weights[index] = stored(w)
	if w > 0 {
		l.markPositive(index)
		l.total.Add(w)
	}
	return index, nil
}

// Remove frees an index and returns the weight it had. Cap may shrink.
func (l *Store) Remove(index int) (old float64, err error) {
	if !l.Has(index) {
		return 0, fmt.Errorf("%w: %d", ErrNotFound, index)
	}
	old = l.weights[index]
	if old > 0 {
		l.unmarkPositive(index)
		l.total.Subtract(old)
	}
	l.weights[index] = 0
	l.count--
	if l.sets != nil {
		l.sets.release(index)
	}
	if index+1 == l.Span() {
		l.span = int32(l.lastUsed() + 1)
		l.trim()
	}
	return old, nil
}

// CopyTo makes an empty ledger an independent copy of l.
func (l *Store) CopyTo(c *Store) {
	l.total.CopyTo(&c.total)
	c.weights, c.sets = mem.WithLen(l.weights, l.Cap()), l.sets.clone()
	c.counts = l.counts
}
