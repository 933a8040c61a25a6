// Package buckets stores the buckets of the three Proposal Arrays.
//
// A Proposal Array draws by rejection sampling. Each item's weight is divided among buckets of
// equal capacity. An attempt (one iteration of rejection sampling) picks a random bucket, and
// accepts the bucket's item with probability contents/capacity. It decides by comparing a few
// random bits, the coin, with the bucket's threshold. Unlike in Allendorf's paper, every capacity
// is a power of two, so that dividing a weight by it never rounds.
//
// This package defines how buckets are laid out (this file), how their contents are measured
// (units.go), how their memory is managed (memory.go), and how a batch of attempts is made
// (batch.go). The algorithms that build the buckets, update them and draw from them are in package
// weighted. Read the overview in its proposal.go first.
//
// In this package, "capacity" is always the weight that a bucket can hold. Memory that is allocated
// for buckets is called "space".
package buckets

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
)

// A Layout tells a draw where the buckets are. Each bucket is one entry: a uint32 that packs an
// item's index and an acceptance threshold, as package multiset describes.
//
// There are small buckets, and there may also be large buckets of twice the capacity. An attempt
// picks a uniform random integer, the slot. A small bucket has one slot and a large bucket has two,
// so a bucket is picked with probability proportional to its capacity:
//
//	slot     | 0 | 1 | 2 | 3   4 | 5   6 |
//	bucket   | s | s | s |   L   |   L   |      NumSmall = 3, NumLarge = 2
//
// The buckets of each size have consecutive positions in Entries. A negative position counts back
// from the end of Entries, so a range with a negative start may wrap around to the beginning.
type Layout struct {
	Entries                []uint32
	SmallStart, LargeStart int    // the position of the first bucket of each size
	NumSmall, NumLarge     uint32 // if there is only one capacity, all buckets count as small
	Mask                   uint32 // selects the item's index in an entry
}

// NumSlots returns the number of slots.
func (l *Layout) NumSlots() uint32 { return l.NumSmall + 2*l.NumLarge }

// IsContiguous reports whether every slot's position is simply SmallStart + slot.
func (l *Layout) IsContiguous() bool { return l.NumLarge == 0 && l.SmallStart >= 0 }

// Position returns the position in Entries of the bucket that a slot belongs to.
//
// The slot is random, so a branch on it could not be predicted. Position uses x>>63 instead, which
// is all ones if x is negative and 0 otherwise.
func (l *Layout) Position(slot uint32) int {
	largeSlot := int64(slot) - int64(l.NumSmall) // negative for a small bucket
	ifLarge := int64(l.LargeStart) + largeSlot>>1
	position := ifLarge + (int64(l.SmallStart)+int64(slot)-ifLarge)&(largeSlot>>63)
	return int(position + int64(len(l.Entries))&(position>>63)) // wrap a negative position
}

// An Array is the set of buckets that a Proposal Array draws from.
//
// Invariants:
//   - An item of positive weight has any number of full buckets, and one remainder bucket that
//     holds exactly the rest of its weight. A remainder bucket is never empty, but it may be full.
//   - Capacities are powers of two.
//   - A bucket's entry holds its item's index and the leading bits of its threshold.
//
// An attempt therefore yields each item with probability exactly proportional to its weight.
type Array struct {
	Layout
	FirstFull uint32 // positions below this are for remainder buckets, and the rest for full ones
	Exp       int32  // a small bucket has capacity 2^Exp, and a large bucket 2^(Exp+1)
}

// Most items have only a few full buckets, and a loop over so few would end in a mispredicted
// branch. So a minimum number of full buckets is written, whether or not the item needs them
// all. The extra ones land in free space, where they have no meaning.
const (
	BuildUnroll = 4 // the minimum for each item when an array is built
	PushUnroll  = 3 // the minimum when an item gains full buckets
)

