package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// ProposalArrayStar is the paper's Proposal Array*, an exact sampler for callers
// that cannot afford a pause. It draws as a [DynamicProposalArray] does, but
// follows the mean by moving a few items to buckets of a new capacity with each change.
//
// Every single change that moves a weight up or down by Δ takes O(1 + Δ/mean) time, where the
// mean is over the positive weights. Call Grow first to rule out pauses for copying as well.
// The zero value is an empty sampler.
type ProposalArrayStar struct {
	_ store.NoCopy
	proposalArrayStarBase
}

type proposalArrayStarBase = base[starArray, *starArray]

// A starArray is the data structure of a ProposalArrayStar.
type starArray struct {
	// Invariants, between changes: if both sides have buckets, one capacity is twice the other.
	// Each side is within its quotas, so the mean is from 1/2 to 4 of any capacity in use.
	bucketLists
	spill spill
}

// NewProposalArrayStar returns a ProposalArrayStar that holds weights, in linear
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArrayStar(weights []float64) (*ProposalArrayStar, error) {
	return construct[ProposalArrayStar](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (s *ProposalArrayStar) Sample(src rand.Source) (index int, ok bool) {
	b := &s.structure.Array
	if b.Small == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	if !b.IsContiguous() {
		return sampleBuckets(b, &s.store, src), true
	}
	return samplePlain(b, &s.store, src), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *ProposalArrayStar) SampleInto(src rand.Source, dst []int) (ok bool) {
	return sampleInto(&s.structure.Array, &s.store, src, dst)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *ProposalArrayStar) Update(index int, weight float64) error {
	if s.store.HasWeight(index, weight) {
		return nil
	}
	m := &s.structure
	if m.Sides[buckets.Outer].Size == 0 {
		if m.tryUpdate(&s.store, &m.Sides[buckets.Inner], index, weight) {
			m.Small = m.Sides[buckets.Inner].Size
			return nil
		}
	} else if s.store.Has(index) {
		home, _ := m.SideOf(m.Records[index].Position)
		if m.tryUpdate(&s.store, home, index, weight) {
			m.UpdateLayout()
			return nil
		}
	}
	old, err := s.store.Update(index, weight)
	if err == nil {
		s.change(index, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArrayStar) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil {
		s.structure.FitIndices(&s.store)
		s.change(index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (s *ProposalArrayStar) Remove(index int) error {
	old, err := s.store.Remove(index)
	if err == nil {
		s.change(index, old, 0)
		s.structure.FitIndices(&s.store)
	}
	return err
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *ProposalArrayStar) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights. See [Sampler.Total].
func (s *ProposalArrayStar) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *ProposalArrayStar) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *ProposalArrayStar) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArrayStar) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset. While the items fit
// that room, no change allocates or copies, whatever the weights.
// It panics if n is negative or there would be more than [MaxLen].
func (s *ProposalArrayStar) Grow(n int) {
	s.store.Grow(n)
	if s.structure.reserve(&s.store, s.Len()+n) {
		s.structure.TouchFreeMemory()
	}
}

// Clone returns an independent copy that draws as s does.
func (s *ProposalArrayStar) Clone() *ProposalArrayStar {
	c := new(ProposalArrayStar)
	c.structure = starArray{s.structure.clone(), s.structure.spill}
	s.store.CopyTo(&c.store)
	return c
}

// Build implements [builder].
func (a *starArray) Build(items *store.Store) {
	a.reset(items)
	a.spill = spill{}
}

// change is the paper's Update*, for a change that the ledger already has.
func (s *ProposalArrayStar) change(index int, old, weight float64) {
	m := &s.structure
	home, other := m.SidesByCapacity() // a new item starts among the small buckets
	if old > 0 {
		home, other = m.SideOf(m.Records[index].Position)
	}
	have, want := home.UnitsOf(old), home.UnitsOf(weight)
	home.Units += want - have
	switch {
	case m.Small == 0 || s.meanIsFarOut():
		m.rebuild(&s.store)
		s.structure.spill = spill{}
	case have != 0 || want != 0:
		if s.structure.spill.larges > 0 && s.structure.spill.index == index {
			have, want = s.leaveSpillOut(home, other, have, want)
		}
		m.refill(home, index, have, want)
		s.migrate()
		m.UpdateLayout()
	}
	if weight == 0 {
		m.Trim(s.store.ExpectedPositive())
	}
}

// meanIsFarOut reports whether the mean is under 1/4 of the small capacity, or buckets.MaxFullPerItem of it.
// Before the change it was from 1/2 to 4. To get this far out, Δ must be about a quarter of the
// total or more, and that pays for a rebuild.
func (s *ProposalArrayStar) meanIsFarOut() bool {
	small, large := s.structure.SidesByCapacity()
	total := small.Units + 2*large.Units
	even := buckets.Units(s.store.NumPositive()) * buckets.OneBucket // the total at which the mean is one small bucket
	return 4*total < even || total >= buckets.MaxFullPerItem*even
}
