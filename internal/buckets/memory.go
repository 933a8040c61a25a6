package buckets

// This file manages the memory of a Dynamic. Growing and shrinking move the four stacks, but keep
// the order of the buckets within each side. So a slot always leads to the same bucket, and draws
// do not depend on how much free space there is.

import (
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// MaxFullPerItem is an upper bound on the average number of full buckets per item. It holds even in
// the middle of a modification, because a modification that would raise the mean weight to this
// many times the capacity rebuilds the array instead.
const MaxFullPerItem = 5

// maxFullSpace returns the most space that the full buckets of n items can need. The constant term
// covers the extra buckets that unrolled loops write, and the few buckets that a Proposal Array*
// may move between its sides beyond the number that it has to move.
func maxFullSpace(n int) int { return MaxFullPerItem*n + 4*BuildUnroll }

// fullSpace returns the number of full buckets that there is space for.
func (d *Dynamic) fullSpace() int { return len(d.Links) - FirstID }

// Reset prepares d for a weight store whose weights have all been replaced. It cancels
// the effect of Reserve. The caller must call Clear next.
func (d *Dynamic) Reset(items *store.Store) {
	d.Records = store.FitSlice(items, d.Records[:0])
	d.Mask = multiset.MaskFor(items.Cap())
	d.reserved = 0
}

// FitIndices gives d a record for every index that the weight store has allocated, and widens the
// index field of the entries if those indices need more bits.
func (d *Dynamic) FitIndices(items *store.Store) {
	if items.Cap() == len(d.Records) {
		return
	}
	d.Records = store.FitSlice(items, d.Records)
	if mask := multiset.MaskFor(items.Cap()); mask > d.Mask {
		multiset.Widen(d.Entries, d.Mask, mask)
		d.Mask = mask
	}
}

// Clear empties both sides, and makes space for at least the given numbers of buckets.
func (d *Dynamic) Clear(remainders, fulls int) {
	if d.reserved > 0 {
		fulls = max(fulls, maxFullSpace(d.reserved))
	}
	d.resize(max(remainders, d.reserved, FirstID), fulls)
	d.Sides = [2]Side{
		Inner: {LastRemainder: d.FirstFull, LastFull: FirstID - 1, Step: 1},
		Outer: {LastRemainder: minusOne, LastFull: uint32(len(d.Links)), Step: minusOne},
	}
}

// resize sizes the slices for the given numbers of buckets. It reuses their memory if possible, and
// does not move their contents. remainders must be at least FirstID, because FullEntries starts
// that many positions before FirstFull.
func (d *Dynamic) resize(remainders, fulls int) {
	d.Entries = mem.Reuse(d.Entries, remainders+fulls)
	d.Links = mem.Reuse(d.Links, FirstID+fulls)
	d.FirstFull = uint32(remainders)
	d.FullEntries = d.Entries[remainders-FirstID:]
}

// Grow adds space for at least the given numbers of buckets. The space for each kind of bucket
// grows geometrically, or stays the same if the argument for that kind is 0.
func (d *Dynamic) Grow(remainders, fulls int) {
	grown := func(space, more int) int {
		if more == 0 {
			return space
		}
		return space + space/2 + more + BuildUnroll
	}
	d.relocate(grown(int(d.FirstFull), remainders), grown(d.fullSpace(), fulls), false)
}

// GrowForPush prepares to push n > 0 full buckets onto a stack. It makes sure that at least
// n + PushUnroll IDs are free between the two sides.
func (d *Dynamic) GrowForPush(n int) {
	if int(d.Sides[Outer].LastFull-d.Sides[Inner].LastFull) <= n+PushUnroll {
		d.Grow(0, n)
	}
}

// Reserve makes space for the buckets of n items of any weights, and keeps that space until Reset.
// It reports whether the reservation grew. Clear must have been called before.
func (d *Dynamic) Reserve(n int) (grew bool) {
	if n <= d.reserved {
		return false
	}
	d.reserved = max(n, d.reserved+d.reserved/4)
	fulls := max(maxFullSpace(d.reserved), d.fullSpace())
	d.relocate(max(d.reserved, int(d.FirstFull)), fulls, false)
	return true
}

// Trim releases memory if d has more than four times the space that n items can need.
func (d *Dynamic) Trim(n int) {
	n = max(n, d.reserved)
	if cap(d.Entries)/4 > n+maxFullSpace(n) {
		d.relocate(2*n+FirstID, maxFullSpace(n), true)
	}
}

// relocate changes the space for each kind of bucket, and moves the four stacks to match. The new
// space must be large enough for the stacks. If shrink is false, neither kind may lose space.
func (d *Dynamic) relocate(remainders, fulls int, shrink bool) {
	old := *d
	if shrink {
		d.Entries = make([]uint32, 0, remainders+fulls)
		d.Links = make([]Link, 0, FirstID+fulls)
	}
	d.resize(remainders, fulls)

	// The inner side moves with FirstFull, so its positions change and its IDs do not. The outer
	// full buckets move with the end of Entries, so their IDs change. The outer remainder buckets
	// stay at the beginning.
	inner, outer := &d.Sides[Inner], &d.Sides[Outer]
	shift := d.FirstFull - old.FirstFull
	idShift := uint32(len(d.Links) - len(old.Links))
	innerEnd := old.FirstFull + inner.LastFull + 1 - FirstID

	// The old and the new slices may share memory, so copy the stacks from right to left.
	copy(d.FullEntries[outer.LastFull+idShift:], old.FullEntries[outer.LastFull:])
	copy(d.Entries[inner.LastRemainder+shift:], old.Entries[inner.LastRemainder:innerEnd])
	copy(d.Entries, old.Entries[:outer.LastRemainder+1])
	copy(d.Links[outer.LastFull+idShift:], old.Links[outer.LastFull:])
	copy(d.Links, old.Links[:inner.LastFull+1])

	if shift != 0 {
		inner.LastRemainder += shift
		for position := inner.LastRemainder; position < d.FirstFull; position++ {
			d.Records[d.Entries[position]&d.Mask].Position = position
		}
	}
	d.renumberOuter(idShift)
	d.UpdateLayout()
}

// renumberOuter corrects every reference to an outer full bucket, after those buckets have moved by
// idShift IDs.
func (d *Dynamic) renumberOuter(idShift uint32) {
	outer := &d.Sides[Outer]
	renumber := func(id *uint32) {
		if *id >= outer.LastFull {
			*id += idShift
		}
	}
	renumber(&d.Links[SplitID].Next)
	for id := outer.LastFull + idShift; int(id) < len(d.Links); id++ {
		link := &d.Links[id]
		renumber(&link.Prev)
		renumber(&link.Next)
		if link.Prev == NoID {
			d.Records[d.FullEntries[id]&d.Mask].Data.Head = id
		}
	}
	outer.LastFull += idShift
}

// Clone returns an independent copy of d.
func (d *Dynamic) Clone() Dynamic {
	clone := *d
	clone.Entries = mem.WithLen(d.Entries, len(d.Entries))
	clone.Links = mem.WithLen(d.Links, len(d.Links))
	clone.Records = mem.WithLen(d.Records, len(d.Records))
	if d.FullEntries != nil {
		clone.FullEntries = clone.Entries[clone.FirstFull-FirstID:]
	}
	return clone
}

// Prefetch starts to load what upcoming updates will touch. It works in two stages, because an
// item's record is needed to find its buckets. near lists the items to be updated soon, and far
// lists the items after those, which the next call gets as near. Prefetch loads the records for
// far, and the buckets for near.
func (d *Dynamic) Prefetch(far, near []int) {
	mem.Prefetch(d.Records, far)
	var remainders, heads [mem.PrefetchBatch]int
	for k, index := range near {
		// The record of an item of weight 0 is meaningless, so clamp its fields to valid values.
		record := d.Records[index]
		remainders[k] = int(min(record.Position, d.FirstFull))
		heads[k] = int(min(record.Data.Head, uint32(len(d.Links)-1)))
	}
	mem.Prefetch(d.Entries, remainders[:len(near)])
	mem.Prefetch(d.FullEntries, heads[:len(near)])
	mem.Prefetch(d.Links, heads[:len(near)])
}

// TouchFreeMemory writes to all free space, so that no later modification waits for a page fault.
func (d *Dynamic) TouchFreeMemory() {
	inner, outer := &d.Sides[Inner], &d.Sides[Outer]
	clear(d.Entries[outer.LastRemainder+1 : inner.LastRemainder])
	clear(d.FullEntries[inner.LastFull+1 : outer.LastFull])
	clear(d.Links[inner.LastFull+1 : outer.LastFull])
}
