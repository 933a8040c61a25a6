package weighted

import (
	"slices"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
)

// multiset is a proposal array in which an item gains or loses a bucket in
// constant time: the paper's Lemma 1, with its lists threaded through flat arrays.
//
// The buckets are on two sides, each with a capacity of its own. A side is a stack of
// remainder buckets and a stack of full ones, back to back, and the outer side wraps
// around. Only Proposal Array* uses that one.
//
//	| outer remainders →   ← inner remainders | inner full →   ← outer full |
//	                                          firstFull
//
// An item's remainder bucket stays its own while it has weight. Its full buckets are
// doubly linked, by ids that count from firstID at firstFull.
type multiset struct {
	buckets
	records []record // by item; valid while its weight is positive
	links   []link   // by id
	fulls   []uint32 // Entries, by id
	sides   [2]side

	// slack is how much further the loads may move, up or down, before the owner must look
	// at the mean. Any other kind of change ends by setting it.
	slack load

	reserved int    // the arrays do not shrink below room for this many items
	moves    uint64 // buckets written so far, which the tests hold to the paper's bounds
}

type record struct {
	remainder uint32 // a position
	top       uint32 // the id of its newest full bucket, or noID
}

type link struct{ above, below uint32 }

const (
	noID    = 0 // its link absorbs writes, which saves branches
	spillID = 1 // heads a list for ProposalArrayStar
	firstID = 2
)

type side struct {
	lastRemainder uint32  // a position
	lastFull      uint32  // an id
	step          uint32  // from one id to the next, 1 or -1; remainders go the other way
	size          uint32  // buckets of both kinds
	exp           int32   // a bucket holds 2^exp
	scale         float64 // scaleFor(exp)
	load          load    // of the items whose remainders are here
}

func (s *side) setExp(exp int32) { s.exp, s.scale = exp, scaleFor(exp) }

const (
	inner = 0
	outer = 1
)

// sideOf returns the side of a remainder bucket.
func (m *multiset) sideOf(position uint32) int {
	return exact.Bit(position < m.sides[inner].lastRemainder)
}

// loadIn returns any weight's load on a side.
func loadIn(s *side, w float64) load {
	if w == 0 {
		return 0
	}
	return loadOf(w, s.exp)
}

// tryUpdate is a short way through an ordinary change, in the ledger too, while the slack
// lasts. Otherwise it changes nothing. The loads come first, so that the branch on them is
// settled by the time it is reached, and the record's cache miss overlaps the weight's.
func (m *multiset) tryUpdate(items *ledger.Ledger, s *side, item int, weight float64) bool {
	return inline.Call(func() bool {
		if uint(item) >= uint(len(m.records)) {
			return false
		}
		r := &m.records[item]
		position, after := r.remainder, scaled(weight, s.scale)
		have, want := load(scaled(items.Weights()[item], s.scale))+1, load(after)+1
		slack := m.slack - max(want-have, have-want) - oneBucket/4
		if !(after < maxScaled) || slack < 0 {
			return false
		}
		more, gain, packed := want.fulls()-have.fulls(), want-have, entry.Pack(item, want.threshold(), m.Mask)
		if _, ok := items.TryUpdate(item, weight); !ok {
			return false
		}
		m.slack, s.load, m.Entries[position] = slack, s.load+gain, packed
		m.restack(s, item, r, more)
		return true
	})
}

// refill takes an item from one load to another, either of which may be 0. Its side's
// load is the caller's to change.
func (m *multiset) refill(s *side, item int, have, want load) {
	if have == 0 {
		m.addRemainder(s, item)
		m.records[item].top, have = noID, 1
	}
	r := &m.records[item]
	m.restack(s, item, r, max(want, 1).fulls()-have.fulls())
	if want == 0 {
		m.dropRemainder(s, r.remainder)
	} else {
		m.Entries[r.remainder] = entry.Pack(item, want.threshold(), m.Mask)
	}
}

// restack gives an item more full buckets, or fewer.
func (m *multiset) restack(s *side, item int, r *record, more int) {
	if more > 0 {
		m.push(s, item, &r.top, noID, more)
	} else if more < 0 {
		m.pop(s, &r.top, noID, -more)
	}
}

