package cascade

// This file applies updates, insertions and removals, and decides between tight and loose bounds.
//
// An update is small if it changes the weight only slightly (see countIfSmall). Loose bounds make
// such updates very cheap. But a draw then needs about a third more attempts, and must read the
// weight. So the cascade adapts to the program. It divides time into epochs, each of which ends
// after epochLength calls of assignBound. An epoch assigns loose bounds only if the previous epoch
// had enough small updates (see endEpoch). A new cascade assigns tight bounds, so a few updates do
// not slow down its draws.
//
// A modification takes O(1) amortized time:
//   - An update within a loose bound only changes the weight store. But in an epoch that assigns
//     tight bounds, even such an update replaces the loose bound.
//   - In the tree form, a new bound usually recomputes at most three nodes. Sometimes the whole
//     tree is recomputed, but it has at most maxTreeSpan bounds.
//   - In the level form, a new bound writes two entries and two records. It may also look for the
//     top group (at most 67 steps), copy entries (see arena.go), or write to the table (see
//     table.go). Each time the span doubles, an insertion may widen all entries.
//   - cascade.go explains what pays for a switch between the two forms.

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

const (
	epochLength = math.MaxUint8 + 1 // Cascade.newBounds wraps around after this many

	// A loose bound is only assigned to a weight of at least minLooseWeight. The weight can then
	// decrease and keep its bound, but only by less than half. So it stays above the minimum for
	// store.SetNearby.
	minLooseWeight = 2 * exact.MinWithNormalULP
)

// Update sets the weight of an item, in the weight store and in the cascade.
// If it returns an error, nothing changes.
func (c *Cascade) Update(items *store.Store, index int, weight float64) error {
	return inline.Value(func() error {
		// Validate the arguments, as Store.Update does. Sharing these checks through a function
		// would add 9% to the instructions of a simulation with mostly small updates.
		if !items.Has(index) {
			return store.NotFoundError(index, weight)
		}
		old := items.Stored(index)
		if old == weight { // admits and SetNearby need two different weights
			return nil
		}
		if !exact.IsValidWeight(weight) {
			return store.InvalidWeightError(index, weight)
		}

		// Store the weight and update the total. If the item can keep its bound, that is all.
		// The two conditions are nested because && compiles to more instructions here.
		if c.loose {
			if c.admits(index, old, weight) {
				items.SetNearby(index, old, weight)
				c.smallUpdates++
				return nil
			}
		}
		items.Set(index, old, weight)

		// Adjust the structure.
		c.countIfSmall(old, weight)
		c.assignBound(items, index, old, weight)
		return nil
	})
}

// admits reports whether an item has a loose bound that it can keep when its weight changes from
// old to a different, valid weight. If so, the two weights are within a factor of 2. c.loose must
// be true.
func (c *Cascade) admits(index int, old, weight float64) bool {
	return inline.ValueNested(func() bool {
		if c.inLevels {
			return c.levels.recordOf(index).admits(old, weight)
		}
		return c.bounds.admits(index, weight)
	})
}

// Insert adds an item to the weight store and to the cascade, and returns its index.
func (c *Cascade) Insert(items *store.Store, weight float64) (index int, err error) {
	index, err = items.Insert(weight)
	switch {
	case err != nil:
		return index, err
	case c.inLevels:
		c.levels.fitRecords(items)
		if uint32(index) > c.levels.mask {
			c.levels.widenMask(items.Span())
		}
	case items.Span() > c.tree.Size():
		c.build(items, items.Span() > maxSmallSpan)
		return index, nil
	}
	c.assignBound(items, index, 0, weight)
	return index, nil
}

// Remove deletes an item from the weight store and from the cascade.
func (c *Cascade) Remove(items *store.Store, index int) error {
	return inline.Value(func() error {
		old, err := items.Remove(index)
		switch span := items.Span(); {
		case err != nil:
			return err
		case c.inLevels && span >= minLevelSpan:
			c.assignBound(items, index, old, 0)
			c.levels.fitRecords(items)
		case c.inLevels || c.tree.IsTooLargeFor(span):
			c.build(items, false)
			if !items.IsReserved() {
				c.tree.Trim(2 * c.tree.Size())
				c.bounds, c.levels = nil, nil
			}
		default:
			c.assignBound(items, index, old, 0)
		}
		return nil
	})
}

// assignBound gives an item a new bound after its weight has changed. Either weight may be 0.
func (c *Cascade) assignBound(items *store.Store, index int, old, weight float64) {
	inline.Do(func() {
		c.newBounds++
		switch {
		case c.inLevels:
			l := c.levels
			if old > 0 {
				l.remove(index, old)
			}
			if weight > 0 {
				l.add(index, weight, c.loose)
			} else if items.NumPositive() < epochLength {
				// With more items, shrinking can wait until the end of the epoch.
				l.shrink(items)
			}
			if l.sums.needsNewTable() {
				l.replaceTable()
			}
		case c.loose:
			c.bounds.set(index, weight)
			c.tree.Update(c.bounds.byIndex, index)
		default:
			c.tree.Update(items.Weights(), index)
		}
		if c.newBounds == 0 {
			c.endEpoch(items)
		}
	})
}

// countIfSmall increments smallUpdates if a weight has moved by less than one and a half levels.
func (c *Cascade) countIfSmall(old, weight float64) {
	halfLevels := int64(math.Float64bits(weight)-math.Float64bits(old)) >> (stepShift - 1)
	c.smallUpdates += uint32(exact.BoolToInt(uint64(halfLevels+3) < 6)) // -3 ≤ halfLevels < 3
}

// endEpoch decides whether the next epoch assigns loose bounds, and refills the rebuild budget.
//
// It chooses loose bounds if there were more than 5 small updates for every 8 new bounds. With
// tight bounds, every modification assigns a new bound, so more than 5/8 of them must be small. An
// update within a loose bound counts as small but assigns no new bound. So to keep loose bounds, it
// is enough that more than 5 of every 5 + 8 modifications are such updates.
func (c *Cascade) endEpoch(items *store.Store) {
	loose := c.smallUpdates > epochLength*5/8
	earned := epochLength + int(min(c.smallUpdates, maxBudget))
	c.smallUpdates = 0
	switch {
	case c.inLevels:
		c.loose = loose
		c.levels.shrink(items)
		c.levels.addBudget(earned)
		cannotAffordTable := !c.levels.hasTable() && c.levels.table.budget < tableCost
		if cannotAffordTable && items.Span() <= maxTreeSpan {
			c.build(items, false)
		}
	case loose != c.loose && c.tree.Size() > prefix.FanOut: // one node is already cheap to update
		c.loose = loose
		c.resetTreeBounds(items)
	}
}