// A Dynamic is an Array that can be modified. It has free space between its buckets, and it knows
// where each item's buckets are.
//
// A side is the set of all buckets of one capacity. There are two sides, inner and outer, but only
// Proposal Array* uses the outer one. Each side consists of a stack of remainder buckets and a
// stack of full buckets. The arrows show how the four stacks grow in Entries:
//
//	| outer remainders →   ← inner remainders | inner full →   ← outer full |
//	0                                     FirstFull                   len(Entries)
//
// The two stacks of a side are back to back; those of the outer side meet where Entries wraps
// around. So each side is one range of positions, as a Layout requires.
//
// A full bucket is identified by an ID, where ID = position - FirstFull + FirstID. That way Links
// needs no elements for the remainder buckets.
//
// Invariants, in addition to those of an Array:
//   - No stack has gaps.
//   - The record of an item of positive weight holds the position of its remainder bucket.
//   - The item's full buckets form a doubly linked list, with the newest at the head. They are on
//     the same side as its remainder bucket. As an exception, one item of a Proposal Array* may be
//     split between the sides. That split item has a second list on the other side.
type Dynamic struct {
	Array
	Records     multiset.Index[List] // by item; meaningless unless the item's weight is positive
	Links       []Link               // by ID
	FullEntries []uint32             // a suffix of Entries that is indexed by ID
	Sides       [2]Side              // indexed by Inner and Outer

	reserved int // the number of items for which space is always kept
}

// A Record locates an item's buckets. Its Position is that of the remainder bucket.
type Record = multiset.Record[List]

// A List is an item's list of full buckets.
type List struct {
	Head uint32 // the ID of the newest full bucket, or NoID if the list is empty
}

// A Link holds the IDs of a full bucket's neighbors in its list. Prev is toward the head.
type Link struct{ Prev, Next uint32 }

// The IDs below FirstID have a link, but no bucket.
const (
	NoID    = 0 // ends a list; Links[NoID] may be written freely, which saves branches
	SplitID = 1 // a sentinel: Links[SplitID].Next is the head of the split item's second list
	FirstID = 2
)

// A Side describes the buckets of one capacity.
type Side struct {
	LastRemainder uint32  // the position of the top of the stack of remainder buckets
	LastFull      uint32  // the ID of the top of the stack of full buckets
	Step          uint32  // 1 or -1; a new bucket adds Step to LastFull, or -Step to LastRemainder
	Size          uint32  // the number of buckets in both stacks
	Exp           int32   // the capacity is 2^Exp
	Scale         float64 // ScaleFor(Exp)
	Units         Units   // the total weight of the items whose remainder bucket is on this side
}

// Indices into Dynamic.Sides.
const (
	Inner = 0
	Outer = 1
)

const minusOne = ^uint32(0) // arithmetic on positions and IDs is modulo 2^32

// SetExp sets the side's capacity to 2^exp.
func (s *Side) SetExp(exp int32) {
	s.Exp = exp
	s.Scale = ScaleFor(exp)
}

// UnitsOf converts a weight, which may be 0, to the units of this side.
func (s *Side) UnitsOf(w float64) Units {
	if w == 0 {
		return 0
	}
	return UnitsOf(w, s.Exp)
}

// SideOf takes the position of a remainder bucket. It returns that bucket's side, then the other.
func (d *Dynamic) SideOf(position uint32) (own, other *Side) {
	return d.sidesInOrder(position < d.Sides[Inner].LastRemainder)
}

// SidesByCapacity returns the side with the smaller capacity, and then the other side. If only one
// side has buckets, that side comes first.
func (d *Dynamic) SidesByCapacity() (small, large *Side) {
	inner, outer := &d.Sides[Inner], &d.Sides[Outer]
	return d.sidesInOrder(outer.Size > 0 && (inner.Size == 0 || outer.Exp < inner.Exp))
}

// sidesInOrder returns both sides, without a branch.
func (d *Dynamic) sidesInOrder(outerFirst bool) (first, second *Side) {
	k := exact.BoolToInt(outerFirst)
	return &d.Sides[k&1], &d.Sides[^k&1]
}

// UpdateLayout recomputes d.Layout and d.Exp, which draws read, after the sides have changed.
func (d *Dynamic) UpdateLayout() {
	small, large := d.SidesByCapacity()
	d.SmallStart = int(d.Sides[Inner].LastRemainder)
	d.LargeStart = int(d.Sides[Outer].LastFull) - len(d.Links) // counts back from the end
	if small == &d.Sides[Outer] {
		d.SmallStart, d.LargeStart = d.LargeStart, d.SmallStart
	}
	d.NumSmall, d.NumLarge = small.Size, large.Size
	d.Exp = small.Exp
}

// Referrer returns the field that points forward to a full bucket, given the bucket's entry and the
// ID of its predecessor. That field is the predecessor's Next, or the item's Head if there is no
// predecessor. Both addresses are computed first, so that choosing between them needs no branch.
func (d *Dynamic) Referrer(entry, prev uint32) *uint32 {
	referrer, head := &d.Links[prev].Next, &d.Records[entry&d.Mask].Data.Head
	if prev == NoID {
		referrer = head
	}
	return referrer
}
