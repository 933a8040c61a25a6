package weighted

// This file implements the migration of Proposal Array*. See proposal_star.go for an overview.
//
// # The rule
//
// The paper computes a number of migration steps from each update. We instead limit the number of
// buckets on a side. After each modification, items leave a side until it is within its limits. The
// limits depend only on the current weights. So insertions, removals, and a mean that reverses
// direction in the middle of a migration need no special cases.
//
// Let n be the number of positive weights and W their sum. For a side of capacity c, define
//
//	r = mean/c = W/(n·c)
//
// The side has two limits. The rising limit forces items out as the mean rises, and the falling
// limit forces them out as the mean falls:
//
//	           limit on the number of buckets                       the excess moves to
//	rising     25/16·(4 - r)·n                                      capacity 2c
//	falling    (8t - 2t²)/3·n, where t = 2r - 1, if r < 1           capacity c/2
//	           (8r - 2)/3·n                      if r ≥ 1
//
// An item of weight w has ⌈w/c⌉ < w/c + 1 buckets. So even a side that holds all items has fewer
// than (r + 1)·n buckets. Here are the three quantities, divided by n:
//
//	r                1/2    3/4    1      2      3      4
//	all items        1.5    1.75   2      3      4      5
//	rising limit     5.47   5.08   4.69   3.13   1.56   0
//	falling limit    0      1.17   2      4.67   7.33   10
//
// # Why the capacity stays close to the mean
//
//  1. The rising limit is 0 at r = 4, and the falling limit is 0 at r = 1/2. So a side that is
//     within its limits and has any buckets has 1/2 < r < 4.
//
// # Why two sides are enough
//
//  2. If 1 ≤ r ≤ 2, a side can hold all items. The falling limit equals (r + 1)·n at r = 1, and
//     grows faster from there. The rising limit is at least (r + 1)·n for r ≤ 84/41, which is just
//     above 2. (A factor of 3/2 instead of 25/16 would give exactly 2. The difference is a margin
//     for the rounding of weights to units.)
//
//  3. So items leave for capacity 2c only if r > 2. As long as the old side may keep any buckets,
//     r < 4 by step 1. The new side's ratio is r/2, which is then between 1 and 2. By step 2, the
//     new side can hold all items, so it sends none back and none to a third capacity.
//
//  4. In the same way, items leave for capacity c/2 only if r < 1, and the old side may keep
//     buckets only if r > 1/2. The new side's ratio is 2r, which is again between 1 and 2.
//
// So a migration ends before the next one begins, and items move back only if the mean reverses
// direction.
//
// # Why a modification takes O(1 + Δ/mean) time
//
//  5. A modification that changes a weight by Δ changes r·n = W/c by Δ/c, and changes n by at most
//     1. As functions of r·n and n, both limits have bounded partial derivatives, so they change by
//     O(1 + Δ/c). The modified item itself gains at most 1 + Δ/c buckets.
//
//  6. Each side was within its limits before, so it now has O(1 + Δ/c) buckets too many. By step 1,
//     that is O(1 + Δ/mean). A transfer removes the excess and only a few buckets more, in O(1)
//     time for each. If an item has too many buckets for that, the transfer moves only a part of
//     the item; see splitItem.
//
//  7. One call may empty a side into a second side, which then exceeds its own limit in the same
//     direction. Before the call, the first side had 1/2 < r < 4. So the second side's capacity had
//     r < 2 if the mean is rising, and r > 1 if it is falling. As step 2 shows, its limit in that
//     direction was at least (r + 1)·n before the call, which is enough for all items. So step 5
//     bounds its excess too. The same goes for any further side.
//
// # Why the falling limit is a parabola
//
// A straight line would satisfy the steps above, but would spread the work less evenly. The slope
// of the parabola is 16/3 at r = 1/2, and 8/3 at r = 1. It halves as r doubles, like the slope of a
// logarithm: the limit is close to 2n·log₂(2r). So equal relative changes of the mean cause about
// equal amounts of work.

