// Package cascade is the Log Cascade, apart from its ledger.
//
// A method that follows a change takes a ledger that already has it. One whose name starts
// with Try is a short way for the common case: it changes the ledger too, and reports
// whether it applied.
package cascade

// A cascade is in one of two forms. docs/design.md has the glossary and a worked example.
//
// The tree form is prefix sums over the ledger's weights (package prefix). Few items are always in it.
//
// The level form sorts the items into levels of nearly equal weight (levels.go). A directory
// finds a weight's level (directory.go), and an arena stores the levels' entries (arena.go).
// A draw picks a level from the table (table.go, draw.go, batch.go). Any items that are too
// heavy for the table are in the head, which is a small prefix tree (head.go). A scan draws
// without the table (scan.go).
//
// upkeep.go decides when the table is built afresh, what goes into the head, and when the levels
// rest in favour of the tree. urn.go draws from the levels without replacement.

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/prefix"
)

// A span up to maxSmallSpan is small, and takes the tree form. The span for switching back is
// half of that. Insert takes the lowest free index, so at least 128 insertions come before each
// switch to the level form, and pay for it.
const (
	maxSmallSpan = 256
	minLevelSpan = maxSmallSpan/2 + 1
)

// If the next line does not compile, maxSmallSpan has been changed. A small tree must be one of
// the tree's sizes, and must be cheap enough to sum afresh at every change, since a total that
// swings from overflow to underflow makes it do so. prefix.ScaleWait and minLevelSpan are set for 256.
var _ smallSpanThatScaleWaitPaysFor = [maxSmallSpan]byte{}

type smallSpanThatScaleWaitPaysFor [prefix.ScaleWait + 1]byte

// The tree reads the ledger's weights a whole line at a time, so they must come in such lines.
var (
	_ [prefix.FanOut]byte   = [ledger.Line]byte{}
	_ [prefix.HalfLine]byte = [ledger.HalfLine]byte{}
)

// Cascade is a Log Cascade in whichever form suits it. The zero value is empty.
type Cascade struct {
	tree   prefix.Tree
	levels *Levels // nil unless they are in use, resting, or kept for their memory
}

// InLevels reports whether the cascade is in the level form.
func (c *Cascade) InLevels() bool { return c.levels != nil && c.levels.inUse }

// TableDrawsAll reports whether the cascade is in the level form, with every item of
// positive weight in its table. There is at least one such item.
func (c *Cascade) TableDrawsAll() bool { return c.levels != nil && c.levels.tableDrawsAll }

// Levels returns the level form, if InLevels.
func (c *Cascade) Levels() *Levels { return c.levels }

// Tree returns the tree form, unless InLevels.
func (c *Cascade) Tree() *prefix.Tree { return &c.tree }

// SampleTree draws from the tree form, starting with word. A weight must be positive.
func (c *Cascade) SampleTree(items *ledger.Ledger, word uint64, src rand.Source) int {
	return inline.Call(func() int {
		if index, sure := c.tree.Filter(items.Weights(), word); sure {
			return index
		}
		return c.tree.ChooseExactly(items.Weights(), word, src)
	})
}

// SampleTreeInto sets dst[i] to what SampleTree draws, starting with words[i].
func (c *Cascade) SampleTreeInto(items *ledger.Ledger, words []uint64, src rand.Source, dst []int) {
	c.tree.ChooseAll(items.Weights(), words, src, dst)
}

// TryUpdateTree makes an ordinary update in the tree form, and in the ledger. It leaves any other,
// and one that is not valid, to the ledger and Update.
func (c *Cascade) TryUpdateTree(items *ledger.Ledger, index int, weight float64) bool {
	return inline.Call(func() bool {
		if c.tree.IsScaled() {
			return false
		}
		if _, ok := items.TryUpdate(index, weight); !ok {
			return false
		}
		// After TryUpdate the total is ordinary, so the tree still needs no scale.
		if c.tree.Size() == prefix.HalfLine {
			c.tree.ResumHalfLine(items.Weights(), index)
			return true
		}
		c.tree.ResumUnscaled(items.Weights(), index)
		if c.isResting() {
			c.continueRest(items, 1)
		}
		return true
	})
}

// Update follows a change of weight.
func (c *Cascade) Update(items *ledger.Ledger, index int, old float64) {
	if c.InLevels() {
		c.move(items, index, old, items.Weights()[index])
		return
	}
	c.tree.Update(items.Weights(), index)
	if c.isResting() {
		c.continueRest(items, 1)
	}
}

