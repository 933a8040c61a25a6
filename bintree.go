package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/sumtree"
)

// A BinaryTree is a [Sampler] that keeps its weights in a tree of partial sums, also known as a sum
// tree. Draws and modifications take O(log n) time, whatever the weights are. The probability of
// each item is within 2⁻⁴⁵ of the exact value. A draw makes exactly one call to src.Uint64, and its
// result does not depend on the modifications that led to the current weights.
//
// When there are many items, it uses the least memory of all the samplers. It is also the cheapest
// to build, so [BinaryTree.Reset] is the fastest choice when most weights change between draws.
// [BinaryTree.Quantile] supports stratified sampling, as in prioritized experience replay.
//
// The zero value is an empty sampler.
type BinaryTree struct {
	_ store.NoCopy
	binaryTreeBase
}

type binaryTreeBase = base[sumtree.Tree, *sumtree.Tree]

// NewBinaryTree returns a BinaryTree in which item i has weight weights[i]. It takes O(n) time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewBinaryTree(weights []float64) (*BinaryTree, error) {
	return construct[BinaryTree](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(log n) time. It returns -1, false if no weight is positive.
func (s *BinaryTree) Sample(src rand.Source) (index int, ok bool) {
	if s.store.NumPositive() == 0 {
		return -1, false
	}
	return s.structure.Pick(exact.Fraction(exact.OrGlobal(src).Uint64())), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *BinaryTree) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.store.NumPositive() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) <= minNextBatch { // for so few draws, zeroing a wordBlock would cost too much
		var words [minNextBatch]uint64
		for i := range dst {
			words[i] = src.Uint64()
		}
		s.structure.PickAll(words[:len(dst)], dst)
		return true
	}
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		s.structure.PickAll(words, dst[:len(words)])
		dst = dst[len(words):]
	}
	return true
}

// Quantile is the inverse of the cumulative distribution function. It divides [0, 1] into one
// interval for each item, in ascending order of index and in proportion to the weights, and returns
// the item whose interval contains u. It takes O(log n) time. It returns -1, false if u is outside
// [0, 1] or no weight is positive.
//
// The result depends only on u and the current weights. It never decreases as u increases, and is
// never an item of weight 0. Quantile(0) is the first item of positive weight, and Quantile(1) is
// the last. The ends of the intervals are within 2⁻⁴⁵ of their exact values. So if u is on a
// boundary, such as 0.29 for the weights 29 and 71, rounding may select the item on either side.
// [PickAt] takes the fraction 29/100 exactly.
//
// For a stratified sample of k items, call Quantile with one u from each interval [j/k, (j+1)/k).
//
// To select the same item for a key as long as the weights stay the same, derive u from a hash of
// the key. The hash must have well-mixed high bits: hash/maphash and crypto/sha256 do, but hash/fnv
// does not. This is not consistent hashing, because an update of one weight also moves keys between
// other items.
func (s *BinaryTree) Quantile(u float64) (index int, ok bool) {
	switch {
	case !(u >= 0 && u <= 1) || s.store.NumPositive() == 0:
		return -1, false
	case u == 0:
		return s.structure.First(), true
	case u == 1:
		return s.structure.Last(), true
	}
	return s.structure.Pick(u), true
}

// Update sets the weight of an item in O(log n) time.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *BinaryTree) Update(index int, weight float64) error {
	if old, err := s.store.Update(index, weight); err != nil || old == weight {
		return err
	}
	s.structure.Update(index)
	return nil
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(log n) amortized
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *BinaryTree) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil && !s.structure.RebuildIfResized(&s.store) {
		s.structure.Update(index)
	}
	return index, err
}

// Remove deletes an item and frees its index, in O(log n) amortized time.
// It fails with [ErrNotFound].
func (s *BinaryTree) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil && !s.structure.RebuildIfResized(&s.store) {
		s.structure.Update(index)
	}
	return err
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *BinaryTree) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *BinaryTree) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *BinaryTree) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *BinaryTree) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *BinaryTree) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset.
// Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *BinaryTree) Grow(n int) {
	s.store.Grow(n)
	s.structure.RebuildIfResized(&s.store)
	s.structure.ReserveOverflow()
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *BinaryTree) Clone() *BinaryTree {
	clone := new(BinaryTree)
	s.store.CopyTo(&clone.store)
	clone.structure.Build(&clone.store)
	return clone
}
