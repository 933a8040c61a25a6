package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// LogCascade is the structure of Hagerup, Mehlhorn and Munro with one layer, as
// the paper recommends. It groups items into levels of nearly equal weight; a draw
// picks a level, and an item within it by rejection. Up to a few hundred items need
// no levels, and are kept as prefix sums. Draws are exact.
//
// A change takes amortized constant time, however far it moves a weight. While most changes
// are small, as in a simulation, each weight gets room to rise and fall a little, within which a
// change only stores it. Draws then take a third more attempts. The zero value is an empty sampler.
type LogCascade struct {
	_ store.NoCopy
	logCascadeBase
}

type logCascadeBase = base[cascade.Cascade, *cascade.Cascade]

// NewLogCascade returns a LogCascade that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewLogCascade(weights []float64) (*LogCascade, error) {
	return construct[LogCascade](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (s *LogCascade) Sample(src rand.Source) (index int, ok bool) {
	src = exact.OrGlobal(src)
	switch {
	case s.structure.HasTable():
		return s.structure.Levels().SampleTable(&s.store, src), true
	case s.store.NumPositive() == 0:
		return -1, false
	case s.structure.InLevels():
		return s.structure.Levels().SampleScan(&s.store, src), true
	}
	return s.structure.SampleTree(&s.store, src), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *LogCascade) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.store.NumPositive() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		dst = s.sampleBatches(src, dst)
	}
	switch {
	case s.structure.HasTable():
		for i := range dst {
			dst[i] = s.structure.Levels().SampleTable(&s.store, src)
		}
	case s.structure.InLevels():
		for i := range dst {
			dst[i] = s.structure.Levels().SampleScan(&s.store, src)
		}
	default:
		for i := range dst {
			dst[i] = s.structure.SampleTree(&s.store, src)
		}
	}
	return true
}

// sampleBatches fills dst a block at a time while that pays, and returns what is left of it.
// A block that keeps nothing ends it too, since the source may be one that only single draws accept.
func (s *LogCascade) sampleBatches(src rand.Source, dst []int) (left []int) {
	var block wordBlock
	for kept := 1; kept > 0 && len(dst) >= minNextBatch; dst = dst[kept:] {
		words := block.read(src, len(dst))
		if s.structure.InLevels() {
			kept = s.structure.Levels().Attempt(&s.store, words, src, dst)
		} else {
			kept = s.structure.AttemptTree(&s.store, words, src, dst)
		}
	}
	return dst
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *LogCascade) Update(index int, weight float64) error {
	return s.structure.Update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *LogCascade) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil {
		s.structure.Insert(&s.store, index)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (s *LogCascade) Remove(index int) error {
	old, err := s.store.Remove(index)
	if err == nil {
		s.structure.Remove(&s.store, index, old)
	}
	return err
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *LogCascade) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights. See [Sampler.Total].
func (s *LogCascade) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *LogCascade) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *LogCascade) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *LogCascade) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (s *LogCascade) Grow(n int) {
	s.store.Grow(n)
	s.structure.Grow(&s.store, s.Len()+n)
}

// Clone returns an independent copy that draws as s does.
func (s *LogCascade) Clone() *LogCascade {
	clone := new(LogCascade)
	s.store.CopyTo(&clone.store)
	s.structure.CopyTo(&clone.store, &clone.structure)
	return clone
}
