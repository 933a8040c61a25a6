package weighted

// A migration moves items from one side to the other, a few with each change, so that the capacity
// follows the mean. Two quotas on a side's number of buckets say when. For n items and a side of
// capacity c, let r = mean/c. If that side held every item, it would have under (r + 1)·n buckets.
//
//	rising    25/16·(4 - r)·n                  items over it move to a capacity of 2c
//	falling   (8t - 2t²)/3·n for t = 2r - 1    items over it move to c/2; from r = 1 up it is (8r - 2)/3·n
//
// 1. They are 0 at r = 4 and at r = 1/2, so no bucket is left when the mean is that far from its capacity.
//
// 2. The rising quota is over (r + 1)·n up to r = 84/41, which is just past 2. With a slope of 3/2
// it would be 2 exactly, and 25/16 leaves room for the rounding of units. The falling one is 2n at
// r = 1, and from there up grows faster than (r + 1)·n. So neither binds while r is from 1 to 2.
//
// 3. Items therefore leave for 2c only when r is over 2, which is over 1 for 2c. They leave for c/2
// only when r is under 1, which is under 2 for c/2. By step 2 the other side could then hold
// everything, so nothing goes back until the mean does.
//
// 4. A change of Δ moves r·n by Δ/c, and n by 1 at most. So it moves a quota by O(1 + Δ/c), and
// that is all the buckets that it has to move.
//
// 5. The falling quota's slope goes from 16/3 at r = 1/2 to 8/3 at r = 1. That halves as r doubles,
// as a logarithm's slope does, so changes of the same relative size ask for about the same work.

import (
	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
)

// quotaSlope is more than the room under a quota can lose for each unit that comes or goes. A
// quota moves by at most 16/3 for it, or by 2·25/16 for a unit of the large side, and the side
// grows by 1. A change may also add one bucket by rounding, which quotaSlope·roundingCharge covers.
const quotaSlope = 7

const _ = uint(quotaSlope*roundingCharge - buckets.OneBucket) // the charge must cover a bucket

// A spill is the part of one heavy item that has gone ahead to the other side, so that
// no call need move all of it. Its full buckets are in the list under buckets.SpillID.
type spill struct {
	index  int
	larges int // how much it holds, in large capacities; 0 if there is no spill
}

// perLarge returns how many buckets of one side make a large one.
func perLarge(side, other *buckets.Side) int { return 1 + exact.BoolToInt(side.Exp < other.Exp) }

// migrate moves items between the sides until both are within their quotas, and sets the slack.
// Only the small side can be over its rising quota, and only the large one, or a lone one, over
// its falling quota.
func (s *ProposalArrayStar) migrate() {
	m, n := &s.structure, buckets.Units(s.store.NumPositive())
	even := n * buckets.OneBucket
	for {
		small, large := m.SidesByCapacity()
		// The total in small units is from least to most, since each item's units were rounded up.
		most := small.Units + 2*large.Units
		least := most - 2*n

		risingRoom := risingQuota(most, even) - buckets.Units(small.Size)*buckets.OneBucket
		if excess := excessOf(small, risingRoom); excess > 0 {
			large.SetExp(small.Exp + 1)
			s.transfer(small, large, excess)
			continue
		}

		from, to := large, small
		if large.Size > 0 {
			least /= 2
		} else {
			from, to = small, large
		}
		fallingRoom := fallingQuota(least, even) - buckets.Units(from.Size)*buckets.OneBucket
		if excess := excessOf(from, fallingRoom); excess > 0 {
			to.SetExp(from.Exp - 1)
			s.transfer(from, to, excess)
			continue
		}

		m.slack = min(risingRoom, fallingRoom)/quotaSlope - buckets.OneBucket
		if s.structure.spill.larges > 0 { // tryUpdate knows nothing of spills
			m.slack = 0
		}
		return
	}
}

// risingQuota returns a side's quota, in its units. total is that of all the items in those
// units, and even is what it would be at r = 1.
func risingQuota(total, even buckets.Units) buckets.Units { return 25 * (4*even - total) >> 4 }

// fallingQuota is as risingQuota.
func fallingQuota(total, even buckets.Units) buckets.Units {
	if total >= even {
		return (8*total - 2*even) / 3
	}
	over := 2*total - even
	t := float64(over) / float64(even)
	return (8*over - 2*buckets.Units(t*float64(over))) / 3
}

// excessOf returns how many buckets a side must lose, given the room under its quota in units.
func excessOf(side *buckets.Side, room buckets.Units) int {
	return int(min(-(room >> buckets.UnitBits), buckets.Units(side.Size)))
}

