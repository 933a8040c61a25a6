package cascade

import (
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// The form of a cascade depends on its span, which is its highest index in use plus 1.
//
// A cascade is built in the tree form if its span is at most maxSmallSpan. An insertion that
// exceeds the size of the tree rebuilds the cascade, and so may switch it to the level form. It
// switches back when the span falls below minLevelSpan. Insert takes the lowest free index, so
// after such a switch back, at least 128 insertions precede the next switch. Those insertions
// amortize the cost of both switches.
//
// A tree for up to maxTreeSpan items is no deeper than one for maxSmallSpan. Such a tree is slower
// than levels with a lookup table, but about 1.5 times as fast as levels without one. So a cascade
// of that size also switches to the tree form when it has used up its budget for rebuilding the
// table (see table.go). The updates that used it up pay for that switch, and for the switch back.
const (
	maxSmallSpan = 256
	minLevelSpan = maxSmallSpan/2 + 1
	maxTreeSpan  = 512
)

// These are compile-time assertions: a negative constant cannot be converted to uint.
const (
	_ = uint(maxTreeSpan - maxSmallSpan)   // memory is reserved for trees of up to maxTreeSpan
	_ = uint(prefix.MaxSize - maxTreeSpan) // a prefix.Tree must be able to hold that many weights

	// A prefix.Tree scales its weights if their total is out of range, and is then recomputed
	// periodically. This limit keeps that cost to about two weights per update, amortized. If the
	// total alternates between overflow and underflow, the tree is even recomputed on every update.
	// Both are reasons to keep the tree small.
	_ = uint(2*(prefix.ScaleRetryInterval+1) - maxTreeSpan)
)

// The tree reads the weights one whole leaf at a time, so the weight store must pad them
// accordingly.
var (
	_ [prefix.FanOut]byte  = [store.CapMultiple]byte{}
	_ [prefix.MinSize]byte = [store.MinCap]byte{}
)

// A Cascade is a Log Cascade without its weights. The caller keeps those in a weight store, and
// passes the same store to each method. The zero value is an empty cascade.
type Cascade struct {
	tree   prefix.Tree
	bounds *treeBounds // nil unless loose bounds are in use, or their memory is kept for reuse
	levels *Levels     // nil unless the level form is in use, or its memory is kept for reuse

	inLevels  bool // whether the cascade is in the level form
	hadLevels bool // whether it has been in the level form since the last call of Build
	loose     bool // whether new bounds are loose

	// These count the modifications of the current epoch (see update.go).
	newBounds    uint8
	smallUpdates uint32
}

// InLevels reports whether the cascade is in the level form.
func (c *Cascade) InLevels() bool { return c.inLevels }

// HasTable reports whether the cascade is in the level form and has a lookup table. If so, at least
// one weight is positive.
func (c *Cascade) HasTable() bool { return c.levels != nil && c.levels.hasTable() }

// Levels returns the level form. It is valid only if InLevels is true.
func (c *Cascade) Levels() *Levels { return c.levels }

// Build builds the cascade for the current contents of the weight store. It reuses memory, and
// makes every bound tight.
func (c *Cascade) Build(items *store.Store) {
	c.hadLevels = false
	c.build(items, items.Span() > maxSmallSpan)
}

func (c *Cascade) build(items *store.Store, inLevels bool) {
	c.inLevels, c.loose = inLevels, false
	c.newBounds, c.smallUpdates = 0, 0
	if inLevels {
		c.allocateLevels()
		c.levels.table.budget = maxBudget
		if c.hadLevels { // a switch back gets the budget for only one table
			c.levels.table.budget = tableCost
		}
		c.hadLevels = true
		c.levels.build(items)
		if items.Span() <= maxTreeSpan {
			c.tree.Reserve(maxTreeSpan) // so that an update can switch forms without allocating
		}
		return
	}
	if c.levels != nil {
		// Make the old levels look empty, to HasTable and to any draw that races with this call.
		c.levels.dropTable()
		c.levels.sums.top = 0
	}
	c.tree.Build(items.Weights(), items.Span())
}

func (c *Cascade) allocateLevels() {
	if c.levels == nil {
		c.levels = new(Levels)
	}
}

// Grow reserves memory for a total of n items, in either form. The weight store must have grown
// first.
func (c *Cascade) Grow(items *store.Store, n int) {
	treeSize := min(max(items.Cap(), c.tree.Size()), maxTreeSpan)
	c.tree.Reserve(treeSize)
	if treeSize > prefix.FanOut {
		c.reserveTreeBounds(prefix.SizeFor(treeSize))
	}
	if c.inLevels || items.Cap() > maxSmallSpan {
		c.allocateLevels()
		c.levels.grow(items, n, c.inLevels)
	}
}

// CopyTo copies c into clone, which must be empty. items is the weight store of the clone.
func (c *Cascade) CopyTo(items *store.Store, clone *Cascade) {
	clone.inLevels, clone.hadLevels = c.inLevels, c.hadLevels
	clone.loose = c.loose
	clone.newBounds, clone.smallUpdates = c.newBounds, c.smallUpdates
	if c.inLevels {
		clone.levels = c.levels.clone(items.Cap())
	} else {
		c.tree.CopyTo(&clone.tree)
		if c.loose {
			clone.bounds = c.bounds.clone()
		}
	}
	if items.IsReserved() {
		clone.Grow(items, items.Cap())
	}
}

// Release drops the memory of c without writing to it, because a shallow copy of the sampler may
// still use it. Build must be called next.
func (c *Cascade) Release() { *c = Cascade{} }
