package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
)

// ProposalArrayStar is the paper's Proposal Array*, an exact sampler for callers
// that cannot afford a pause. It draws as a [DynamicProposalArray] does, but
// follows the mean by moving a few items to buckets of a new capacity with each change.
//
// Every single change of size Δ takes O(1 + Δ/mean) time, where the mean is over
// the positive weights. Call Grow first to rule out pauses for copying as well.
// The zero value is an empty sampler.
type ProposalArrayStar struct {
	_ ledger.NoCopy
	contents
	array multiset
	spill spill
}

// NewProposalArrayStar returns a ProposalArrayStar that holds weights, in linear
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArrayStar(weights []float64) (*ProposalArrayStar, error) {
	return construct[ProposalArrayStar](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (p *ProposalArrayStar) Sample(src rand.Source) (index int, ok bool) {
	b := &p.array
	if b.Narrow == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	if !b.IsPlain() {
		return b.sample(&p.ledger, src), true
	}
	return b.samplePlain(&p.ledger, src), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (p *ProposalArrayStar) SampleInto(src rand.Source, dst []int) (ok bool) {
	return p.array.sampleInto(&p.ledger, src, dst)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (p *ProposalArrayStar) Update(index int, weight float64) error {
	if m := &p.array; m.sides[outer].size == 0 {
		if m.tryUpdate(&p.ledger, &m.sides[inner], index, weight) {
			m.Narrow = m.sides[inner].size
			return nil
		}
	} else if p.ledger.Has(index) && m.tryUpdate(&p.ledger, &m.sides[m.sideOf(m.records[index].remainder)&1], index, weight) {
		m.publish()
		return nil
	}
	old, err := p.ledger.Update(index, weight)
	if err == nil {
		p.change(index, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArrayStar) Insert(weight float64) (index int, err error) {
	if index, err = p.ledger.Insert(weight); err == nil {
		p.array.follow(&p.ledger)
		p.change(index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (p *ProposalArrayStar) Remove(index int) error {
	old, err := p.ledger.Remove(index)
	if err == nil {
		p.change(index, old, 0)
		p.array.follow(&p.ledger)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArrayStar) Reset(weights []float64) error {
	return thenBuild(p.ledger.Reset(weights), p.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (p *ProposalArrayStar) UnmarshalBinary(data []byte) error {
	return thenBuild(p.ledger.Restore(data), p.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (p *ProposalArrayStar) UnmarshalJSON(data []byte) error { return p.loadJSON(data, p.build) }

// Grow makes room for n more items, and keeps it until Reset. While the items fit
// that room, no change allocates or copies, whatever the weights.
// It panics if n is negative or there would be more than [MaxLen].
func (p *ProposalArrayStar) Grow(n int) {
	p.ledger.Grow(n)
	if p.array.reserve(&p.ledger, p.Len()+n) {
		p.array.claim()
	}
}

// Clone returns an independent copy that draws as p does.
func (p *ProposalArrayStar) Clone() *ProposalArrayStar {
	c := &ProposalArrayStar{array: p.array.clone(), spill: p.spill}
	p.ledger.CopyTo(&c.ledger)
	return c
}

func (p *ProposalArrayStar) build() {
	p.array.reset(&p.ledger)
	p.spill = spill{}
}

// change is the paper's Update*, for a change that the ledger already has.
func (p *ProposalArrayStar) change(item int, old, weight float64) {
	m, n := &p.array, load(p.ledger.Positives())*oneBucket
	narrow := m.narrowSide()
	home := narrow
	if old > 0 {
		home = m.sideOf(m.records[item].remainder)
	}
	s, other := &m.sides[home&1], &m.sides[^home&1]
	have, want := loadIn(s, old), loadIn(s, weight)
	s.load += want - have
	// Before the change, mean/capacity was between 1/2 and 4. To get this far
	// out, Δ must be a good share of the total, and that pays for a rebuild.
	if all := m.sides[narrow&1].load + 2*m.sides[^narrow&1].load; m.Narrow == 0 || 4*all < n || all >= maxFullPerItem*n {
		m.rebuild(&p.ledger)
		p.spill = spill{}
	} else if have|want != 0 {
		if p.spill.wides > 0 && p.spill.item == item {
			each := load(perWide(s, other)) * oneBucket
			have -= load(p.spill.wides) * each
			p.unspill(other, s, max(p.spill.wides-int(max(want-1, 0)/each), 0))
			want -= load(p.spill.wides) * each
		}
		m.refill(s, item, have, want)
		p.migrate()
		m.publish()
	}
	if weight == 0 {
		m.trim(p.ledger.Expected())
	}
}
