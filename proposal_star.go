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
// Every single change that moves a weight up or down by Δ takes O(1 + Δ/mean) time, where the
// mean is over the positive weights. Call Grow first to rule out pauses for copying as well.
// The zero value is an empty sampler.
type ProposalArrayStar struct {
	_ ledger.NoCopy
	contents

	// Invariants, between changes: if both sides have buckets, one capacity is twice the other.
	// Each side is within its quotas, so the mean is from 1/2 to 4 of any capacity in use.
	array dynamicArray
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
	if b.Small == 0 {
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
	if p.ledger.Holds(index, weight) {
		return nil
	}
	m := &p.array
	if m.sides[outer].size == 0 {
		if m.tryUpdate(&p.ledger, &m.sides[inner], index, weight) {
			m.Small = m.sides[inner].size
			return nil
		}
	} else if p.ledger.Has(index) {
		home, _ := m.sideOf(m.records[index].Place)
		if m.tryUpdate(&p.ledger, home, index, weight) {
			m.publish()
			return nil
		}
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
	index, err = p.ledger.Insert(weight)
	if err == nil {
		p.array.fitIndices(&p.ledger)
		p.change(index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (p *ProposalArrayStar) Remove(index int) error {
	old, err := p.ledger.Remove(index)
	if err == nil {
		p.change(index, old, 0)
		p.array.fitIndices(&p.ledger)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArrayStar) Reset(weights []float64) error {
	return thenBuild(p.ledger.Reset(weights), p.build)
}

// Grow makes room for n more items, and keeps it until Reset. While the items fit
// that room, no change allocates or copies, whatever the weights.
// It panics if n is negative or there would be more than [MaxLen].
func (p *ProposalArrayStar) Grow(n int) {
	p.ledger.Grow(n)
	if p.array.reserve(&p.ledger, p.Len()+n) {
		p.array.touchFreeRoom()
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
func (p *ProposalArrayStar) change(index int, old, weight float64) {
	m := &p.array
	home, other := m.bySize() // a new item starts among the small buckets
	if old > 0 {
		home, other = m.sideOf(m.records[index].Place)
	}
	have, want := home.unitsOf(old), home.unitsOf(weight)
	home.units += want - have
	switch {
	case m.Small == 0 || p.meanIsFarOut():
		m.rebuild(&p.ledger)
		p.spill = spill{}
	case have != 0 || want != 0:
		if p.spill.larges > 0 && p.spill.index == index {
			have, want = p.leaveSpillOut(home, other, have, want)
		}
		m.refill(home, index, have, want)
		p.migrate()
		m.publish()
	}
	if weight == 0 {
		m.trim(p.ledger.Expected())
	}
}

// meanIsFarOut reports whether the mean is under 1/4 of the small capacity, or maxFullPerItem of it.
// Before the change it was from 1/2 to 4. To get this far out, Δ must be about a quarter of the
// total or more, and that pays for a rebuild.
func (p *ProposalArrayStar) meanIsFarOut() bool {
	small, large := p.array.bySize()
	total := small.units + 2*large.units
	even := units(p.ledger.Positives()) * oneBucket // the total at which the mean is one small bucket
	return 4*total < even || total >= maxFullPerItem*even
}
