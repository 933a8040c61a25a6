package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
)

// LogCascade is the structure of Hagerup, Mehlhorn and Munro with one layer, as
// the paper recommends. It groups items into levels of nearly equal weight; a draw
// picks a level, and an item within it by rejection. Up to a few hundred items need
// no levels, and are kept as prefix sums. Draws are exact.
//
// A change takes amortized constant time, however far it moves a weight. While most changes
// are small, as in a simulation, each weight gets room to rise and fall by about a fifth, within which a
// change only stores it. Draws then take a third more attempts. The zero value is an empty sampler.
type LogCascade struct {
	_ ledger.NoCopy
	contents
	cascade cascade.Cascade
}

// NewLogCascade returns a LogCascade that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewLogCascade(weights []float64) (*LogCascade, error) {
	return construct[LogCascade](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (c *LogCascade) Sample(src rand.Source) (index int, ok bool) {
	src = exact.OrGlobal(src)
	switch {
	case c.cascade.HasTable():
		return c.cascade.Levels().SampleTable(&c.ledger, src), true
	case c.ledger.Positives() == 0:
		return -1, false
	case c.cascade.InLevels():
		return c.cascade.Levels().SampleScan(&c.ledger, src), true
	}
	return c.cascade.SampleTree(&c.ledger, src), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (c *LogCascade) SampleInto(src rand.Source, dst []int) (ok bool) {
	if c.ledger.Positives() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		dst = c.sampleBatches(src, dst)
	}
	switch {
	case c.cascade.HasTable():
		for i := range dst {
			dst[i] = c.cascade.Levels().SampleTable(&c.ledger, src)
		}
	case c.cascade.InLevels():
		for i := range dst {
			dst[i] = c.cascade.Levels().SampleScan(&c.ledger, src)
		}
	default:
		for i := range dst {
			dst[i] = c.cascade.SampleTree(&c.ledger, src)
		}
	}
	return true
}

// sampleBatches fills dst a block at a time while that pays, and returns what is left of it.
// A block that keeps nothing ends it too, since the source may be one that only single draws accept.
func (c *LogCascade) sampleBatches(src rand.Source, dst []int) (left []int) {
	var block wordBlock
	for kept := 1; kept > 0 && len(dst) >= minNextBatch; dst = dst[kept:] {
		words := block.read(src, len(dst))
		if c.cascade.InLevels() {
			kept = c.cascade.Levels().Attempt(&c.ledger, words, src, dst)
		} else {
			kept = c.cascade.AttemptTree(&c.ledger, words, src, dst)
		}
	}
	return dst
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (c *LogCascade) Update(index int, weight float64) error {
	return c.cascade.Update(&c.ledger, index, weight)
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Insert(weight float64) (index int, err error) {
	index, err = c.ledger.Insert(weight)
	if err == nil {
		c.cascade.Insert(&c.ledger, index)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (c *LogCascade) Remove(index int) error {
	old, err := c.ledger.Remove(index)
	if err == nil {
		c.cascade.Remove(&c.ledger, index, old)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Reset(weights []float64) error {
	return thenBuild(c.ledger.Reset(weights), c.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (c *LogCascade) Grow(n int) {
	c.ledger.Grow(n)
	c.cascade.Grow(&c.ledger, c.Len()+n)
}

// Clone returns an independent copy that draws as c does.
func (c *LogCascade) Clone() *LogCascade {
	clone := new(LogCascade)
	c.ledger.CopyTo(&clone.ledger)
	c.cascade.CopyTo(&clone.ledger, &clone.cascade)
	return clone
}

func (c *LogCascade) build() { c.cascade.Build(&c.ledger) }
