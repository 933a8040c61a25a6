package weighted

// This file implements Lemma 1 of the paper: a multiset of item indices, stored in an array without
// gaps, into which an index can be inserted and from which it can be erased in O(1) time. Each
// occurrence of an index is one bucket of that item. Both dynamic Proposal Arrays are built on it.
//
// Insert appends to the array. Erase moves the last element of the array into the gap. To do that
// in O(1) time, it must find an occurrence of the index, and record where the moved element now is.
// Package multiset does this for one entry per item, and we use it for the remainder buckets.
//
// An item may also have any number of full buckets. The paper keeps an array of their positions for
// each item. We link them into a doubly linked list instead, which needs no allocation per item:
//
//	                    remainder buckets   full buckets
//	entries            [    B       A     |  A   B   A   B   B   A  ]
//	                                ▲        ▲       ▲           ▲
//	list of A                       │        ●◄─────►●◄─────────►●
//	                                │                            │
//	record of A                  Position                       Head
//
// The lemma's two operations are these methods:
//
//	          remainder bucket    full bucket
//	Insert    insertRemainder     push
//	Erase     eraseRemainder      pop
//
// The two kinds of buckets are in separate stacks, and each operation works on one side: the
// buckets of one capacity. See [buckets.Dynamic] for the layout.