import (
	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// A side's headroom is its limit minus its number of buckets. maxHeadroomLoss is an upper bound on
// the headroom that is lost when a weight changes by one unit. So a side stays within its limit
// until the weights have changed by headroom/maxHeadroomLoss in total. That is tryUpdate's budget.
//
// For each unit, the falling limit changes by at most 16/3. The rising limit changes by at most
// 2·25/16, since a unit of the large side is two units of the small side. The side's buckets grow
// by at most one unit, apart from rounding. So either headroom shrinks by at most 16/3 + 1 < 7.
//
// An update can also add one whole bucket by rounding. tryUpdate pays for that with roundingCharge.
const maxHeadroomLoss = 7

const _ = uint(maxHeadroomLoss*roundingCharge - buckets.OneBucket) // the charge must cover a bucket

// A splitItem describes the item, if there is one, that has buckets on both sides. A heavy item can
// have more buckets than one call may move, so it migrates in parts.
//
// The item's remainder bucket stays on its own side until the last part moves, and that side's
// Units count the item's whole weight. The part that has moved consists of full buckets on the
// other side. They are in a second list, which starts at the sentinel buckets.SplitID.
type splitItem struct {
	index int

	// moved is the weight on the other side, or 0 if no item is split. It is counted in large
	// buckets, so that it is a whole number of buckets on either side.
	moved int
}

// perLarge returns how many buckets of side hold as much as one large bucket: 2 if side is the
// small side, and otherwise 1.
func perLarge(side, other *buckets.Side) int { return 1 + exact.BoolToInt(side.Exp < other.Exp) }

// migrate moves items between the sides until both are within their limits. It then sets the budget
// of tryUpdate.
//
// It checks only two of the four limits. If both sides have buckets, the large side can exceed its
// rising limit only if the small side has r > 4, and the small side is then emptied first. Likewise
// the small side can exceed its falling limit only if the large side has r < 1/2. In both cases,
// the next iteration checks both limits of the one side that is left.
func (a *starArray) migrate(items *store.Store) {
	n := buckets.Units(items.NumPositive())
	nc := n * buckets.OneBucket
	for {
		// Each weight was rounded up by less than one unit of its side. So the true total, in units
		// of the small side, is between minTotal and maxTotal. Each limit uses the stricter bound.
		small, large := a.SidesByCapacity()
		maxTotal := small.Units + 2*large.Units
		minTotal := maxTotal - 2*n

		risingHeadroom := headroom(small, risingLimit(maxTotal, nc))
		if excess := excessBuckets(small, risingHeadroom); excess > 0 {
			large.SetExp(small.Exp + 1)
			a.transfer(items.Weights(), small, large, excess)
			continue
		}

		from, to := large, small
		if large.Size > 0 {
			minTotal /= 2 // convert to units of the large side
		} else {
			from, to = small, large
		}
		fallingHeadroom := headroom(from, fallingLimit(minTotal, nc))
		if excess := excessBuckets(from, fallingHeadroom); excess > 0 {
			to.SetExp(from.Exp - 1)
			a.transfer(items.Weights(), from, to, excess)
			continue
		}

		// One bucket is held back as a safety margin.
		a.budget = min(risingHeadroom, fallingHeadroom)/maxHeadroomLoss - buckets.OneBucket
		if a.split.moved > 0 {
			a.budget = 0 // tryUpdate cannot handle a split item
		}
		return
	}
}

// risingLimit returns a side's rising limit. total is the sum of all weights, and nc is n times the
// side's capacity, so r is total/nc. The arguments and the result are in the side's units.
func risingLimit(total, nc buckets.Units) buckets.Units {
	return 25 * (4*nc - total) >> 4
}

// fallingLimit returns a side's falling limit. Its arguments are those of risingLimit.
func fallingLimit(total, nc buckets.Units) buckets.Units {
	if total >= nc {
		return (8*total - 2*nc) / 3
	}
	tn := 2*total - nc // t·n
	t := float64(tn) / float64(nc)
	return (8*tn - 2*buckets.Units(t*float64(tn))) / 3
}

// headroom returns how far a side is below a limit, in units. It is negative above the limit.
func headroom(side *buckets.Side, limit buckets.Units) buckets.Units {
	return limit - buckets.Units(side.Size)*buckets.OneBucket
}

// excessBuckets returns how many buckets a side must lose, given its headroom. The result is not
// positive if the side is within the limit or is empty.
func excessBuckets(side *buckets.Side, headroom buckets.Units) int {
	return int(min(-(headroom >> buckets.UnitBits), buckets.Units(side.Size)))
}

// transfer moves weight to the other side, until from has lost at least excess buckets. It removes
// only a few buckets more than that.
//
// It continues with the split item, if there is one, so at most one item is ever split. Then it
// takes items from the top of the stack of remainder buckets. The full buckets of those items are
// usually at the top of their stack too, so a migration accesses memory mostly in order.
func (a *starArray) transfer(weights []float64, from, to *buckets.Side, excess int) {
	goal := from.Size - uint32(excess)
	for from.Size > goal {
		index := a.split.index
		if a.split.moved == 0 {
			a.transferLightItems(weights, from, to, from.Size-goal)
			if from.Size == goal {
				return
			}
			index = int(a.Entries[from.LastRemainder] & a.Mask)
		}
		// Convert the remaining excess to large buckets: divide by 1 or 2, and round up.
		divisor := perLarge(from, to)
		amount := (int(from.Size-goal) + divisor - 1) >> (divisor - 1)
		a.transferItem(index, weights[index], from, to, amount)
	}
}

// transferItem moves a part of one item, of weight w, to the other side. amount is the size of the
// part, in large buckets. If the item has less than that left to move, all of the rest moves.
func (a *starArray) transferItem(index int, w float64, from, to *buckets.Side, amount int) {
	record := &a.Records[index]
	fromPerLarge, toPerLarge := perLarge(from, to), perLarge(to, from)

	// Case 1: the item is split, and the mean has reversed direction. The moved part goes back.
	if own, _ := a.SideOf(record.Position); own == to {
		amount = min(amount, a.split.moved)
		a.shrinkMovedPart(from, to, amount)
		a.addFull(to, index, record, amount*toPerLarge)
		return
	}

	// Case 2: the item has enough full buckets for the whole amount. It becomes or stays split.
	fromUnits := buckets.UnitsOf(w, from.Exp)
	fullLeft := fromUnits.FullBuckets() - a.split.moved*fromPerLarge
	if amount*fromPerLarge <= fullLeft {
		a.addFull(from, index, record, -amount*fromPerLarge)
		// Grow before taking the address of the list's head, because growing may replace a.Links.
		a.GrowForPush(amount * toPerLarge)
		a.push(to, index, &a.Links[buckets.SplitID].Next, buckets.SplitID, amount*toPerLarge)
		a.split = splitItem{index, a.split.moved + amount}
		return
	}

	// Case 3: all of the rest moves, including the remainder bucket. The list of the moved part,
	// which is empty if the item was not split, becomes the item's own list.
	toUnits := buckets.UnitsOf(w, to.Exp)
	a.addFull(from, index, record, -fullLeft)
	a.eraseRemainder(from, record.Position)
	a.insertRemainder(to, index, toUnits.Threshold())
	record.Data.Head = a.Links[buckets.SplitID].Next
	a.Links[buckets.SplitID].Next = buckets.NoID
	a.Links[record.Data.Head].Prev = buckets.NoID
	a.addFull(to, index, record, toUnits.FullBuckets()-a.split.moved*toPerLarge)
	a.split.moved = 0
	from.Units -= fromUnits
	to.Units += toUnits
}

// shrinkMovedPart reduces the split item's moved part by amount, which is in large buckets. other
// is the side of that part, and own is the side of the item's remainder bucket.
func (a *starArray) shrinkMovedPart(other, own *buckets.Side, amount int) {
	a.pop(other, &a.Links[buckets.SplitID].Next, buckets.SplitID, amount*perLarge(other, own))
	a.split.moved -= amount
}

// excludeMovedPart prepares an update of the split item. It takes the item's old and new weight in
// units of its own side, and returns the parts of those weights that belong on that side.
//
// A remainder bucket must not be empty. So if the new weight is not greater than the moved part,
// excludeMovedPart first shrinks the moved part.
func (a *starArray) excludeMovedPart(
	own, other *buckets.Side, oldUnits, newUnits buckets.Units,
) (oldOwn, newOwn buckets.Units) {
	largeBucket := buckets.Units(perLarge(own, other)) * buckets.OneBucket
	oldOwn = oldUnits - buckets.Units(a.split.moved)*largeBucket
	maxMoved := int(max(newUnits-1, 0) / largeBucket)
	a.shrinkMovedPart(other, own, max(a.split.moved-maxMoved, 0))
	return oldOwn, newUnits - buckets.Units(a.split.moved)*largeBucket
}

// transferLightItems is the fast path of transfer. A light item has only a remainder bucket, at
// either capacity. The function moves up to n items from the top of the stack, and stops at the
// first item that is not light.
func (a *starArray) transferLightItems(weights []float64, from, to *buckets.Side, n uint32) {
	entries, mask := a.Entries, a.Mask
	records := a.Records[:len(weights)]
	fromScale, toScale := from.Scale, to.Scale
	smallSideScale := max(fromScale, toScale) // a smaller capacity has a larger scale

	// The two stacks of remainder buckets face each other. One grows as the other shrinks, so the
	// free space between them keeps its size, and every bucket moves by the same distance.
	position, step := from.LastRemainder, from.Step
	distance := to.LastRemainder - to.Step - position

	// An item's units are its scaled weight plus 1. These sums omit the 1, so count is added later.
	var fromSum, toSum buckets.Units
	for end := position + n*step; position != end; position += step {
		index := int(entries[position] & mask)
		w := weights[index]
		if !(buckets.Scaled(w, smallSideScale) < buckets.OneBucket) {
			break
		}
		threshold := buckets.Units(buckets.Scaled(w, toScale))
		entries[position+distance] = multiset.Pack(index, uint16(threshold), mask)
		records[index].Position = position + distance
		fromSum += buckets.Units(buckets.Scaled(w, fromScale))
		toSum += threshold
	}

	count := (position - from.LastRemainder) * step // step is 1 or -1, so this divides by step
	from.LastRemainder = position
	from.Size -= count
	from.Units -= fromSum + buckets.Units(count)
	to.LastRemainder += count * step
	to.Size += count
	to.Units += toSum + buckets.Units(count)
	a.moves += 2 * uint64(count)
}
