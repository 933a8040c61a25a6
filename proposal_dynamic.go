package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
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
	_ store.NoCopy
	dynamicProposalArrayBase
}

type dynamicProposalArrayBase = base[dynamicArray, *dynamicArray]

// A dynamicArray is the data structure of a DynamicProposalArray.
type dynamicArray struct {
	bucketLists // only its inner side is in use

	// builtMean is the units of an average item at the last rebuild, which is one or two buckets.
	// Invariant: the mean is now from half of that to twice it. So an item has at most 5 buckets on
	// average, and a draw takes at most 3 attempts.
	builtMean buckets.Units
}

// NewDynamicProposalArray returns a DynamicProposalArray that holds weights, in
// linear time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewDynamicProposalArray(weights []float64) (*DynamicProposalArray, error) {
	return construct[DynamicProposalArray](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (s *DynamicProposalArray) Sample(src rand.Source) (index int, ok bool) {
	b := &s.structure.Array
	if b.Small == 0 {
		return -1, false
	}
	return samplePlain(b, &s.store, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *DynamicProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	return sampleInto(&s.structure.Array, &s.store, src, dst)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *DynamicProposalArray) Update(index int, weight float64) error {
	if s.store.HasWeight(index, weight) {
		return nil
	}
	m := &s.structure
	if m.tryUpdate(&s.store, &m.Sides[buckets.Inner], index, weight) {
		m.Small = m.Sides[buckets.Inner].Size
		return nil
	}
	old, err := s.store.Update(index, weight)
	if err == nil {
		s.change(index, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *DynamicProposalArray) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil {
		s.structure.FitIndices(&s.store)
		s.change(index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (s *DynamicProposalArray) Remove(index int) error {
	old, err := s.store.Remove(index)
	if err == nil {
		s.change(index, old, 0)
		s.structure.FitIndices(&s.store)
	}
	return err
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *DynamicProposalArray) Weight(index int) (weight float64, ok bool) {
	return s.store.Weight(index)
}

// Total returns the sum of the weights. See [Sampler.Total].
func (s *DynamicProposalArray) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *DynamicProposalArray) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *DynamicProposalArray) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *DynamicProposalArray) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (s *DynamicProposalArray) Grow(n int) {
	s.store.Grow(n)
	s.structure.reserve(&s.store, s.Len()+n)
}

// Clone returns an independent copy that draws as s does.
func (s *DynamicProposalArray) Clone() *DynamicProposalArray {
	c := new(DynamicProposalArray)
	c.structure = dynamicArray{s.structure.clone(), s.structure.builtMean}
	s.store.CopyTo(&c.store)
	return c
}

// Build implements [builder].
func (a *dynamicArray) Build(items *store.Store) {
	a.reset(items)
	a.recordMean(items)
}

func (a *dynamicArray) recordMean(items *store.Store) {
	a.builtMean = a.Sides[buckets.Inner].Units / buckets.Units(max(items.NumPositive(), 1))
}

// change is the paper's Update, for a change that the ledger already has.
func (s *DynamicProposalArray) change(index int, old, weight float64) {
	m := &s.structure
	side := &m.Sides[buckets.Inner]
	have, want := side.UnitsOf(old), side.UnitsOf(weight)
	side.Units += want - have
	if side.Size == 0 || s.store.NumPositive() == 0 || s.slack() < 0 {
		m.rebuild(&s.store)
		m.recordMean(&s.store)
	} else if have != 0 || want != 0 {
		m.refill(side, index, have, want)
	}
	m.slack = s.slack()
	m.SmallStart, m.Small = int(side.LastRemainder), side.Size
	if weight == 0 {
		m.Trim(s.store.ExpectedPositive())
	}
}

// slack returns how many units the total may move by before the mean has halved or doubled.
// Each item's units were rounded up by less than 1, so the true total is over the sum less n.
func (s *DynamicProposalArray) slack() buckets.Units {
	n, total := buckets.Units(s.store.NumPositive()), s.structure.Sides[buckets.Inner].Units
	built := s.structure.builtMean * n
	return min(total-n-(built+1)/2, 2*built-total)
}
