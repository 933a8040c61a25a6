// Package cascade is the Log Cascade, apart from its ledger.
//
// A method that follows a change takes a ledger that already has it. Only the updates change the ledger.
package cascade

// An attempt proposes an item in proportion to its ceiling, and accepts it with probability
// weight/ceiling. So a change that leaves a weight under its ceiling only has to be stored. Any other
// change is a move, which gives the item a new ceiling. That is tight, unless most changes have
// lately been small: then it leaves the weight room to rise and fall (update.go).
//
// A cascade is in one of two forms. docs/design.md has the glossary and a worked example.
//
// The tree form is prefix sums over the ceilings (tree.go). It is for few items.
//
// The level form rounds the ceilings up to four in each octave (key.go), and keeps the items of one
// ceiling together in a level (levels.go, directory.go, arena.go). A draw picks a level by a scan
// from the heaviest down, for which the window keeps the sum of the ceilings (window.go). While
// the levels keep about their sizes, a table picks one faster (table.go).
//
// Most attempts are decided by an estimate (draw.go, batch.go), and the others to the last bit
// (settle.go). urn.go draws without replacement.

import (
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// New contents take the tree form if their span is up to maxSmallSpan. The span for switching back is
// half of that. Insert takes the lowest free index, so at least 128 insertions come before each
// switch to the level form, and pay for it.
//
// A tree up to maxTreeSpan has no more tiers, and beats a scan. So levels of such a span take the tree form
// if they cannot keep a table. The moves that have worn their tables out pay for both switches.
const (
	maxSmallSpan = 256
	minLevelSpan = maxSmallSpan/2 + 1
	maxTreeSpan  = 512
)

const _ = uint(maxTreeSpan - maxSmallSpan) // Grow and the switch of form reserve a tree of maxTreeSpan

const _ = uint(prefix.MaxSize - maxTreeSpan) // the tree must hold that many weights

// A total that swings from overflow to underflow has the tree summed afresh at every change. So it
// must stay small, and that is what its scale's wait is set for.
const _ = uint(2*(prefix.ScaleRetryInterval+1) - maxTreeSpan)

// The tree reads the ledger's weights a whole line at a time, so they must come in such lines.
var (
	_ [prefix.FanOut]byte  = [store.CapMultiple]byte{}
	_ [prefix.MinSize]byte = [store.MinCap]byte{}
)

// Cascade is a Log Cascade in whichever form suits it. The zero value is empty.
type Cascade struct {
	tree     prefix.Tree
	ceilings *treeCeilings // nil until the tree form has given room, or Grow has been called
	levels   *Levels       // nil unless they are in use, or kept for their memory
	inLevels bool

	givesRoom    bool
	moves        uint8  // in the present round, which ends when this wraps around
	smallChanges uint32 // in the present round
}

// InLevels reports whether the cascade is in the level form.
func (c *Cascade) InLevels() bool { return c.inLevels }

// HasTable reports whether the cascade is in the level form, with a table. A weight is then positive.
func (c *Cascade) HasTable() bool { return c.levels != nil && c.levels.hasTable() }

// Levels returns the level form, if InLevels.
func (c *Cascade) Levels() *Levels { return c.levels }

// Insert follows the insertion of an item.
func (c *Cascade) Insert(items *store.Store, index int) {
	switch {
	case c.inLevels:
		c.levels.fitIndices(items)
	case items.Span() > c.tree.Size():
		c.Build(items)
		return
	}
	c.follow(items, index, 0, items.Weights()[index])
	if c.inLevels && items.Len() > c.levels.window.mostItems {
		c.levels.review(items)
	}
}

// Remove follows the removal of an item.
func (c *Cascade) Remove(items *store.Store, index int, old float64) {
	switch span := items.Span(); {
	case c.inLevels && span >= minLevelSpan:
		c.follow(items, index, old, 0)
		c.levels.fitIndices(items)
	case c.inLevels || c.tree.IsTooLargeFor(span):
		c.Build(items)
		if !items.IsReserved() {
			c.tree.Trim(2 * c.tree.Size())
			c.ceilings, c.levels = nil, nil
		}
	default:
		c.follow(items, index, old, 0)
	}
}

// Build follows any change, and reuses memory. It makes every ceiling tight.
func (c *Cascade) Build(items *store.Store) { c.build(items, items.Span() > maxSmallSpan) }

func (c *Cascade) build(items *store.Store, inLevels bool) {
	c.inLevels, c.givesRoom = inLevels, false
	c.moves, c.smallChanges = 0, 0
	if c.inLevels {
		c.makeLevels()
		c.levels.build(items)
		if items.Span() <= maxTreeSpan { // so that no update allocates to switch
			c.tree.Reserve(maxTreeSpan)
		}
		return
	}
	if c.levels != nil {
		c.levels.dropTable()
	}
	c.tree.Build(items.Weights(), items.Span())
}

func (c *Cascade) makeLevels() {
	if c.levels == nil {
		c.levels = new(Levels)
	}
}

// Grow reserves memory for n items in all, in either form.
func (c *Cascade) Grow(items *store.Store, n int) {
	small := min(items.Cap(), maxTreeSpan)
	c.tree.Reserve(small)
	if small > prefix.FanOut {
		c.reserveCeilings(prefix.SizeFor(small))
	}
	if items.Cap() > maxSmallSpan {
		c.makeLevels()
		c.levels.grow(items, n, c.inLevels)
	}
}

// CopyTo makes an empty cascade an independent copy of c. items is the copy's ledger.
func (c *Cascade) CopyTo(items *store.Store, clone *Cascade) {
	clone.inLevels, clone.givesRoom = c.inLevels, c.givesRoom
	clone.moves, clone.smallChanges = c.moves, c.smallChanges
	if c.inLevels {
		clone.levels = c.levels.clone()
	} else {
		c.tree.CopyTo(&clone.tree)
		if c.givesRoom {
			clone.ceilings = c.ceilings.clone()
		}
	}
	if items.IsReserved() {
		clone.Grow(items, items.Cap())
	}
}

// Release drops the cascade's memory without writing to it. Build must be called next.
func (c *Cascade) Release() { *c = Cascade{} }
