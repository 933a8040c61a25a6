package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
)

// LogCascade is the structure of Hagerup, Mehlhorn and Munro with one layer, as
// the paper recommends. It groups items into levels of nearly equal weight; a draw
// picks a level from a small table, and an item within it by rejection. Up to a few
// hundred items need no levels, and are kept as prefix sums. Draws are exact.
//
// A change takes amortized constant time, whatever its size. The zero value is an
// empty sampler.
type LogCascade struct {
	contents
	forms cascade.Forms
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
	case c.forms.HasTable():
		return c.forms.Levels().Sample(&c.ledger, src), true
	case c.ledger.Positives() == 0:
		return -1, false
	case c.forms.HasLevels():
		return c.forms.Levels().SampleByScan(&c.ledger, src), true
	}
	return c.forms.DrawFew(&c.ledger, src.Uint64(), src), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (c *LogCascade) SampleInto(src rand.Source, dst []int) (ok bool) {
	if c.ledger.Positives() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	switch {
	case c.forms.HasTable():
		c.fillFromTable(src, dst)
	case c.forms.HasLevels():
		for i := range dst {
			dst[i] = c.forms.Levels().SampleByScan(&c.ledger, src)
		}
	default:
		c.fillFromFew(src, dst)
	}
	return true
}

func (c *LogCascade) fillFromFew(src rand.Source, dst []int) {
	if len(dst) < minBatch {
		for i := range dst {
			dst[i] = c.forms.DrawFew(&c.ledger, src.Uint64(), src)
		}
		return
	}
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		for i, word := range words {
			dst[i] = c.forms.DrawFew(&c.ledger, word, src)
		}
		dst = dst[len(words):]
	}
}

func (c *LogCascade) fillFromTable(src rand.Source, dst []int) {
	levels := c.forms.Levels()
	if len(dst) >= minBatch {
		var block wordBlock
		for kept := 1; len(dst) >= minNextBatch && kept > 0; dst = dst[kept:] {
			kept = levels.Attempt(&c.ledger, block.read(src, len(dst)), src, dst)
		}
	}
	for i := range dst {
		dst[i] = levels.Sample(&c.ledger, src)
	}
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (c *LogCascade) Update(index int, weight float64) error {
	if c.forms.HasLevels() {
		if c.forms.Levels().TryUpdate(&c.ledger, index, weight) {
			return nil
		}
	} else if c.forms.TryUpdateFew(&c.ledger, index, weight) {
		return nil
	}
	old, err := c.ledger.Update(index, weight)
	if err == nil {
		c.forms.Update(&c.ledger, index, old)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Insert(weight float64) (index int, err error) {
	if index, err = c.ledger.Insert(weight); err == nil {
		c.forms.Insert(&c.ledger, index)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (c *LogCascade) Remove(index int) error {
	old, err := c.ledger.Remove(index)
	if err == nil {
		c.forms.Remove(&c.ledger, index, old)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Reset(weights []float64) error {
	return thenBuild(c.ledger.Reset(weights), c.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (c *LogCascade) UnmarshalBinary(data []byte) error {
	return thenBuild(c.ledger.Restore(data), c.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (c *LogCascade) UnmarshalJSON(data []byte) error { return c.loadJSON(data, c.build) }

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (c *LogCascade) Grow(n int) {
	c.ledger.Grow(n)
	c.forms.Grow(&c.ledger, c.Len()+n)
}

// Clone returns an independent copy that draws as c does.
func (c *LogCascade) Clone() *LogCascade {
	clone := new(LogCascade)
	c.copyTo(clone)
	return clone
}

func (c *LogCascade) copyTo(clone *LogCascade) {
	c.ledger.CopyTo(&clone.ledger)
	c.forms.CopyTo(&clone.ledger, &clone.forms)
}

func (c *LogCascade) build() { c.forms.Build(&c.ledger) }