import (
	"slices"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// A bucketMultiset is an array of buckets in which an item gains or loses a bucket in O(1) time.
type bucketMultiset struct {
	buckets.Dynamic

	// budget lets most updates skip checking whether the capacity still suits the mean. It is the
	// number of units by which the weights may change, in total, before a check is needed. The
	// sampler's slow path makes the check and sets the budget, and tryUpdate spends the budget.
	budget buckets.Units

	moves uint64 // the number of buckets inserted and erased so far; only tests read it
}

// insertRemainder gives an item a remainder bucket on a side.
func (m *bucketMultiset) insertRemainder(side *buckets.Side, index int, threshold uint16) {
	if m.Sides[buckets.Inner].LastRemainder-m.Sides[buckets.Outer].LastRemainder == 1 {
		m.Grow(1, 0) // the two stacks of remainder buckets have met
	}
	side.LastRemainder -= side.Step
	side.Size++
	m.moves++
	entry := multiset.Pack(index, threshold, m.Mask)
	m.Records.Add(m.Entries, 0, side.LastRemainder, index, entry, 0)
}

// eraseRemainder erases the remainder bucket at a position, which must be on the given side.
func (m *bucketMultiset) eraseRemainder(side *buckets.Side, position uint32) {
	m.Records.Remove(m.Entries, 0, position, side.LastRemainder, m.Mask, multiset.NoTag)
	side.LastRemainder += side.Step
	side.Size--
	m.moves++
}

// push inserts n > 0 full buckets of an item on a side, and adds them at the head of a list.
//
// head points to the ID of the list's newest bucket, and sentinel is the value to store in that
// bucket's Prev, from which Referrer finds the head. The sentinel is NoID for the list in an item's
// record, and SplitID for a split item's second list.
func (m *bucketMultiset) push(side *buckets.Side, index int, head *uint32, sentinel uint32, n int) {
	m.GrowForPush(n)
	side.Size += uint32(n)
	m.moves += uint64(n)
	entries, links := m.FullEntries, m.Links[:len(m.FullEntries)]
	full := multiset.Full(uint32(index), m.Mask)
	step := side.Step
	oldHead := *head
	first, last := side.LastFull+step, side.LastFull+uint32(n)*step
	second, id := first+step, first+2*step

	// The new buckets have consecutive IDs, so each one links to the buckets beside it. At least
	// PushUnroll buckets are written, even if n is smaller.
	entries[first] = full
	links[first] = buckets.Link{Prev: second, Next: oldHead}
	entries[second] = full
	links[second] = buckets.Link{Prev: id, Next: first}
	for {
		entries[id] = full
		links[id] = buckets.Link{Prev: id + step, Next: id - step}
		n--
		if n < buckets.PushUnroll {
			break
		}
		id += step
	}

	links[oldHead].Prev = first
	links[last].Prev = sentinel
	*head = last
	side.LastFull = last
}

// pop erases the n newest full buckets of a list from a side. head and sentinel are as for push.
//
// A side stores its full buckets as a stack, whose top is LastFull. pop erases the head of the list
// and moves the top bucket into the gap. Buckets that were pushed together are consecutive, in the
// stack and in their list. So pop can often erase one range of buckets and move another into its
// place. The links inside the gap are already right for the moved buckets, so only the ends need
// new links.
func (m *bucketMultiset) pop(side *buckets.Side, head *uint32, sentinel uint32, n int) {
	side.Size -= uint32(n)
	m.moves += uint64(n)
	entries, links := m.FullEntries, m.Links[:len(m.FullEntries)]
	for step := side.Step; n > 0; n-- {
		// The buckets from movedTop down to movedBottom replace those from gapTop down to
		// gapBottom, where down means toward the bottom of the stack. Extend both ranges while each
		// is consecutive in its list. They must be identical or disjoint.
		gapTop, movedTop := *head, side.LastFull
		gapBottom, movedBottom := gapTop, movedTop
		for n > 1 && links[gapBottom].Next == gapBottom-step && links[movedBottom].Next == movedBottom-step && movedBottom-step != gapTop {
			gapBottom -= step
			movedBottom -= step
			multiset.FillGap(entries, gapBottom, movedBottom)
			n--
		}

		// Unlink the erased buckets.
		next := links[gapBottom].Next
		*head = next
		links[next].Prev = sentinel
		side.LastFull = movedBottom - step
		if gapTop == movedTop {
			continue // the erased buckets were on top, so nothing moves
		}

		// Point the neighbors of the moved buckets to their new positions.
		entry := multiset.FillGap(entries, gapTop, movedTop)
		before, after := links[movedTop].Prev, links[movedBottom].Next
		links[gapTop].Prev, links[gapBottom].Next = before, after
		links[after].Prev = gapBottom
		*m.Referrer(entry, before) = gapTop
	}
}

// addFull adds n full buckets to the list in an item's record r. If n is negative, it erases -n.
// Inlining it saves about 5% of the instructions of an update.
func (m *bucketMultiset) addFull(side *buckets.Side, index int, r *buckets.Record, n int) {
	inline.Do(func() {
		if n > 0 {
			m.push(side, index, &r.Data.Head, buckets.NoID, n)
		} else if n < 0 {
			m.pop(side, &r.Data.Head, buckets.NoID, -n)
		}
	})
}

// resizeItem inserts and erases buckets, so that an item goes from oldUnits to newUnits. One of the
// two may be 0, which means no buckets at all. The caller must update side.Units.
func (m *bucketMultiset) resizeItem(side *buckets.Side, index int, oldUnits, newUnits buckets.Units) {
	record := &m.Records[index]
	if oldUnits == 0 {
		m.insertRemainder(side, index, 0)
		record.Data.Head = buckets.NoID
	}
	m.addFull(side, index, record, max(newUnits, 1).FullBuckets()-max(oldUnits, 1).FullBuckets())
	if newUnits == 0 {
		m.eraseRemainder(side, record.Position)
	} else {
		m.Entries[record.Position] = multiset.Pack(index, newUnits.Threshold(), m.Mask)
	}
}

// roundingCharge is what tryUpdate takes from the budget in addition to the change in units. Bucket
// counts are rounded up, so even the smallest update can add a whole bucket. The charge pays for
// that bucket in a Proposal Array*; see maxHeadroomLoss.
const roundingCharge = buckets.OneBucket / 4

// tryUpdate is the fast path of Update, for an item on the given side. It sets the weight in the
// weight store and resizes the item, with the same result as the slow path. It changes nothing and
// returns false unless the old and the new weight are both positive and the budget suffices.
// Inlining it saves about 6% of the instructions of an update.
//
// It reads the record and computes the units before it calls the weight store. That way the cache
// misses for the record and the weight overlap, and the condition of the branch in addFull is known
// by the time the CPU reaches it. The record and the old units are meaningless if the item has no
// buckets, but then the old weight is not positive.
//
// Its conditions also validate the arguments. There is a record for each index of the weight store,
// and a positive old weight shows that the index is in use. A w of NaN or +Inf fails the comparison
// with MaxScaled. A budget of 0 turns the fast path off, because roundingCharge is positive.
func (m *bucketMultiset) tryUpdate(items *store.Store, side *buckets.Side, index int, w float64) bool {
	return inline.Value(func() bool {
		if uint(index) >= uint(len(m.Records)) {
			return false
		}
		record := &m.Records[index]
		position := record.Position
		scaled := buckets.Scaled(w, side.Scale)
		old := items.Weights()[index]
		oldUnits := buckets.Units(buckets.Scaled(old, side.Scale)) + 1
		newUnits := buckets.Units(scaled) + 1
		budget := m.budget - max(newUnits-oldUnits, oldUnits-newUnits) - roundingCharge
		if !(scaled < buckets.MaxScaled) || budget < 0 || old <= 0 || w <= 0 { // scaled may be NaN
			return false
		}
		addedFull := newUnits.FullBuckets() - oldUnits.FullBuckets()
		addedUnits := newUnits - oldUnits
		entry := multiset.Pack(index, newUnits.Threshold(), m.Mask)
		items.Set(index, old, w)
		m.budget = budget
		side.Units += addedUnits
		m.Entries[position] = entry
		m.addFull(side, index, record, addedFull)
		return true
	})
}

// rebuild chooses a new capacity, and writes all buckets to the inner side. It takes time
// proportional to the number of positive weights.
func (m *bucketMultiset) rebuild(items *store.Store) {
	n := items.NumPositive()
	fullSpace := buckets.BuildUnroll
	if n > 0 {
		fullSpace = chooseCapacity(&m.Array, items)
	}
	m.Clear(n, fullSpace)
	m.budget = 0
	side := &m.Sides[buckets.Inner]
	side.SetExp(m.Exp)
	side.Units = fillBuckets(&m.Array, items)
	side.Size = m.NumSmall
	side.LastRemainder = uint32(m.SmallStart)
	side.LastFull = buckets.FirstID - 1 + m.NumSmall - uint32(n)
	m.moves += uint64(m.NumSmall)

	// The two stacks grow in opposite directions. Reverse the remainder buckets, so that the items
	// are in the same order in both stacks. A migration can then take an item off the top of both.
	remainders := m.Entries[side.LastRemainder:m.FirstFull]
	records, mask := m.Records, m.Mask
	slices.Reverse(remainders)
	for k, entry := range remainders {
		records[entry&mask] = buckets.Record{Position: side.LastRemainder + uint32(k)}
	}

	// An item's full buckets are adjacent. So link each full bucket to the one before it if the two
	// have the same item, and otherwise to NoID, which is 0. A bit mask does that without a branch.
	links := m.Links
	var previous uint32 // no entry of a full bucket is 0
	for k, entry := range m.FullEntries[buckets.FirstID : side.LastFull+1] {
		id := uint32(buckets.FirstID + k)
		sameItemMask := -uint32(exact.BoolToInt(entry == previous))
		links[id-1].Prev = id & sameItemMask
		links[id] = buckets.Link{Next: (id - 1) & sameItemMask}
		records[entry&mask].Data.Head = id
		previous = entry
	}
	links[buckets.SplitID] = buckets.Link{}
}

// reserve makes space for the buckets of n items, and keeps that space until the next Reset.
// It reports whether the reservation grew.
func (m *bucketMultiset) reserve(items *store.Store, n int) (grew bool) {
	m.FitIndices(items)
	if len(m.Links) == 0 { // m is the zero value, so its sides are not set up yet
		m.rebuild(items)
	}
	return m.Reserve(n)
}

// clone returns an independent copy of m.
func (m *bucketMultiset) clone() bucketMultiset {
	return bucketMultiset{m.Clone(), m.budget, m.moves}
}

// Release implements [builder].
func (m *bucketMultiset) Release() { *m = bucketMultiset{} }
