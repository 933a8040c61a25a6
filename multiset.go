package weighted

import (
	"slices"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// A multiset is that of the paper's Lemma 1: buckets among which an item gains or loses one in constant
// time. Each item has a list of its buckets, and a removal closes its gap with the last one of all.
type bucketLists struct {
	buckets.Dynamic

	// slack is how many more units may come and go before the owner must look at the mean.
	// Every change but tryUpdate ends by setting it.
	slack buckets.Units

	moves uint64 // buckets written so far, which the tests hold to the paper's bounds
}

// roundingCharge is what each change takes from the slack beyond its units. It pays for the one bucket
// that the change may add by rounding; see quotaSlope.
const roundingCharge = buckets.OneBucket / 4

// tryUpdate is a short way through an ordinary change, in the ledger too, while the slack
// lasts. Otherwise it changes nothing.
//
// The units come first, so that the branch on them is settled by the time it is reached, and the
// record's cache miss overlaps the weight's. The old weight's units are right if the ledger then
// takes the update, since that weight was positive and has buckets.
func (m *bucketLists) tryUpdate(items *store.Store, s *buckets.Side, index int, weight float64) bool {
	return inline.Value(func() bool {
		if uint(index) >= uint(len(m.Records)) {
			return false
		}
		r := &m.Records[index]
		position := r.Position
		after := buckets.Scaled(weight, s.Scale)
		have := buckets.Units(buckets.Scaled(items.Weights()[index], s.Scale)) + 1
		want := buckets.Units(after) + 1
		slack := m.slack - max(want-have, have-want) - roundingCharge
		if !(after < buckets.MaxScaled) || slack < 0 {
			return false
		}
		more, gain := want.FullBuckets()-have.FullBuckets(), want-have
		packed := multiset.Pack(index, want.Threshold(), m.Mask)
		if _, ok := items.TryUpdate(index, weight); !ok {
			return false
		}
		m.slack = slack
		s.Units += gain
		m.Entries[position] = packed
		m.restack(s, index, r, more)
		return true
	})
}

// refill takes an item from one number of units to another, either of which may be 0. Its side's
// units are the caller's to change.
func (m *bucketLists) refill(s *buckets.Side, index int, have, want buckets.Units) {
	r := &m.Records[index]
	if have == 0 {
		m.addRemainder(s, index, 0)
		r.Data.Top = buckets.NoID
	}
	m.restack(s, index, r, max(want, 1).FullBuckets()-max(have, 1).FullBuckets())
	if want == 0 {
		m.dropRemainder(s, r.Position)
	} else {
		m.Entries[r.Position] = multiset.Pack(index, want.Threshold(), m.Mask)
	}
}

// restack gives an item more full buckets, or fewer.
func (m *bucketLists) restack(s *buckets.Side, index int, r *buckets.Record, more int) {
	inline.Do(func() {
		if more > 0 {
			m.push(s, index, &r.Data.Top, buckets.NoID, more)
		} else if more < 0 {
			m.pop(s, &r.Data.Top, buckets.NoID, -more)
		}
	})
}

// addRemainder gives an item a remainder bucket.
func (m *bucketLists) addRemainder(s *buckets.Side, index int, threshold uint16) {
	if m.Sides[buckets.Inner].LastRemainder-m.Sides[buckets.Outer].LastRemainder == 1 {
		m.Grow(1, 0)
	}
	s.LastRemainder -= s.Step
	s.Size++
	m.moves++
	m.Records.Add(m.Entries, 0, s.LastRemainder, index, multiset.Pack(index, threshold, m.Mask), 0)
}

// dropRemainder takes a remainder bucket out.
func (m *bucketLists) dropRemainder(s *buckets.Side, position uint32) {
	m.Records.Remove(m.Entries, 0, position, s.LastRemainder, m.Mask)
	s.LastRemainder += s.Step
	s.Size--
	m.moves++
}

// push adds n > 0 full buckets to a list. top holds the id of its top bucket, and aboveTop is
// what that bucket links to above.
func (m *bucketLists) push(s *buckets.Side, index int, top *uint32, aboveTop uint32, n int) {
	m.GrowForPush(n)
	s.Size += uint32(n)
	m.moves += uint64(n)
	entries, links := m.FullEntries, m.Links[:len(m.FullEntries)]
	full := multiset.Full(uint32(index), m.Mask)
	step, below := s.Step, *top
	first, last := s.LastFull+step, s.LastFull+uint32(n)*step
	second, id := first+step, first+2*step

	entries[first] = full
	links[first] = buckets.Link{Above: second, Below: below}
	entries[second] = full
	links[second] = buckets.Link{Above: id, Below: first}
	for {
		entries[id] = full
		links[id] = buckets.Link{Above: id + step, Below: id - step}
		n--
		if n < buckets.PushOverrun {
			break
		}
		id += step
	}

	links[below].Above = first
	links[last].Above = aboveTop
	*top = last
	s.LastFull = last
}

// pop takes the top n full buckets off a list, as push takes it, and closes each gap with the side's last.
func (m *bucketLists) pop(s *buckets.Side, top *uint32, aboveTop uint32, n int) {
	s.Size -= uint32(n)
	m.moves += uint64(n)
	entries, links := m.FullEntries, m.Links[:len(m.FullEntries)]
	for ; n > 0; n-- {
		gap, last := *top, s.LastFull
		below := links[gap].Below
		*top = below
		links[below].Above = aboveTop
		s.LastFull = last - s.Step
		if gap == last {
			continue
		}
		moved := multiset.FillGap(entries, gap, last)
		itsLink := links[last]
		links[gap] = itsLink
		links[itsLink.Below].Above = gap
		*m.Referrer(moved, itsLink.Above) = gap
	}
}

// rebuild lays the array out afresh on the inner side, in time proportional to the
// number of items of positive weight.
func (m *bucketLists) rebuild(items *store.Store) {
	n, fullRoom := items.NumPositive(), buckets.TypicalFull
	if n > 0 {
		fullRoom = planBuckets(&m.Array, items)
	}
	m.Clear(n, fullRoom)
	m.slack = 0
	s := &m.Sides[buckets.Inner]
	s.SetExp(m.Exp)
	s.Units = fillBuckets(&m.Array, items)
	s.Size = m.Small
	s.LastRemainder = uint32(m.SmallStart)
	s.LastFull = buckets.FirstID - 1 + m.Small - uint32(n)
	m.moves += uint64(m.Small)

	// The remainder buckets are reversed, so that an item is last in both stacks at once.
	remainders := m.Entries[s.LastRemainder:m.FirstFull]
	records, mask := m.Records, m.Mask
	slices.Reverse(remainders)
	for k, packed := range remainders {
		records[packed&mask] = buckets.Record{Position: s.LastRemainder + uint32(k)}
	}

	// Each full bucket is linked to the one before if they have the same item, and otherwise to NoID.
	links, previous := m.Links, uint32(0)
	for k, full := range m.FullEntries[buckets.FirstID : s.LastFull+1] {
		id := uint32(buckets.FirstID + k)
		same := -uint32(exact.BoolToInt(full == previous))
		links[id-1].Above = id & same
		links[id] = buckets.Link{Below: (id - 1) & same}
		records[full&mask].Data.Top = id
		previous = full
	}
	links[buckets.SpillID] = buckets.Link{}
}

// reset forgets all buckets and any reservation, for a ledger that has new contents.
func (m *bucketLists) reset(items *store.Store) {
	m.Reset(items)
	m.rebuild(items)
}

// reserve makes lasting room for the buckets of n items, and reports whether that took more.
func (m *bucketLists) reserve(items *store.Store, n int) (grew bool) {
	m.FitIndices(items)
	if len(m.Links) == 0 {
		m.rebuild(items)
	}
	return m.Reserve(n)
}

func (m *bucketLists) clone() bucketLists { return bucketLists{m.Clone(), m.slack, m.moves} }

// Release implements [builder].
func (m *bucketLists) Release() { *m = bucketLists{} }
