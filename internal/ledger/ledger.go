// Package ledger does the bookkeeping that every sampler shares: it owns the
// weights, the free indices, validation, the exact total and the snapshot.
package ledger

import (
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/weighted/weighted/internal/bitset"
	"github.com/weighted/weighted/internal/exact"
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

const (
	// Line is how many weights fill a cache line. Cap is a multiple of it.
	Line = 8

	minShrunkCap = 64
	signBit      = 1 << 63
	infBits      = 0x7ff << 52
)

// Ledger is a set of weights by index. The zero value is empty.
type Ledger struct {
	// slots holds +0 at a free index and -0 for an item of weight 0. So fresh
	// memory is free, and both kinds add up as nothing.
	slots []float64

	count     int // items
	positives int // items of positive weight
	span      int // one past the highest index in use
	reserved  int // Cap does not shrink below this

	used     bitset.Set
	positive bitset.Set
	freed    bitset.Set // every free index below span, and no index in use
	total    exact.Sum
}

// Check returns ErrInvalidWeight, naming the index, unless w is a weight.
func Check(index int, w float64) error {
	if Valid(w) {
		return nil
	}
	return fmt.Errorf("%w: %v at index %d", ErrInvalidWeight, w, index)
}

// Valid reports whether w is finite and not negative.
func Valid(w float64) bool {
	b := math.Float64bits(w)
	return b < infBits || b == signBit
}

// Len returns the number of items.
func (l *Ledger) Len() int { return l.count }

// Positives returns the number of items of positive weight.
func (l *Ledger) Positives() int { return l.positives }

// Span returns one more than the highest index in use.
func (l *Ledger) Span() int { return l.span }

// Cap returns the number of indices that there is room for.
func (l *Ledger) Cap() int { return len(l.slots) }

// Slots returns the weights by index, Cap of them, for reading only.
// Free indices and items of weight 0 both compare equal to 0.
func (l *Ledger) Slots() []float64 { return l.slots }

// Total returns the exact sum of the weights, for reading only.
func (l *Ledger) Total() *exact.Sum { return &l.total }

func (l *Ledger) has(index int) bool {
	return uint(index) < uint(len(l.slots)) && math.Float64bits(l.slots[index]) != 0
}

// Weight returns an item's weight, or false if the index is not in use.
func (l *Ledger) Weight(index int) (float64, bool) {
	if !l.has(index) {
		return 0, false
	}
	return math.Abs(l.slots[index]), true
}

// All yields the items by ascending index. The ledger may change meanwhile.
func (l *Ledger) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := l.used.Next(0); i >= 0 && yield(i, math.Abs(l.slots[i])); {
			if i++; !l.has(i) {
				i = l.used.Next(i)
			}
		}
	}
}

// PositiveRuns yields the ranges [from, to) of indices whose weights are
// positive, in ascending order and in time proportional to Positives.
func (l *Ledger) PositiveRuns() iter.Seq2[int, int] { return l.positive.Runs() }

// Update sets an item's weight and returns the old one.
func (l *Ledger) Update(index int, w float64) (old float64, err error) {
	if !l.has(index) {
		return 0, fmt.Errorf("%w: %d (to be set to %v)", ErrNotFound, index, w)
	}
	old = l.slots[index]
	if old > 0 && math.Float64bits(w)-1 < infBits-1 { // both positive: no set changes
		l.slots[index] = w
		l.total.Replace(old, w)
		return old, nil
	}
	if err := Check(index, w); err != nil {
		return 0, err
	}
	l.store(index, old, w)
	return old, nil
}

func (l *Ledger) store(index int, old, w float64) {
	l.slots[index] = toSlot(w)
	l.total.Replace(old, w)
	switch {
	case old == 0 && w > 0:
		l.positive.Add(index)
		l.positives++
	case old > 0 && w == 0:
		l.positive.Remove(index)
		l.positives--
	}
}

func toSlot(w float64) float64 {
	if w == 0 {
		return math.Float64frombits(signBit)
	}
	return w
}

// Insert adds an item at the lowest free index. Cap may grow.
// With an error, the index is -1.
func (l *Ledger) Insert(w float64) (index int, err error) {
	index = l.span
	if l.count < l.span {
		index = l.freed.Next(0)
	}
	if !Valid(w) {
		return -1, Check(index, w)
	}
	if l.count == MaxLen {
		return -1, fmt.Errorf("%w: no room for %v at index %d", ErrTooMany, w, index)
	}
	if index == len(l.slots) {
		l.resize(max(2*index, Line))
	}
	l.freed.Remove(index)
	l.used.Add(index)
	l.count++
	l.span = max(l.span, index+1)
	l.store(index, 0, w)
	return index, nil
}

// Remove frees an index and returns the weight it had. Cap may shrink.
func (l *Ledger) Remove(index int) (old float64, err error) {
	if !l.has(index) {
		return 0, fmt.Errorf("%w: %d", ErrNotFound, index)
	}
	old = l.slots[index]
	l.store(index, old, 0)
	l.release(index)
	if index+1 == l.span {
		l.span = l.used.Max() + 1
		if floor := max(l.reserved, minShrunkCap); l.span < len(l.slots)/4 && floor < len(l.slots) {
			l.resize(max(2*l.span, floor))
		}
	}
	return old, nil
}

func (l *Ledger) release(index int) {
	l.slots[index] = 0
	l.used.Remove(index)
	l.freed.Add(index)
	l.count--
}

// Grow makes room for n more items, and keeps that room until Reset.
// It panics if n is negative or the items would be more than MaxLen.
func (l *Ledger) Grow(n int) {
	if n < 0 || n > MaxLen-l.count {
		panic(fmt.Sprintf("weighted: cannot grow %d items by %d", l.count, n))
	}
	if l.count+n > len(l.slots) {
		l.resize(max(l.count+n, len(l.slots)+len(l.slots)/4))
	}
	l.reserved = len(l.slots)
}

func (l *Ledger) resize(n int) {
	n = min((n+Line-1)/Line*Line, MaxLen)
	l.slots = mem.WithLen(l.slots[:l.span], n)
	l.used.Resize(n)
	l.positive.Resize(n)
	l.freed.Resize(n)
}

// Clone returns an independent copy.
func (l *Ledger) Clone() Ledger {
	c := *l
	c.slots = mem.Clone(l.slots)
	c.used, c.positive, c.freed = l.used.Clone(), l.positive.Clone(), l.freed.Clone()
	return c
}
