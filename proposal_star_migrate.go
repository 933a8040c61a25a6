package weighted

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
)

// A spill is the part of one heavy item that has gone ahead to the other side, so that
// no call need move all of it. Its full buckets are in the list that spillID heads.
type spill struct {
	item  int
	wides int // how much it holds, in wide capacities; 0 if there is no spill
}

// perWide returns how many buckets of one side make a wide one.
func perWide(s, other *side) int { return 1 + exact.Bit(s.exp < other.exp) }

// migrate moves items between the sides until, for each capacity c, the buckets are
// within both of
//
//	25/16·(4n - W/c)          which binds once mean/c is past about 2, and is 0 at 4
//	about 2n·log₂(2·mean/c)   which binds once mean/c is under about 1, and is 0 at 1/2.
//
// So a migration takes a whole doubling or halving of the mean, and the next begins as it
// ends. A change moves these quotas by O(1 + Δ/c), so that is all the work it has to do.
// When one side is over its quota the other could hold everything, so nothing goes back
// until the mean does.
func (p *ProposalArrayStar) migrate() {
	m, n := &p.array, load(p.ledger.Positives())
	for {
		k := m.narrowSide()
		narrow, wide := &m.sides[k&1], &m.sides[^k&1]
		most := narrow.load + 2*wide.load // W/c; each load was rounded up
		least := most - 2*n
		narrowQuota := 25 * (4*n*oneBucket - most) >> 4
		if excess := excessOver(narrow, narrowQuota); excess > 0 {
			wide.setExp(narrow.exp + 1)
			p.transfer(narrow, wide, excess)
			continue
		}
		spare := narrowQuota - load(narrow.size)*oneBucket
		if wide.size > 0 {
			least /= 2
		} else {
			narrow, wide = wide, narrow
		}
		wideQuota := fallingQuota(least, n*oneBucket)
		excess := excessOver(wide, wideQuota)
		if excess <= 0 {
			// A move of the loads takes at most 16/3 times as much from a quota, and adds as
			// much to a side, and one bucket.
			if m.slack = min(spare, wideQuota-load(wide.size)*oneBucket)/7 - oneBucket; p.spill.wides > 0 {
				m.slack = 0
			}
			return
		}
		narrow.setExp(wide.exp - 1)
		p.transfer(wide, narrow, excess)
	}
}

// fallingQuota is a parabola from 0, where the load is half of even, to twice even, where it
// is all of it, and a line from there. Like a logarithm, it asks for the same work of each
// change of the same relative size.
func fallingQuota(total, even load) load {
	if total >= even {
		return (8*total - 2*even) / 3
	}
	over := 2*total - even
	return (8*over - 2*load(float64(over)/float64(even)*float64(over))) / 3
}

func excessOver(s *side, quota load) int {
	return int(load(s.size) - min(max(quota>>loadBits, 0), load(s.size)))
}

// transfer takes at least excess buckets off one side, and only a few more. It walks
// the stacks from their ends, where the items are in order.
func (p *ProposalArrayStar) transfer(from, to *side, excess int) {
	m, weights := &p.array, p.ledger.Weights()
	fromEach, toEach := perWide(from, to), perWide(to, from)
	for goal := from.size - uint32(excess); from.size > goal; {
		item := p.spill.item
		if p.spill.wides == 0 {
			if m.transferLight(weights, from, to, from.size-goal); from.size == goal {
				return
			}
			item = int(m.Entries[from.lastRemainder] & m.Mask)
		}
		r, wides := &m.records[item], (int(from.size-goal)+fromEach-1)>>(fromEach-1)
		if &m.sides[m.sideOf(r.remainder)] == to { // the mean has turned, and the spill goes home
			wides = min(wides, p.spill.wides)
			p.unspill(from, to, wides)
			m.restack(to, item, r, wides*toEach)
			continue
		}
		have := loadOf(weights[item], from.exp)
		fulls := have.fulls() - p.spill.wides*fromEach
		if wides*fromEach <= fulls {
			m.restack(from, item, r, -wides*fromEach)
			m.growSpill(to, item, wides*toEach)
			p.spill = spill{item, p.spill.wides + wides}
			continue
		}
		want := loadOf(weights[item], to.exp)
		m.restack(from, item, r, -fulls)
		m.dropRemainder(from, r.remainder)
		m.addRemainder(to, item)
		m.Entries[r.remainder] = entry.Pack(item, want.threshold(), m.Mask)
		r.top, m.links[spillID].below = m.links[spillID].below, noID
		m.links[r.top].above = noID
		m.restack(to, item, r, want.fulls()-p.spill.wides*toEach)
		from.load, to.load, p.spill.wides = from.load-have, to.load+want, 0
	}
}

// growSpill is push for the spill, whose top is in an array that push may replace.
func (m *multiset) growSpill(s *side, item, n int) {
	m.roomToPush(n)
	m.push(s, item, &m.links[spillID].below, spillID, n)
}

// unspill takes some of the spill off the side that it is on.
func (p *ProposalArrayStar) unspill(on, home *side, wides int) {
	m := &p.array
	m.pop(on, &m.links[spillID].below, spillID, wides*perWide(on, home))
	p.spill.wides -= wides
}

// transferLight is the short way for up to n items that have no full bucket on either side.
func (m *multiset) transferLight(weights []float64, from, to *side, n uint32) {
	entries, records, mask := m.Entries, m.records[:len(weights)], m.Mask
	narrowScale, toScale, fromScale := max(from.scale, to.scale), to.scale, from.scale
	// Each side's next position is as far from its last as the other's is.
	at, distance, step := from.lastRemainder, to.lastRemainder-to.step-from.lastRemainder, from.step
	var left, arrived load
	for end := at + n*step; at != end; at += step {
		item := entries[at] & mask
		w := weights[item]
		if !(scaled(w, narrowScale) < oneBucket) {
			break
		}
		below := load(scaled(w, toScale))
		entries[at+distance], records[item].remainder = entry.Pack(int(item), uint16(below), mask), at+distance
		left, arrived = left+load(scaled(w, fromScale)), arrived+below
	}
	moved := (at - from.lastRemainder) * step
	from.lastRemainder, from.size, from.load = at, from.size-moved, from.load-left-load(moved)
	to.lastRemainder, to.size, to.load = to.lastRemainder+moved*step, to.size+moved, to.load+arrived+load(moved)
	m.moves += 2 * uint64(moved)
}
