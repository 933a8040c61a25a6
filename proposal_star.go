package weighted

// This file implements Proposal Array*: the paper's algorithm Update*. It is the dynamic Proposal
// Array (proposal_dynamic.go) with incremental rebuilding, in the way that some hash tables grow
// incrementally. When the mean weight drifts, it does not rebuild all buckets at once. Instead,
// each modification converts a few items to a new capacity. That process is called a migration.
// Only a modification that by itself changes the mean greatly causes a rebuild; see needsRebuild.
//
// During a migration the array has buckets of two capacities, one twice the other. The buckets of
// one capacity are called a side. As the mean rises, the sides hold the items like this:
//
//	mean     one side                       the other side
//	1.5·c    capacity c:   A B C D E F      empty
//	3·c      capacity c:   A B C        ─►  capacity 2c:  F E D
//	4·c      empty                          capacity 2c:  F E D C B A
//	6·c      capacity 4c:  A B C        ◄─  capacity 2c:  F E D
//
// A falling mean works in the same way, toward a capacity of c/2. Draws stay exact throughout,
// because a large bucket has two slots, and so is picked twice as often as a small bucket.
//
// proposal_star_migrate.go decides how many items to move, and proves that the mean is always
// between 1/2 and 4 times every capacity in use. The bounds on buckets and attempts are therefore
// those of the dynamic Proposal Array.

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// A ProposalArrayStar is a [Sampler] for programs that cannot afford a pause. Draws are exact and
// take O(1) expected time. A modification that changes a weight by Δ takes O(1 + Δ/mean) time,
// where mean is the mean of the positive weights. That bound holds for every single call, except
// for the time to grow or shrink the sampler's memory. Call Grow first to avoid that time.
//
// It is the structure that Allendorf calls "Proposal Array*". It works like a
// [DynamicProposalArray], but spreads the work of each rebuild over many modifications.
//
// The zero value is an empty sampler.
type ProposalArrayStar struct {
	_ store.NoCopy
	proposalArrayStarBase
}

type proposalArrayStarBase = base[starArray, *starArray]

// A starArray is the data structure of a ProposalArrayStar.
//
// Invariants, between modifications:
//   - If both sides have buckets, the capacity of one side is twice that of the other.
//   - Each side is within the two limits that proposal_star_migrate.go defines.
type starArray struct {
	bucketMultiset
	split splitItem
}

// NewProposalArrayStar returns a ProposalArrayStar in which item i has weight weights[i]. It takes
// O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArrayStar(weights []float64) (*ProposalArrayStar, error) {
	return construct[ProposalArrayStar](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(1) expected time. It returns -1, false if no weight is positive.
func (s *ProposalArrayStar) Sample(src rand.Source) (index int, ok bool) {
	a := &s.structure.Array
	if a.NumSmall == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	if !a.IsContiguous() {
		return sampleBuckets(a, &s.store, src), true
	}
	return sampleContiguous(a, &s.store, src), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *ProposalArrayStar) SampleInto(src rand.Source, dst []int) (ok bool) {
	return sampleBucketsInto(&s.structure.Array, &s.store, src, dst)
}

// Update sets the weight of an item. It takes O(1 + Δ/mean) time if the weight changes by Δ.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *ProposalArrayStar) Update(index int, weight float64) error {
	if s.store.HasWeight(index, weight) {
		return nil
	}
	a := &s.structure
	if a.Sides[buckets.Outer].Size == 0 { // there is no need to look up the item's side
		if a.tryUpdate(&s.store, &a.Sides[buckets.Inner], index, weight) {
			a.NumSmall = a.Sides[buckets.Inner].Size // the rest of the layout is unchanged
			return nil
		}
	} else if s.store.Has(index) {
		side, _ := a.SideOf(a.Records[index].Position)
		if a.tryUpdate(&s.store, side, index, weight) {
			a.UpdateLayout()
			return nil
		}
	}
	old, err := s.store.Update(index, weight)
	if err == nil {
		a.apply(&s.store, index, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(1 + weight/mean)
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArrayStar) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil {
		s.structure.FitIndices(&s.store)
		s.structure.apply(&s.store, index, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index, in O(1 + weight/mean) time.
// It fails with [ErrNotFound].
func (s *ProposalArrayStar) Remove(index int) error {
	old, err := s.store.Remove(index)
	if err == nil {
		s.structure.apply(&s.store, index, old, 0)
		s.structure.FitIndices(&s.store)
	}
	return err
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *ProposalArrayStar) Weight(index int) (weight float64, ok bool) {
	return s.store.Weight(index)
}

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *ProposalArrayStar) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *ProposalArrayStar) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *ProposalArrayStar) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArrayStar) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset. As long as the
// number of items stays within that reservation, no modification allocates or copies memory,
// whatever the weights. Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *ProposalArrayStar) Grow(n int) {
	s.store.Grow(n)
	if s.structure.reserve(&s.store, s.Len()+n) {
		s.structure.TouchFreeMemory()
	}
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *ProposalArrayStar) Clone() *ProposalArrayStar {
	clone := new(ProposalArrayStar)
	clone.structure = starArray{s.structure.clone(), s.structure.split}
	s.store.CopyTo(&clone.store)
	return clone
}

// Build implements [builder].
func (a *starArray) Build(items *store.Store) {
	a.Reset(items)
	a.rebuild(items)
}

// rebuild puts all buckets on one side, so that no item is split.
func (a *starArray) rebuild(items *store.Store) {
	a.bucketMultiset.rebuild(items)
	a.split = splitItem{}
}

// apply is the paper's Update*. It adjusts the buckets after the weight store has replaced an
// item's old weight. An insertion has an old weight of 0, and a removal has a new weight of 0.
func (a *starArray) apply(items *store.Store, index int, old, weight float64) {
	own, other := a.SidesByCapacity() // an item that has no buckets yet joins the small side
	if old > 0 {
		own, other = a.SideOf(a.Records[index].Position)
	}
	oldUnits, newUnits := own.UnitsOf(old), own.UnitsOf(weight)
	own.Units += newUnits - oldUnits
	switch {
	case a.NumSmall == 0 || a.needsRebuild(items):
		a.rebuild(items)
	case oldUnits != 0 || newUnits != 0:
		if a.split.moved > 0 && a.split.index == index {
			oldUnits, newUnits = a.excludeMovedPart(own, other, oldUnits, newUnits)
		}
		a.resizeItem(own, index, oldUnits, newUnits)
		a.migrate(items)
		a.UpdateLayout()
	}
	if weight == 0 {
		a.Trim(items.ExpectedPositive())
	}
}

// needsRebuild reports whether one modification has moved the mean too far for a migration. That is
// the case if mean/c is outside [1/4, 5), where c is the small capacity, or if no weight is
// positive.
//
// Before the modification, mean/c was in [1/2, 4], so the mean has changed by at least a quarter.
// The number n of positive weights has changed by at most 1. So either n is small, or Δ is a
// constant fraction of the total. In both cases n is O(1 + Δ/mean), so a rebuild in O(n) time is
// within the bound for a single call.
func (a *starArray) needsRebuild(items *store.Store) bool {
	small, large := a.SidesByCapacity()
	total := small.Units + 2*large.Units
	nc := buckets.Units(items.NumPositive()) * buckets.OneBucket // n·c, so total/nc is mean/c
	return 4*total < nc || total >= buckets.MaxFullPerItem*nc
}
