package weighted

import (
	"slices"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/multiset"
)

// A dynamicArray is buckets among which an item gains or loses one in constant time. It is the
// multiset of the paper's Lemma 1, with its lists threaded through flat arrays.
//
// The buckets are on two sides, each with a capacity of its own. A side is a stack of
// remainder buckets and a stack of full ones, back to back, and the outer side wraps
// around. Only Proposal Array* uses that one.
//
//	| outer remainders →   ← inner remainders | inner full →   ← outer full |
//	                                          firstFull
//
// Invariants, beside those of buckets:
//   - An item's record has the position of its remainder bucket, which stays its own while it has weight.
//   - Its full buckets are on the same side, but for a spill. They are a doubly linked list, from
//     the newest at the top down to the oldest. Links go by id, which is firstID at firstFull.
//   - Each stack has no gaps, so that a side is one stretch of positions for the draws.
type dynamicArray struct {
	buckets
	records []record // by index; it means nothing unless the item's weight is positive
	links   []link   // by id
	fulls   []uint32 // Entries, by id
	sides   [2]side

	// slack is how many more units may come and go before the owner must look at the mean.
	// Every change but tryUpdate ends by setting it.
	slack units

	reserved int    // the arrays do not shrink below room for this many items
	moves    uint64 // buckets written so far, which the tests hold to the paper's bounds
}

// A record's Place is the position of the item's remainder bucket.
type record = multiset.Record[fullList]

type fullList struct {
	top uint32 // the id of the item's newest full bucket, or noID
}

type link struct{ above, below uint32 }

const (
	noID    = 0 // its link absorbs writes, which saves branches
	spillID = 1 // its link is above the list of a ProposalArrayStar's spill
	firstID = 2
)

type side struct {
	lastRemainder uint32  // a position
	lastFull      uint32  // an id
	step          uint32  // from one id to the next, 1 or -1; remainders go the other way
	size          uint32  // buckets of both kinds
	exp           int32   // a bucket holds 2^exp
	scale         float64 // scaleFor(exp)
	units         units   // of the items whose remainder buckets are here
}

const (
	inner = 0
	outer = 1

	minusOne = ^uint32(0) // positions and ids wrap around
)

func (s *side) setExp(exp int32) {
	s.exp = exp
	s.scale = scaleFor(exp)
}

// unitsOf returns any weight's units on this side.
func (s *side) unitsOf(w float64) units {
	if w == 0 {
		return 0
	}
	return unitsOf(w, s.exp)
}

// sideOf returns the side of a remainder bucket, and the other side.
func (m *dynamicArray) sideOf(position uint32) (own, other *side) {
	return m.sidesFrom(position < m.sides[inner].lastRemainder)
}

func (m *dynamicArray) sidesFrom(outerFirst bool) (first, second *side) {
	k := exact.Bit(outerFirst)
	return &m.sides[k&1], &m.sides[^k&1]
}

// roundingCharge is what each change takes from the slack beyond its units. It pays for the one bucket
// that the change may add by rounding; see quotaSlope.
const roundingCharge = oneBucket / 4

// tryUpdate is a short way through an ordinary change, in the ledger too, while the slack
// lasts. Otherwise it changes nothing.
//
// The units come first, so that the branch on them is settled by the time it is reached, and the
// record's cache miss overlaps the weight's. The old weight's units are right if the ledger then
// takes the update, since that weight was positive and has buckets.
func (m *dynamicArray) tryUpdate(items *ledger.Ledger, s *side, index int, weight float64) bool {
	return inline.Call(func() bool {
		if uint(index) >= uint(len(m.records)) {
			return false
		}
		r := &m.records[index]
		position := r.Place
		after := scaled(weight, s.scale)
		have := units(scaled(items.Weights()[index], s.scale)) + 1
		want := units(after) + 1
		slack := m.slack - max(want-have, have-want) - roundingCharge
		if !(after < maxScaled) || slack < 0 {
			return false
		}
		more, gain := want.fulls()-have.fulls(), want-have
		packed := entry.Pack(index, want.threshold(), m.Mask)
		if !items.TryUpdate(index, weight) {
			return false
		}
		m.slack = slack
		s.units += gain
		m.Entries[position] = packed
		m.restack(s, index, r, more)
		return true
	})
}

// refill takes an item from one number of units to another, either of which may be 0. Its side's
// units are the caller's to change.
func (m *dynamicArray) refill(s *side, index int, have, want units) {
	r := &m.records[index]
	if have == 0 {
		m.addRemainder(s, index, 0)
		r.Value.top = noID
	}
	m.restack(s, index, r, max(want, 1).fulls()-max(have, 1).fulls())
	if want == 0 {
		m.dropRemainder(s, r.Place)
	} else {
		m.Entries[r.Place] = entry.Pack(index, want.threshold(), m.Mask)
	}
}

// restack gives an item more full buckets, or fewer.
func (m *dynamicArray) restack(s *side, index int, r *record, more int) {
	inline.Do(func() {
		if more > 0 {
			m.push(s, index, &r.Value.top, noID, more)
		} else if more < 0 {
			m.pop(s, &r.Value.top, noID, -more)
		}
	})
}