// UpdateAll makes valid updates, in the ledger too.
func (c *Cascade) UpdateAll(items *ledger.Ledger, indices []int, weights []float64) {
	weights = weights[:len(indices)]
	if !c.InLevels() && len(indices) >= c.tree.Size()/prefix.FanOut {
		c.updateAllLeaves(items, indices, weights)
		return
	}
	for k, index := range indices {
		var done bool
		if c.InLevels() {
			done = c.TryUpdateLevels(items, index, weights[k])
		} else {
			done = c.TryUpdateTree(items, index, weights[k])
		}
		if !done {
			old, _ := items.Update(index, weights[k])
			c.Update(items, index, old)
		}
	}
}

// updateAllLeaves is UpdateAll for a tree with an update for each leaf, so that one pass over
// all of it is cheaper than a path for each.
func (c *Cascade) updateAllLeaves(items *ledger.Ledger, indices []int, weights []float64) {
	for k, index := range indices {
		if _, ok := items.TryUpdate(index, weights[k]); !ok {
			_, _ = items.Update(index, weights[k])
		}
	}
	c.tree.Rescale(items.Weights())
	if c.isResting() {
		c.continueRest(items, len(indices))
	}
}

// Insert follows the insertion of an item.
func (c *Cascade) Insert(items *ledger.Ledger, index int) {
	switch span := items.Span(); {
	case c.InLevels() && c.levels.suit(items):
		c.levels.fitIndices(items)
		c.move(items, index, 0, items.Weights()[index])
	case c.InLevels() || span > maxSmallSpan && !c.isResting():
		c.buildLevels(items)
	case span > prefix.MaxSize:
		c.wake(items)
	case span > c.tree.Size():
		c.buildTree(items)
	default:
		c.Update(items, index, 0)
	}
}

// Remove follows the removal of an item.
func (c *Cascade) Remove(items *ledger.Ledger, index int, old float64) {
	switch span := items.Span(); {
	case c.InLevels() && c.levels.suit(items):
		c.move(items, index, old, 0)
		c.fitIndices(items)
	case c.InLevels() && span >= minLevelSpan:
		c.buildLevels(items)
	case c.InLevels() || c.tree.IsTooLargeFor(span):
		c.buildTree(items)
		c.shedLevels(items)
	default:
		c.Update(items, index, old)
	}
}

// fitIndices follows a ledger that may have shrunk, under levels that were in use just now.
func (c *Cascade) fitIndices(items *ledger.Ledger) {
	if items.Cap() != len(c.levels.records) {
		c.levels.fitIndices(items)
		c.tree.Trim(items.Cap())
	}
}

// shedLevels gives back the memory that a tree form does not need after it has shrunk.
func (c *Cascade) shedLevels(items *ledger.Ledger) {
	if items.Reserved() {
		return
	}
	c.tree.Trim(2 * c.tree.Size())
	if c.isResting() {
		c.levels = &Levels{account: c.levels.account}
	} else {
		c.levels = nil
	}
}

// Build follows any change, and reuses memory.
func (c *Cascade) Build(items *ledger.Ledger) {
	if items.Span() > maxSmallSpan {
		c.buildLevels(items)
	} else {
		c.buildTree(items)
	}
}

func (c *Cascade) buildTree(items *ledger.Ledger) {
	if c.levels != nil {
		c.levels.retire()
	}
	c.tree.Build(items.Weights(), items.Span())
	if c.isResting() {
		c.continueRest(items, 1)
	}
}

// buildLevels builds the level form for contents whose arrival has paid for some rebuilds.
func (c *Cascade) buildLevels(items *ledger.Ledger) {
	if c.levels == nil {
		c.levels = new(Levels)
	}
	c.levels.open(items.Len())
	c.levels.build(items)
}

// Grow makes room for n items in all, in either form.
func (c *Cascade) Grow(items *ledger.Ledger, n int) {
	c.tree.Reserve(min(items.Cap(), prefix.MaxSize))
	if items.Cap() <= maxSmallSpan {
		return
	}
	if c.levels == nil {
		c.levels = new(Levels)
	}
	c.levels.reserve(items, n)
}

// CopyTo makes an empty cascade an independent copy of c. items is the copy's ledger.
func (c *Cascade) CopyTo(items *ledger.Ledger, clone *Cascade) {
	switch {
	case c.InLevels():
		clone.levels = c.levels.clone()
	case c.isResting():
		clone.levels = &Levels{account: c.levels.account}
		clone.tree = c.tree.Clone()
	default:
		clone.tree = c.tree.Clone()
	}
	if items.Reserved() {
		clone.Grow(items, items.Cap())
	}
}
