package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// ProposalArray is the paper's static Proposal Array: exact, small, and quick to
// build. A draw takes fewer than two attempts on average, each one random word
// and one memory access.
//
// A change is recorded in constant time, and the next draw rebuilds the array in
// linear time. The zero value is an empty sampler.
type ProposalArray struct {
	static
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
	if len(b.Entries) == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	for {
		word := src.Uint64()
		position, sure := exact.Slot(word, uint32(len(b.Entries)))
		packed, coin := b.Entries[position], entry.Coin(word, b.Mask)
		if coin < packed && sure {
			return int(packed & b.Mask), true
		}
		if coin <= packed|b.Mask {
			if index, ok = b.settle(word, src, p); ok {
				return index, true
			}
		}
	}
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (p *ProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	if p.stale.Load() {
		p.refresh(p.build)
	}
	return p.array.sampleInto(src, dst, p)
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (p *ProposalArray) Remove(index int) error {
	_, err := p.book.Remove(index)
	if err == nil {
		p.array.Entries = trimmed(p.array.Entries, enoughToBuild(p.book.Cap()))
	}
	return p.record(err)
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (p *ProposalArray) Reset(weights []float64) error {
	return thenBuild(p.book.Reset(weights), p.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (p *ProposalArray) UnmarshalBinary(data []byte) error {
	return thenBuild(p.book.Restore(data), p.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (p *ProposalArray) Grow(n int) {
	p.book.Grow(n)
	p.array.Entries = mem.Reserve(p.array.Entries, enoughToBuild(p.Len()+n))
}

// Clone returns an independent copy that draws as p does.
func (p *ProposalArray) Clone() *ProposalArray {
	c := new(ProposalArray)
	p.cloneInto(&c.static, func() { c.array = p.array.clone() })
	return c
}

func (p *ProposalArray) build() {
	p.array.build(&p.book)
	p.stale.Store(false)
}

func (p *ProposalArray) fill(position uint32) exact.Chance {
	if int(position) >= p.book.Positives() {
		return exact.Certain
	}
	return remainder(p.book.Slots()[p.array.item(position)], p.array.exp)
}