// addRemainder gives an item a remainder bucket.
func (m *dynamicArray) addRemainder(s *side, index int, threshold uint16) {
	if m.sides[inner].lastRemainder-m.sides[outer].lastRemainder == 1 {
		m.makeRoom(1, 0)
	}
	s.lastRemainder -= s.step
	s.size++
	m.moves++
	multiset.Put(m.Entries, m.records, 0, s.lastRemainder, index, entry.Pack(index, threshold, m.Mask))
}

// dropRemainder takes a remainder bucket out.
func (m *dynamicArray) dropRemainder(s *side, position uint32) {
	multiset.Remove(m.Entries, m.records, 0, position, s.lastRemainder, func(packed uint32) int { return int(packed & m.Mask) })
	s.lastRemainder += s.step
	s.size--
	m.moves++
}

// pushOverrun is how many full buckets push writes, needed or not, so that a usual number takes
// no branch of its own. Those past the ones needed land on free ids, where they mean nothing.
const pushOverrun = 3

// roomToPush makes sure that more than n + pushOverrun ids lie from one side's last to the other's.
func (m *dynamicArray) roomToPush(n int) {
	if int(m.sides[outer].lastFull-m.sides[inner].lastFull) <= n+pushOverrun {
		m.makeRoom(0, n)
	}
}

// push adds n > 0 full buckets to a list. top holds the id of its top bucket, and aboveTop is
// what that bucket links to above.
func (m *dynamicArray) push(s *side, index int, top *uint32, aboveTop uint32, n int) {
	m.roomToPush(n)
	s.size += uint32(n)
	m.moves += uint64(n)
	entries, links := m.fulls, m.links[:len(m.fulls)]
	full := entry.Full(uint32(index), m.Mask)
	step, below := s.step, *top
	first, last := s.lastFull+step, s.lastFull+uint32(n)*step
	second, id := first+step, first+2*step

	entries[first] = full
	links[first] = link{above: second, below: below}
	entries[second] = full
	links[second] = link{above: id, below: first}
	for {
		entries[id] = full
		links[id] = link{above: id + step, below: id - step}
		n--
		if n < pushOverrun {
			break
		}
		id += step
	}

	links[below].above = first
	links[last].above = aboveTop
	*top = last
	s.lastFull = last
}

// pop takes the top n full buckets off a list, as push takes it, and closes each gap with the side's last.
func (m *dynamicArray) pop(s *side, top *uint32, aboveTop uint32, n int) {
	s.size -= uint32(n)
	m.moves += uint64(n)
	if n >= manyPops {
		n = m.popRuns(s, top, aboveTop, n)
	}
	entries, links := m.fulls, m.links[:len(m.fulls)]
	for ; n > 0; n-- {
		gap, last := *top, s.lastFull
		below := links[gap].below
		*top = below
		links[below].above = aboveTop
		s.lastFull = last - s.step
		if gap == last {
			continue
		}
		moved, itsLink := entries[last], links[last]
		entries[gap] = moved
		links[gap] = itsLink
		links[itsLink.below].above = gap
		*m.referrer(moved, itsLink.above) = gap
	}
}

// referrer returns what holds the id of a full bucket: the link of the one above, or else its
// item's record. Both addresses are found first, so that choosing takes no branch.
func (m *dynamicArray) referrer(packed, above uint32) *uint32 {
	referrer, itsTop := &m.links[above].below, &m.records[packed&m.Mask].Value.top
	if above == noID {
		referrer = itsTop
	}
	return referrer
}

// rebuild lays the array out afresh on the inner side, in time proportional to the
// number of items of positive weight.
func (m *dynamicArray) rebuild(items *ledger.Ledger) {
	n, fullRoom := items.Positives(), usualFull
	if n > 0 {
		fullRoom = m.plan(items)
	}
	m.clearRoom(n, fullRoom)
	m.slack = 0
	s := &m.sides[inner]
	s.setExp(m.exp)
	s.units = m.fillBuckets(items)
	s.size = m.Small
	s.lastRemainder = uint32(m.SmallStart)
	s.lastFull = firstID - 1 + m.Small - uint32(n)
	m.moves += uint64(m.Small)

	// The remainder buckets are reversed, so that an item is last in both stacks at once.
	remainders := m.Entries[s.lastRemainder:m.firstFull]
	records, mask := m.records, m.Mask
	slices.Reverse(remainders)
	for k, packed := range remainders {
		records[packed&mask] = record{Place: s.lastRemainder + uint32(k)}
	}

	// Each full bucket is linked to the one before if they have the same item, and otherwise to noID.
	links, previous := m.links, uint32(0)
	for k, full := range m.fulls[firstID : s.lastFull+1] {
		id := uint32(firstID + k)
		same := -uint32(exact.Bit(full == previous))
		links[id-1].above = id & same
		links[id] = link{below: (id - 1) & same}
		records[full&mask].Value.top = id
		previous = full
	}
	links[spillID] = link{}
}
