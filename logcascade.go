package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// A LogCascade is a [Sampler] for weights that change often. It is the type that [New] returns.
// Draws are exact and take O(1) expected time. Modifications take O(1) amortized time, however much
// a weight changes.
//
// It groups items of similar weight into levels. A draw selects a level, and then selects an item
// of that level by rejection sampling. This is the data structure of Hagerup, Mehlhorn and Munro
// with one layer, and is also known as composition-rejection sampling. A LogCascade of a few
// hundred items or fewer uses a tree of prefix sums instead.
//
// The zero value is an empty sampler.
type LogCascade struct {
	_ store.NoCopy
	logCascadeBase
}

type logCascadeBase = base[cascade.Cascade, *cascade.Cascade]

// NewLogCascade returns a LogCascade in which item i has weight weights[i]. It takes O(n) time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewLogCascade(weights []float64) (*LogCascade, error) {
	return construct[LogCascade](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(1) expected time. It returns -1, false if no weight is positive.
func (s *LogCascade) Sample(src rand.Source) (index int, ok bool) {
	src = exact.OrGlobal(src)
	switch {
	case s.structure.HasTable():
		return s.structure.Levels().SampleByTable(&s.store, src), true
	case s.store.NumPositive() == 0:
		return -1, false
	case s.structure.InLevels():
		return s.structure.Levels().SampleBySearch(&s.store, src), true
	}
	return s.structure.SampleTree(&s.store, src), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *LogCascade) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.store.NumPositive() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		dst = s.sampleBatches(src, dst)
	}
	for i := range dst {
		dst[i], _ = s.Sample(src)
	}
	return true
}

// sampleBatches fills the front of dst with batches of draws, and returns the rest, which is too
// short for a batch. It also stops if a whole batch is rejected. A mock source, such as one that
// returns only zeros, can cause that in every batch. Single draws handle that source.
func (s *LogCascade) sampleBatches(src rand.Source, dst []int) (rest []int) {
	var block wordBlock
	for accepted := 1; accepted > 0 && len(dst) >= minNextBatch; dst = dst[accepted:] {
		words := block.read(src, len(dst))
		if s.structure.InLevels() {
			accepted = s.structure.Levels().AttemptBatch(&s.store, words, src, dst)
		} else {
			accepted = s.structure.AttemptTreeBatch(&s.store, words, src, dst)
		}
	}
	return dst
}

// Update sets the weight of an item in O(1) amortized time.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *LogCascade) Update(index int, weight float64) error {
	return s.structure.Update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(1) amortized
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *LogCascade) Insert(weight float64) (index int, err error) {
	return s.structure.Insert(&s.store, weight)
}

// Remove deletes an item and frees its index, in O(1) amortized time. It fails with [ErrNotFound].
func (s *LogCascade) Remove(index int) error {
	return s.structure.Remove(&s.store, index)
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *LogCascade) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *LogCascade) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *LogCascade) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *LogCascade) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *LogCascade) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset.
// Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *LogCascade) Grow(n int) {
	s.store.Grow(n)
	s.structure.Grow(&s.store, s.Len()+n)
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *LogCascade) Clone() *LogCascade {
	clone := new(LogCascade)
	s.copyTo(clone)
	return clone
}

// copyTo makes the zero value clone an independent copy of s.
func (s *LogCascade) copyTo(clone *LogCascade) {
	s.store.CopyTrimmedTo(&clone.store)
	s.structure.CopyTo(&clone.store, &clone.structure)
}
