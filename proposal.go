package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// ProposalArray is the paper's static Proposal Array: exact, small, and quick to
// build. A draw takes fewer than two attempts on average, each one random word
// and one memory access.
//
// A change is recorded in constant time, and the next draw rebuilds the array in
// linear time. The zero value is an empty sampler.
type ProposalArray struct {
	_ ledger.NoCopy
	contents
	lazy
	array buckets
}

// NewProposalArray returns a ProposalArray that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArray(weights []float64) (*ProposalArray, error) {
	return construct[ProposalArray](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (p *ProposalArray) Sample(src rand.Source) (index int, ok bool) {
	if p.stale.Load() {
		p.refresh(p.build)
	}
	b := &p.array
	if b.Small == 0 {
		return -1, false
	}
	return b.samplePlain(&p.ledger, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (p *ProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	if p.stale.Load() {
		p.refresh(p.build)
	}
	return p.array.sampleInto(&p.ledger, src, dst)
}

// Update sets an item's weight in constant time; the next draw rebuilds, if the weight is new.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (p *ProposalArray) Update(index int, weight float64) error {
	return p.update(&p.ledger, index, weight)
}

// Insert adds an item at the lowest free index; the next draw rebuilds.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArray) Insert(weight float64) (index int, err error) {
	index, err = p.ledger.Insert(weight)
	return index, p.noteChange(err)
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (p *ProposalArray) Remove(index int) error {
	_, err := p.ledger.Remove(index)
	if err == nil {
		trim(&p.lazy, &p.array.Entries, enoughToBuild(p.ledger.Cap()))
	}
	return p.noteChange(err)
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArray) Reset(weights []float64) error {
	return thenBuild(p.ledger.Reset(weights), p.load)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (p *ProposalArray) Grow(n int) {
	p.ledger.Grow(n)
	need := enoughToBuild(p.Len() + n)
	p.locked(func() { p.array.Entries = mem.Reserve(p.array.Entries, need) })
}

// Clone returns an independent copy that draws as p does.
func (p *ProposalArray) Clone() *ProposalArray {
	c := new(ProposalArray)
	p.ledger.CopyTo(&c.ledger)
	p.cloneInto(&c.lazy, func() {
		c.array = p.array
		c.array.Entries = cloneTable(&p.ledger, p.array.Entries, enoughToBuild(p.ledger.Cap()))
	})
	return c
}

func (p *ProposalArray) load() { p.buildNow(p.build) }

func (p *ProposalArray) build() {
	b, n := &p.array, p.ledger.Positives()
	b.Small = 0
	if n > 0 {
		fullRoom := b.plan(&p.ledger)
		b.Entries = mem.Reuse(b.Entries, n+fullRoom)
		b.Mask = entry.MaskFor(p.ledger.Cap())
		b.firstFull = uint32(n)
		b.fillBuckets(&p.ledger)
	}
	b.Entries = b.Entries[:b.Small]
}