// addRemainder gives an item a remainder bucket, which the caller writes.
func (m *multiset) addRemainder(s *side, item int) {
	if m.sides[inner].lastRemainder-m.sides[outer].lastRemainder == 1 {
		m.makeRoom(1, 0)
	}
	s.lastRemainder -= s.step
	s.size++
	m.records[item].remainder = s.lastRemainder
	m.moves++
}

// dropRemainder takes a remainder bucket out, and closes the gap.
func (m *multiset) dropRemainder(s *side, gap uint32) {
	last := m.Entries[s.lastRemainder]
	m.Entries[gap], m.records[last&m.Mask].remainder = last, gap
	s.lastRemainder += s.step
	s.size--
	m.moves++
}

func (m *multiset) roomToPush(n int) {
	if int(m.sides[outer].lastFull-m.sides[inner].lastFull) < n+usualFull {
		m.makeRoom(0, n)
	}
}

// push adds n > 0 full buckets to a list. top is its first, which has head above it.
func (m *multiset) push(s *side, item int, top *uint32, head uint32, n int) {
	m.roomToPush(n)
	s.size += uint32(n)
	m.moves += uint64(n)
	entries, full, step, below := m.fulls, ^m.Mask|uint32(item), s.step, *top
	links, first, last := m.links[:len(entries)], s.lastFull+step, s.lastFull+uint32(n)*step
	// Three are written, needed or not, so that a usual n takes no branch of its own.
	second, id := first+step, first+2*step
	entries[first], links[first] = full, link{above: second, below: below}
	entries[second], links[second] = full, link{above: id, below: first}
	for {
		entries[id], links[id] = full, link{above: id + step, below: id - step}
		if n--; n < 3 {
			break
		}
		id += step
	}
	links[below].above, links[last].above = first, head
	*top, s.lastFull = last, last
}

// pop takes the first n full buckets off a list, and closes each gap with the side's last.
func (m *multiset) pop(s *side, top *uint32, head uint32, n int) {
	s.size -= uint32(n)
	m.moves += uint64(n)
	entries := m.fulls
	links := m.links[:len(entries)]
	for ; n > 0; n-- {
		gap, last := *top, s.lastFull
		below := links[gap].below
		*top, links[below].above, s.lastFull = below, head, last-s.step
		if gap == last {
			continue
		}
		moved, l := entries[last], links[last]
		entries[gap], links[gap], links[l.below].above = moved, l, gap
		*m.referrer(moved, l.above) = gap
	}
}

// referrer returns what holds the id of a full bucket.
func (m *multiset) referrer(packed, above uint32) *uint32 {
	referrer, itsTop := &m.links[above].below, &m.records[packed&m.Mask].top
	if above == noID {
		referrer = itsTop
	}
	return referrer
}

// rebuild lays the array out afresh on the inner side, in time proportional to the
// number of items of positive weight.
func (m *multiset) rebuild(items *ledger.Ledger) {
	n, fullRoom := items.Positives(), usualFull
	if n > 0 {
		fullRoom = m.plan(items)
	}
	m.clearRoom(n, fullRoom)
	m.slack = 0
	s := &m.sides[inner]
	s.setExp(m.exp)
	s.load = m.pour(items)
	s.size, s.lastRemainder, s.lastFull = m.Narrow, uint32(m.NarrowStart), firstID-1+m.Narrow-uint32(n)
	m.moves += uint64(m.Narrow)

	// Reversed, so that an item is last in both stacks at once.
	remainders, records, mask := m.Entries[s.lastRemainder:m.firstFull], m.records, m.Mask
	slices.Reverse(remainders)
	for k, packed := range remainders {
		records[packed&mask] = record{remainder: s.lastRemainder + uint32(k)}
	}
	links, previous := m.links, uint32(0) // no full bucket's entry is 0
	for k, full := range m.fulls[firstID : s.lastFull+1] {
		id := uint32(firstID + k)
		same := -uint32(exact.Bit(full == previous))
		links[id-1].above, links[id] = id&same, link{below: (id - 1) & same}
		records[full&mask].top, previous = id, full
	}
	links[spillID] = link{}
}
