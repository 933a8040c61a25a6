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
//
// Update has four short ways, which need the ledger's total to take the change by additions alone.
// Whether it does may differ from one platform to another, so follow must end in the same state.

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

// Update sets an item's weight, in the ledger too. It fails as the ledger does.
//
// Every call that it makes is the last thing on its way, so no register has to be saved.
func (c *Cascade) Update(items *store.Store, index int, weight float64) error {
	return inline.Call(func() error {
		if uint(index) >= uint(items.Cap()) {
			return c.updateAny(items, index, weight)
		}
		stored := &items.Weights()[index]
		old := *stored
		if old == weight && exact.BitsAt(items.Weights(), index) != 0 { // a free index has +0
			return nil
		}
		switch {
		case !c.givesRoom:
			if c.moves == movesPerRound-1 { // only follow ends a round
				return c.updateAny(items, index, weight)
			}
			if items.Total().CanSwap(old, weight) {
				items.Total().Swap(old, weight)
				*stored = weight
				c.moveTightly(items, index, old, weight)
				return nil
			}
			if items.Total().IsWide() {
				return c.updateWide(items, index, old, weight)
			}
			return c.toggle(items, index, old, weight)
		case c.inLevels:
			if c.levels.recordOf(index).hasRoomFor(old, weight) {
				return c.nudge(items, index, stored, old, weight)
			}
		case index < len(c.ceilings.byIndex) && c.ceilings.hasRoomFor(index, weight):
			return c.nudge(items, index, stored, old, weight)
		}
		return c.updateAny(items, index, weight)
	})
}

// nudge is Update for a change that seems to have room. It has, if the new weight is valid and at
// least minRoomy: the old one is then near that, and so is positive and has a ceiling.
func (c *Cascade) nudge(items *store.Store, index int, stored *float64, old, weight float64) error {
	return inline.Eval(func() error {
		total := items.Total()
		if total.IsReady() && total.CanNudge(old, weight) {
			total.Nudge(old, weight)
			*stored = weight
			c.smallChanges++
			return nil
		}
		if total.IsWide() && weight >= minRoomy && weight <= math.MaxFloat64 {
			*stored = weight
			c.smallChanges++
			total.NudgeWide(old, weight)
			return nil
		}
		return c.updateAny(items, index, weight)
	})
}

// updateWide is Update for a wide total, while no room is given and the round goes on.
func (c *Cascade) updateWide(items *store.Store, index int, old, weight float64) error {
	if !items.Total().CanSwapWide(old, weight) {
		return c.updateAny(items, index, weight)
	}
	items.Weights()[index] = weight
	items.Total().SwapWide(old, weight)
	c.moveTightly(items, index, old, weight)
	return nil
}

// toggle is Update for a change to or from 0, which is never small, while no room is given and the
// round goes on. It leaves any other change to updateAny.
func (c *Cascade) toggle(items *store.Store, index int, old, weight float64) error {
	if !items.TryToggle(index, weight) {
		return c.updateAny(items, index, weight)
	}
	c.moves++
	switch l := c.levels; {
	case !c.inLevels:
		c.tree.Update(items.Weights(), index)
	case weight > 0:
		if !l.tryJoin(index, normalKey(weight)) {
			l.move(items, index, 0, weight, false)
		}
	case l.hasTightCeiling(index):
		l.leaveTight(index, normalKey(old))
		l.mendAfterLoss(items)
	default:
		l.move(items, index, old, 0, false)
	}
	return nil
}

// moveTightly is follow while no room is given, for a change that the total has swapped.
func (c *Cascade) moveTightly(items *store.Store, index int, old, weight float64) {
	inline.Run(func() {
		before, after := normalKey(old), normalKey(weight)
		c.count(before, after)
		switch {
		case c.inLevels:
			l := c.levels
			if !l.hasTightCeiling(index) {
				l.move(items, index, old, weight, false)
				return
			}
			l.leaveTight(index, before)
			if !l.tryJoin(index, after) {
				l.move(items, index, 0, weight, false)
			}
		case c.tree.IsScaled():
			c.tree.Update(items.Weights(), index)
		case c.tree.Size() == prefix.MinSize:
			c.tree.ResumHalfLine(items.Weights(), index)
		default:
			c.tree.ResumUnscaled(items.Weights(), index)
		}
	})
}

func (c *Cascade) updateAny(items *store.Store, index int, weight float64) error {
	old, err := items.Update(index, weight)
	if err == nil {
		c.follow(items, index, old, weight)
	}
	return err
}

// follow follows any change of weight. Either weight may be 0.
func (c *Cascade) follow(items *store.Store, index int, old, weight float64) {
	inline.Run(func() {
		if c.givesRoom && old >= minRoomy && weight >= minRoomy && c.hasRoomFor(index, old, weight) {
			c.smallChanges++
			return
		}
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
	})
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
