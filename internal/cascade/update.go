package cascade

// Room makes a small change nearly free, and costs a draw a third more attempts and a look at the
// weight. So the moves are counted in rounds, and each round gives room only if the one before had
// many small changes. New contents give none, so a few changes leave the draws as they were.
//
// A change takes constant time, amortized:
//   - One that has room is a store and a nudge of the total.
//   - In the tree form, a move sums three lines at most. The end of a round may sum all maxTreeSpan
//     ceilings, which is 2 for each of its moves.
//   - In the level form, a move writes two entries and two records. It may copy entries (arena.go
//     bounds those), move the window (a fixed number of octaves), or write to the table (table.go).
//   - cascade.go says what pays for a switch of form.

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

const (
	movesPerRound = math.MaxUint8 + 1

	// A weight under minRoomy gets no room. So one that has room is a normal float, and has the key of one.
	minRoomy = exact.MinWithNormalULP
)

// Update sets an item's weight, in the store too. It fails as the store does.
func (c *Cascade) Update(items *store.Store, index int, weight float64) error {
	return inline.Value(func() error {
		if items.HasWeight(index, weight) {
			return nil
		}
		old, err := items.Update(index, weight)
		if err != nil {
			return err
		}
		if c.givesRoom && old >= minRoomy && weight >= minRoomy && c.hasRoomFor(index, old, weight) {
			c.smallChanges++
			return nil
		}
		c.follow(items, index, old, weight)
		return nil
	})
}

// follow gives an item a new ceiling. Either weight may be 0.
func (c *Cascade) follow(items *store.Store, index int, old, weight float64) {
	c.count(normalKey(old), normalKey(weight))
	switch {
	case c.inLevels:
		c.levels.move(items, index, old, weight, c.givesRoom)
	case c.givesRoom:
		c.ceilings.set(index, weight)
		c.tree.Update(c.ceilings.byIndex, index)
	default:
		c.tree.Update(items.Weights(), index)
	}
	if c.moves == 0 {
		c.endRound(items)
	}
}

// hasRoomFor reports whether an item may keep its ceiling, if both weights are at least minRoomy.
// They are then within a factor of 2. The cascade must be giving room.
func (c *Cascade) hasRoomFor(index int, old, weight float64) bool {
	if c.inLevels {
		return c.levels.recordOf(index).hasRoomFor(old, weight)
	}
	return c.ceilings.hasRoomFor(index, weight)
}

// count counts a move. A change is small if it takes the tight ceiling no further than to the next.
func (c *Cascade) count(before, after key) {
	c.moves++
	c.smallChanges += uint32(exact.BoolToInt(uint(after.ceiling()-before.ceiling()+1) <= 2))
}

// endRound decides whether the next round gives room. It starts to once over 5/8 of the changes are
// small. One that has room is small and is no move, so it goes on while over 5/13 have that.
func (c *Cascade) endRound(items *store.Store) {
	givesRoom := c.smallChanges > movesPerRound*5/8
	changes := movesPerRound + int(min(c.smallChanges, maxCredit))
	c.smallChanges = 0
	switch {
	case c.inLevels:
		c.givesRoom = givesRoom
		c.levels.earn(items, changes)
		if !c.levels.hasTable() && items.Span() <= maxTreeSpan && items.NumPositive() > 0 {
			c.build(items, false)
		}
	case givesRoom != c.givesRoom && c.tree.Size() > prefix.FanOut: // one line is summed as fast as room is found
		c.givesRoom = givesRoom
		c.resetCeilings(items)
	}
}