// transfer takes at least excess buckets off one side, and only a few more. It walks
// the stacks from their ends, where the items are in order.
func (s *ProposalArrayStar) transfer(from, to *buckets.Side, excess int) {
	m := &s.structure
	goal := from.Size - uint32(excess)
	for from.Size > goal {
		index := s.structure.spill.index
		if s.structure.spill.larges == 0 {
			m.transferLight(s.store.Weights(), from, to, from.Size-goal)
			if from.Size == goal {
				return
			}
			index = int(m.Entries[from.LastRemainder] & m.Mask)
		}
		// What is left to take, in large capacities and rounded up. each is 1 or 2.
		each := perLarge(from, to)
		larges := (int(from.Size-goal) + each - 1) >> (each - 1)
		s.transferFrom(index, from, to, larges)
	}
}

// transferFrom moves so many large capacities of an item, or all of it if it has no more than that.
func (s *ProposalArrayStar) transferFrom(index int, from, to *buckets.Side, larges int) {
	m := &s.structure
	r := &m.Records[index]
	fromEach, toEach := perLarge(from, to), perLarge(to, from)
	if home, _ := m.SideOf(r.Position); home == to { // the mean has turned, and the spill goes home
		larges = min(larges, s.structure.spill.larges)
		s.unspill(from, to, larges)
		m.restack(to, index, r, larges*toEach)
		return
	}

	weight := s.store.Weights()[index]
	have := buckets.UnitsOf(weight, from.Exp)
	fulls := have.FullBuckets() - s.structure.spill.larges*fromEach
	if larges*fromEach <= fulls {
		m.restack(from, index, r, -larges*fromEach)
		m.growSpill(to, index, larges*toEach)
		s.structure.spill = spill{index, s.structure.spill.larges + larges}
		return
	}

	// All the rest of it moves, and the spill's list, which may be empty, becomes its own.
	want := buckets.UnitsOf(weight, to.Exp)
	m.restack(from, index, r, -fulls)
	m.dropRemainder(from, r.Position)
	m.addRemainder(to, index, want.Threshold())
	r.Data.Top = m.Links[buckets.SpillID].Below
	m.Links[buckets.SpillID].Below = buckets.NoID
	m.Links[r.Data.Top].Above = buckets.NoID
	m.restack(to, index, r, want.FullBuckets()-s.structure.spill.larges*toEach)
	s.structure.spill.larges = 0
	from.Units -= have
	to.Units += want
}

// growSpill is push for the spill. It makes room first, since the spill's top is held in an
// array that making room may replace.
func (m *bucketLists) growSpill(side *buckets.Side, index, n int) {
	m.GrowForPush(n)
	m.push(side, index, &m.Links[buckets.SpillID].Below, buckets.SpillID, n)
}

// unspill takes some of the spill off the side that it is on.
func (s *ProposalArrayStar) unspill(on, home *buckets.Side, larges int) {
	m := &s.structure
	m.pop(on, &m.Links[buckets.SpillID].Below, buckets.SpillID, larges*perLarge(on, home))
	s.structure.spill.larges -= larges
}

// leaveSpillOut turns the units that the spilt item has and wants into those of its part at home.
// It first cuts the spill, if that would leave the remainder bucket nothing.
func (s *ProposalArrayStar) leaveSpillOut(home, other *buckets.Side, have, want buckets.Units) (haveAtHome, wantAtHome buckets.Units) {
	each := buckets.Units(perLarge(home, other)) * buckets.OneBucket
	have -= buckets.Units(s.structure.spill.larges) * each
	mostLarges := int(max(want-1, 0) / each)
	s.unspill(other, home, max(s.structure.spill.larges-mostLarges, 0))
	return have, want - buckets.Units(s.structure.spill.larges)*each
}

// transferLight is the short way for up to n items that have no full bucket on either side. It stops
// at the first other item.
func (m *bucketLists) transferLight(weights []float64, from, to *buckets.Side, n uint32) {
	entries, mask := m.Entries, m.Mask
	records := m.Records[:len(weights)]
	fromScale, toScale := from.Scale, to.Scale
	smallScale := max(fromScale, toScale)

	// One stack shrinks as the other grows in the same direction, so each bucket moves the same distance.
	at, step := from.LastRemainder, from.Step
	distance := to.LastRemainder - to.Step - at
	var left, arrived buckets.Units // each short by 1 for each item moved
	for end := at + n*step; at != end; at += step {
		index := int(entries[at] & mask)
		w := weights[index]
		if !(buckets.Scaled(w, smallScale) < buckets.OneBucket) {
			break
		}
		threshold := buckets.Units(buckets.Scaled(w, toScale))
		entries[at+distance] = multiset.Pack(index, uint16(threshold), mask)
		records[index].Position = at + distance
		left += buckets.Units(buckets.Scaled(w, fromScale))
		arrived += threshold
	}

	moved := (at - from.LastRemainder) * step
	from.LastRemainder = at
	from.Size -= moved
	from.Units -= left + buckets.Units(moved)
	to.LastRemainder += moved * step
	to.Size += moved
	to.Units += arrived + buckets.Units(moved)
	m.moves += 2 * uint64(moved)
}
