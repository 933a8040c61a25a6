// Package buckets is where the Proposal Arrays keep their buckets: the layout, the room and the units.
// The algorithms that fill them, change them and draw from them are in package weighted.
package buckets

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
)

// An Array is what all three Proposal Arrays draw from.
// An attempt picks a bucket in proportion to its capacity, and accepts its item with probability
// contents/capacity. So it yields each item in exact proportion to its weight.
//
// Invariants:
//   - An item of positive weight has one remainder bucket and any number of full ones, which
//     together hold exactly its weight. The remainder bucket is not empty, and may be full.
//   - Capacities are powers of two, so that dividing a weight among buckets does not round.
//   - A bucket's entry has its item, and the leading bits of its threshold.
type Array struct {
	Layout
	FirstFull uint32 // the remainder buckets are before this position, and the full ones from it on
	Exp       int32  // a small bucket holds 2^Exp, and a large one twice that
}

// TypicalFull is the most full buckets that most items have. That many are written, needed
// or not, to avoid a branch that could not be predicted.
const TypicalFull = 4

// A Store is an Array with room to change, and with lists of each item's buckets threaded through it.
//
// The buckets are on two sides, each with a capacity of its own. A side is a stack of
// remainder buckets and a stack of full ones, back to back, and the outer side wraps
// around. Only Proposal Array* uses that one.
//
//	| outer remainders →   ← inner remainders | inner full →   ← outer full |
//	                                          FirstFull
//
// Invariants, beside those of an Array:
//   - An item's record has the position of its remainder bucket, which stays its own while it has weight.
//   - Its full buckets are on the same side, but for a spill. They are a doubly linked list, from
//     the newest at the top down to the oldest. Links go by id, which is FirstID at FirstFull.
//   - Each stack has no gaps, so that a side is one stretch of positions for the draws.
type Dynamic struct {
	Array
	Records     multiset.Index[List] // by index; it means nothing unless the item's weight is positive
	Links       []Link               // by id
	FullEntries []uint32             // Entries, by id
	Sides       [2]Side

	reserved int // the arrays do not shrink below room for this many items
}

// A Record says where an item's buckets are. Position is that of its remainder bucket.
type Record = multiset.Record[List]

// A List is the head of an item's list of full buckets.
type List struct {
	Top uint32 // the id of the newest full bucket, or NoID
}

// A Link has the ids of a full bucket's neighbours in its list.
type Link struct{ Above, Below uint32 }

// The ids before FirstID have no bucket.
const (
	NoID    = 0 // its link absorbs writes, which saves branches
	SpillID = 1 // its link is above the list of a ProposalArrayStar's spill
	FirstID = 2
)

// A Side is the buckets of one capacity.
type Side struct {
	LastRemainder uint32  // a position
	LastFull      uint32  // an id
	Step          uint32  // from one id to the next, 1 or -1; remainders go the other way
	Size          uint32  // buckets of both kinds
	Exp           int32   // a bucket holds 2^Exp
	Scale         float64 // ScaleFor(Exp)
	Units         Units   // of the items whose remainder buckets are here
}

// The indices of the sides.
const (
	Inner = 0
	Outer = 1
)

const minusOne = ^uint32(0) // positions and ids wrap around

// SetExp sets the capacity.
func (s *Side) SetExp(exp int32) {
	s.Exp = exp
	s.Scale = ScaleFor(exp)
}

// UnitsOf returns any weight's units on this side.
func (s *Side) UnitsOf(w float64) Units {
	if w == 0 {
		return 0
	}
	return UnitsOf(w, s.Exp)
}

// SideOf returns the side of a remainder bucket, and the other side.
func (m *Dynamic) SideOf(position uint32) (own, other *Side) {
	return m.sidesFrom(position < m.Sides[Inner].LastRemainder)
}

func (m *Dynamic) sidesFrom(outerFirst bool) (first, second *Side) {
	k := exact.BoolToInt(outerFirst)
	return &m.Sides[k&1], &m.Sides[^k&1]
}

// SidesByCapacity returns the side of the smaller capacity, or the only one with buckets, and then the other.
func (m *Dynamic) SidesByCapacity() (small, large *Side) {
	in, out := &m.Sides[Inner], &m.Sides[Outer]
	return m.sidesFrom(out.Size > 0 && (in.Size == 0 || out.Exp < in.Exp))
}

// UpdateLayout tells the draws where the sides' buckets are.
func (m *Dynamic) UpdateLayout() {
	small, large := m.SidesByCapacity()
	m.SmallStart = int(m.Sides[Inner].LastRemainder)
	m.LargeStart = int(m.Sides[Outer].LastFull) - len(m.Links) // negative, since that side wraps around
	if small == &m.Sides[Outer] {
		m.SmallStart, m.LargeStart = m.LargeStart, m.SmallStart
	}
	m.Small, m.Large = small.Size, large.Size
	m.Exp = small.Exp
}

// Referrer returns what holds the id of a full bucket: the link of the one above, or else its
// item's record. Both addresses are found first, so that choosing takes no branch.
func (m *Dynamic) Referrer(packed, above uint32) *uint32 {
	referrer, itsTop := &m.Links[above].Below, &m.Records[packed&m.Mask].Data.Top
	if above == NoID {
		referrer = itsTop
	}
	return referrer
}
