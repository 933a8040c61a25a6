package weighted

// This file implements the dynamic Proposal Array: the paper's algorithm Update. It has the same
// buckets as the static array (proposal.go), but keeps them in a multiset (multiset.go). So a
// modification only has to insert or erase buckets of the modified item. With a capacity of 4:
//
//	                          remainder buckets    full buckets
//	item                     |  3  |  2  |  0  |   |  2  |  2  |
//	contents                 | 4/4 | 2/4 | 1/4 |   | 4/4 | 4/4 |
//
//	after item 0 goes from weight 1 to weight 7:
//
//	item                     |  3  |  2  |  0  |   |  2  |  2  |  0  |
//	contents                 | 4/4 | 2/4 | 3/4 |   | 4/4 | 4/4 | 4/4 |
//
// The capacity c must stay close to the mean weight. If c is too large, most buckets are nearly
// empty and draws are slow. If c is too small, there are too many buckets. So the array is rebuilt
// with a new capacity when the mean has halved or doubled since the last rebuild.
//
// A rebuild leaves mean/c between 1 and 2, so mean/c is always between 1/2 and 4. By the bounds in
// proposal.go, n items then have at most 5n buckets, and a draw takes at most 3 attempts on
// average.
//
// An item whose weight changes by Δ gains or loses at most 1 + Δ/c buckets. A rebuild takes O(n)
// time, but it comes only after the total or the number of items has changed by a constant
// fraction. So a modification takes O(1 + Δ/mean) amortized time.

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// A DynamicProposalArray is a [Sampler] for programs that draw much more often than they update,
// and that rarely change a weight by much more than the mean weight. Draws are exact and take O(1)
// expected time. A modification that changes a weight by Δ takes O(1 + Δ/mean) amortized time,
// where mean is the mean of the positive weights.
//
// It is Allendorf's dynamic Proposal Array, which draws like a [ProposalArray], in at most three
// attempts on average. Whenever the mean has halved or doubled, a modification rebuilds the array
// in O(n) time. With fewer than about 100 items that happens too often, so use [New] instead.
//
// The zero value is an empty sampler.
type DynamicProposalArray struct {
	_ store.NoCopy
	dynamicProposalArrayBase
}

type dynamicProposalArrayBase = base[dynamicArray, *dynamicArray]

// A dynamicArray is the data structure of a DynamicProposalArray.
type dynamicArray struct {
	bucketMultiset // only the inner side is used

	// builtMean is the mean weight at the last rebuild, in units. It is 1 to 2 times the
	// capacity. Invariant: the current mean is between builtMean/2 and 2·builtMean.
	builtMean buckets.Units
}

// NewDynamicProposalArray returns a DynamicProposalArray in which item i has weight weights[i].
// It takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewDynamicProposalArray(weights []float64) (*DynamicProposalArray, error) {
	return construct[DynamicProposalArray](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(1) expected time. It returns -1, false if no weight is positive.
func (s *DynamicProposalArray) Sample(src rand.Source) (index int, ok bool) {
	if s.structure.NumSmall == 0 {
		return -1, false
	}
	return sampleContiguous(&s.structure.Array, &s.store, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *DynamicProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	return sampleBucketsInto(&s.structure.Array, &s.store, src, dst)
}

// Update sets the weight of an item. It takes O(1 + Δ/mean) amortized time if the weight changes by
// Δ. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *DynamicProposalArray) Update(index int, weight float64) error {
	if s.store.HasWeight(index, weight) {
		return nil
	}
	a := &s.structure
	if a.tryUpdate(&s.store, &a.Sides[buckets.Inner], index, weight) {
		a.NumSmall = a.Sides[buckets.Inner].Size // the rest of the layout is unchanged
		return nil
	}
	old, err := s.store.Update(index, weight)
	if err == nil {
		a.apply(&s.store, index, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(1 + weight/mean)
// amortized time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *DynamicProposalArray) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil {
		s.structure.FitIndices(&s.store)
		s.structure.apply(&s.store, index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index, in O(1 + weight/mean) amortized time.
// It fails with [ErrNotFound].
func (s *DynamicProposalArray) Remove(index int) error {
	old, err := s.store.Remove(index)
	if err == nil {
		s.structure.apply(&s.store, index, old, 0)
		s.structure.FitIndices(&s.store)
	}
	return err
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *DynamicProposalArray) Weight(index int) (weight float64, ok bool) {
	return s.store.Weight(index)
}

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *DynamicProposalArray) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *DynamicProposalArray) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *DynamicProposalArray) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *DynamicProposalArray) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset.
// Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *DynamicProposalArray) Grow(n int) {
	s.store.Grow(n)
	s.structure.reserve(&s.store, s.Len()+n)
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *DynamicProposalArray) Clone() *DynamicProposalArray {
	clone := new(DynamicProposalArray)
	clone.structure = dynamicArray{s.structure.clone(), s.structure.builtMean}
	s.store.CopyTo(&clone.store)
	return clone
}

// Build implements [builder].
func (a *dynamicArray) Build(items *store.Store) {
	a.Reset(items)
	a.rebuild(items)
}

// rebuild rebuilds the buckets, and records the current mean.
func (a *dynamicArray) rebuild(items *store.Store) {
	a.bucketMultiset.rebuild(items)
	a.builtMean = a.Sides[buckets.Inner].Units / buckets.Units(max(items.NumPositive(), 1))
}

// apply is the paper's Update. It adjusts the buckets after the weight store has replaced an
// item's old weight. An insertion has an old weight of 0, and a removal has a new weight of 0.
func (a *dynamicArray) apply(items *store.Store, index int, old, weight float64) {
	side := &a.Sides[buckets.Inner]
	oldUnits, newUnits := side.UnitsOf(old), side.UnitsOf(weight)
	side.Units += newUnits - oldUnits
	if side.Size == 0 || items.NumPositive() == 0 || a.unitsUntilRebuild(items) < 0 {
		a.rebuild(items)
	} else if oldUnits != 0 || newUnits != 0 {
		a.resizeItem(side, index, oldUnits, newUnits)
	}
	a.budget = a.unitsUntilRebuild(items)
	a.SmallStart = int(side.LastRemainder)
	a.NumSmall = side.Size
	if weight == 0 {
		a.Trim(items.ExpectedPositive())
	}
}

// unitsUntilRebuild returns by how many units the total can rise or fall before the mean has
// doubled or halved since the last rebuild. The result is negative if a rebuild is due.
func (a *dynamicArray) unitsUntilRebuild(items *store.Store) buckets.Units {
	// Each weight was rounded up by less than 1 unit, so the true total is in (total-n, total].
	n := buckets.Units(items.NumPositive())
	total := a.Sides[buckets.Inner].Units
	totalAtBuiltMean := a.builtMean * n
	return min(total-n-(totalAtBuiltMean+1)/2, 2*totalAtBuiltMean-total)
}
