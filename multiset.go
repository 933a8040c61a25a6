package weighted

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// multiset is a proposal array in which an item gains or loses a bucket in
// constant time: the paper's Lemma 1, with its lists threaded through flat arrays.
//
// An item's buckets of one width form a stack. Its remainder bucket is the top of
// its narrow stack, or of the wide one if that is empty. A bucket's id is its
// position plus one, so that 0 can mean none.
type multiset struct {
	buckets
	links    []link      // by id; links[0] absorbs writes, which saves branches
	tops     [2][]uint32 // by width and item; tops[wide] is nil if never used
	reserved int         // the arrays do not shrink below this many buckets

	moves uint64 // buckets written so far, which the tests hold to the paper's bounds
}

type link struct{ above, below uint32 }

// A width is one of the two capacities, as a power of two over 2^exp.
type width int

const (
	narrow width = iota
	wide
)

func (m *multiset) widthOf(id uint32) width { return width(exact.Bit(id <= m.Wide)) }

// rebuild lays the array out afresh, all narrow, in time proportional to the
// number of items of positive weight.
func (m *multiset) rebuild(book *ledger.Ledger) {
	for position := range uint32(len(m.Entries)) {
		m.tops[m.widthOf(position+1)][m.item(position)] = 0
	}
	m.build(book)
	m.links = mem.Reuse(m.links, cap(m.Entries)+1)
	// Backwards, so that the remainder buckets, which come first, end on top.
	links, tops := m.links, m.tops[narrow]
	for id := uint32(len(m.Entries)); id > 0; id-- {
		top := &tops[m.item(id-1)]
		links[id] = link{below: *top}
		links[*top].above = id
		*top = id
	}
	m.moves += uint64(len(m.Entries))
}

// reset forgets all buckets and any reservation, and sizes the stacks of each
// width up to widest for a ledger that has new contents.
func (m *multiset) reset(book *ledger.Ledger, widest width) {
	m.Entries, m.Wide, m.reserved = m.Entries[:0], 0, 0
	for w := range widest + 1 {
		clear(m.tops[w])
	}
	m.follow(book, widest)
}

// follow sizes the stacks of each width up to widest to the ledger's indices.
func (m *multiset) follow(book *ledger.Ledger, widest width) {
	if book.Cap() == len(m.tops[narrow]) {
		return
	}
	for w := range widest + 1 {
		m.tops[w] = mem.WithLen(m.tops[w], book.Cap())
	}
	if mask := entry.MaskFor(book.Cap()); mask > m.Mask {
		entry.Widen(m.Entries, m.Mask, mask)
		m.Mask = mask
	}
}

// maxBucketsPerItem bounds the array's size, even in the middle of a change.
const maxBucketsPerItem = 6

// reserve makes lasting room for the buckets of n items.
func (m *multiset) reserve(n int) {
	m.Entries = mem.Reserve(m.Entries, maxBucketsPerItem*n+usualFull)
	m.links = mem.Reserve(m.links, cap(m.Entries)+1)[:cap(m.Entries)+1]
	m.reserved = cap(m.Entries)
}

// trim gives back memory once it is far more than n items could need.
func (m *multiset) trim(n int) {
	if cap(m.Entries)/(4*maxBucketsPerItem) > n+8 && cap(m.Entries) > m.reserved {
		m.setRoom(max(2*len(m.Entries), m.reserved))
	}
}

func (m *multiset) setRoom(n int) {
	m.Entries = mem.WithCap(m.Entries, n)
	m.links = mem.WithLen(m.links, n+1)
}

func (m *multiset) clone() multiset {
	c := *m
	c.buckets, c.links = m.buckets.clone(), mem.Clone(m.links)
	c.tops = [2][]uint32{mem.Clone(m.tops[narrow]), mem.Clone(m.tops[wide])}
	return c
}

// push puts a full bucket on top of an item's narrow stack.
func (m *multiset) push(item int) {
	n := len(m.Entries)
	if n == cap(m.Entries) {
		m.setRoom(n + n/2 + 8)
	}
	m.Entries = m.Entries[:n+1]
	m.stack(uint32(n+1), narrow, item)
}

// stack writes a full bucket, and links it on top of an item's stack.
func (m *multiset) stack(id uint32, w width, item int) {
	top := &m.tops[w][item]
	m.Entries[id-1] = ^m.Mask | uint32(item)
	m.links[id] = link{below: *top}
	m.links[*top].above = id
	*top = id
	m.moves++
}

// convert moves the boundary between the widths past one bucket, which has the
// other width and gets this one. The bucket ends full, on top of its new stack.
func (m *multiset) convert(to width) {
	id := m.Wide + uint32(to)
	m.Wide = id + uint32(to) - 1
	item, l := m.item(id-1), m.links[id]
	m.links[l.below].above = l.above
	*m.referrer(l, 1-to, item) = l.below
	m.stack(id, to, item)
}

// pop takes the top bucket off an item's stack, and closes the gap.
func (m *multiset) pop(w width, item int) {
	top := &m.tops[w][item]
	gap := *top
	*top = m.links[gap].below
	m.links[*top].above = 0
	if w == wide {
		m.move(m.Wide, gap, wide)
		gap = m.Wide
		m.Wide--
	}
	last := len(m.Entries)
	m.move(uint32(last), gap, narrow)
	m.Entries = m.Entries[:last-1]
}

// move puts a bucket of width w in a gap.
func (m *multiset) move(from, gap uint32, w width) {
	m.moves++
	if from == gap {
		return
	}
	packed, l := m.Entries[from-1], m.links[from]
	m.Entries[gap-1], m.links[gap] = packed, l
	m.links[l.below].above = gap
	*m.referrer(l, w, int(packed&m.Mask)) = gap
}

// referrer returns what points down to the bucket that has link l.
func (m *multiset) referrer(l link, w width, item int) *uint32 {
	referrer, top := &m.links[l.above].below, &m.tops[w][item]
	if l.above == 0 {
		referrer = top
	}
	return referrer
}

// setThreshold sets the threshold of a bucket of item.
func (m *multiset) setThreshold(id uint32, item int, threshold uint16) {
	m.Entries[id-1] = entry.Pack(item, threshold, m.Mask)
}

// fullThreshold is the threshold of a full bucket.
const fullThreshold = 1<<exact.CoinBits - 1

// remainderOf returns the id of an item's remainder bucket, or 0 if it has none.
func (m *multiset) remainderOf(item int) uint32 {
	if id := m.tops[narrow][item]; id != 0 || m.Wide == 0 {
		return id
	}
	return m.tops[wide][item]
}

// loadBits is the number of fraction bits in a load.
const loadBits = 16

// load returns the total weight in units of the narrow capacity, in fixed point.
// It may overflow unless canFollow.
func (m *multiset) load(book *ledger.Ledger) uint64 { return book.Total().Floor(m.exp - loadBits) }

// canFollow reports whether the array can take a change that gives an item count
// buckets. It cannot if it is empty, is to become so, or the count is beyond measure.
func (m *multiset) canFollow(book *ledger.Ledger, count int64) bool {
	return len(m.Entries) > 0 && book.Positives() > 0 && count <= 1<<32
}

// counts returns the number of narrow buckets that hold an item's old weight, the
// number that hold its new one, and the threshold of the last of those.
func (m *multiset) counts(old, weight float64) (have, want int64, threshold uint16) {
	if old > 0 {
		have, _ = pour(old, m.exp)
		have++
	}
	if weight > 0 {
		want, threshold = pour(weight, m.exp)
		want++
	}
	return have, want, threshold
}
