package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
)

// DynamicProposalArray is the paper's dynamic Proposal Array, an exact sampler for
// many draws between changes of moderate size. A draw takes at most three attempts on
// average, each one random word and one memory access. Below about 100 items the mean
// moves too fast for it; use [New].
//
// A change that moves a weight up or down by Δ takes O(1 + Δ/mean) amortized time, where the
// mean is over the positive weights. The change that halves or doubles the mean pauses for a
// rebuild. The zero value is an empty sampler.
type DynamicProposalArray struct {
	_ ledger.NoCopy
	contents
	array dynamicArray // only its inner side is in use

	// builtMean is the units of an average item at the last rebuild, which is one or two buckets.
	// Invariant: the mean is now from half of that to twice it. So an item has at most 5 buckets on
	// average, and a draw takes at most 3 attempts.
	builtMean units
}

// NewDynamicProposalArray returns a DynamicProposalArray that holds weights, in
// linear time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewDynamicProposalArray(weights []float64) (*DynamicProposalArray, error) {
	return construct[DynamicProposalArray](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (p *DynamicProposalArray) Sample(src rand.Source) (index int, ok bool) {
	b := &p.array
	if b.Small == 0 {
		return -1, false
	}
	return b.samplePlain(&p.ledger, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (p *DynamicProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	return p.array.sampleInto(&p.ledger, src, dst)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (p *DynamicProposalArray) Update(index int, weight float64) error {
	if p.ledger.Holds(index, weight) {
		return nil
	}
	m := &p.array
	if m.tryUpdate(&p.ledger, &m.sides[inner], index, weight) {
		m.Small = m.sides[inner].size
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
func (p *DynamicProposalArray) Insert(weight float64) (index int, err error) {
	index, err = p.ledger.Insert(weight)
	if err == nil {
		p.array.fitIndices(&p.ledger)
		p.change(index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (p *DynamicProposalArray) Remove(index int) error {
	old, err := p.ledger.Remove(index)
	if err == nil {
		p.change(index, old, 0)
		p.array.fitIndices(&p.ledger)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *DynamicProposalArray) Reset(weights []float64) error {
	return thenBuild(p.ledger.Reset(weights), p.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (p *DynamicProposalArray) Grow(n int) {
	p.ledger.Grow(n)
	p.array.reserve(&p.ledger, p.Len()+n)
}

// Clone returns an independent copy that draws as p does.
func (p *DynamicProposalArray) Clone() *DynamicProposalArray {
	c := &DynamicProposalArray{array: p.array.clone(), builtMean: p.builtMean}
	p.ledger.CopyTo(&c.ledger)
	return c
}

func (p *DynamicProposalArray) build() {
	p.array.reset(&p.ledger)
	p.noteMean()
}

func (p *DynamicProposalArray) noteMean() {
	p.builtMean = p.array.sides[inner].units / units(max(p.ledger.Positives(), 1))
}

// change is the paper's Update, for a change that the ledger already has.
func (p *DynamicProposalArray) change(index int, old, weight float64) {
	m := &p.array
	s := &m.sides[inner]
	have, want := s.unitsOf(old), s.unitsOf(weight)
	s.units += want - have
	if s.size == 0 || p.ledger.Positives() == 0 || p.slack() < 0 {
		m.rebuild(&p.ledger)
		p.noteMean()
	} else if have != 0 || want != 0 {
		m.refill(s, index, have, want)
	}
	m.slack = p.slack()
	m.SmallStart, m.Small = int(s.lastRemainder), s.size
	if weight == 0 {
		m.trim(p.ledger.Expected())
	}
}

// slack returns how many units the total may move by before the mean has halved or doubled.
// Each item's units were rounded up by less than 1, so the true total is over the sum less n.
func (p *DynamicProposalArray) slack() units {
	n, total := units(p.ledger.Positives()), p.array.sides[inner].units
	built := p.builtMean * n
	return min(total-n-(built+1)/2, 2*built-total)
}
