package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/sumtree"
)

// BinaryTree is a tree of partial sums, the smallest of the samplers when large. A draw
// takes exactly one random word, and gives each item its share to within 2⁻⁴⁵.
// Its draws depend on the present weights alone, and not on the changes that led to them.
//
// Draws and changes take O(log n) time, whatever the weights. The zero value is an
// empty sampler.
type BinaryTree struct {
	_ store.NoCopy
	binaryTreeBase
}

type binaryTreeBase = base[sumtree.Tree, *sumtree.Tree]

// NewBinaryTree returns a BinaryTree that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewBinaryTree(weights []float64) (*BinaryTree, error) {
	return construct[BinaryTree](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (s *BinaryTree) Sample(src rand.Source) (index int, ok bool) {
	if s.store.NumPositive() == 0 {
		return -1, false
	}
	return s.structure.Pick(exact.Fraction(exact.OrGlobal(src).Uint64())), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *BinaryTree) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.store.NumPositive() == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) <= minNextBatch { // too few to pay for clearing a block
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

// Quantile returns the item whose share of [0, 1] holds u, with the shares laid out by
// ascending index. Give it evenly spaced points for a stratified batch, or a hash for a
// choice that repeats while the weights stay the same.
//
// A hash must be well mixed in its high bits, as those of hash/maphash and crypto/sha256 are and
// those of hash/fnv are not. A change of one weight moves keys between other items too, so this
// is not consistent hashing. A point such as 0.29 is rounded, and may fall on either side of a
// boundary that it is meant to be on; [PickAt] takes 29/100 exactly.
//
// The result never goes down as u goes up, is never an item of weight 0, and depends on
// the present weights only. The shares' ends are within 2⁻⁴⁵ of the exact ones; 0 gives the
// first item of positive weight, and 1 the last. It returns -1, false if u is outside
// [0, 1] or no weight is positive.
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

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *BinaryTree) Update(index int, weight float64) error {
	if s.store.HasWeight(index, weight) {
		return nil
	}
	if _, err := s.store.Update(index, weight); err != nil {
		return err
	}
	s.structure.Update(index)
	return nil
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *BinaryTree) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	if err == nil && !s.structure.Fit(&s.store) {
		s.structure.Update(index)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (s *BinaryTree) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil && !s.structure.Fit(&s.store) {
		s.structure.Update(index)
	}
	return err
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *BinaryTree) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights. See [Sampler.Total].
func (s *BinaryTree) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *BinaryTree) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *BinaryTree) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *BinaryTree) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (s *BinaryTree) Grow(n int) {
	s.store.Grow(n)
	s.structure.Fit(&s.store)
	s.structure.ReserveHuge()
}

// Clone returns an independent copy that draws as s does.
func (s *BinaryTree) Clone() *BinaryTree {
	c := new(BinaryTree)
	s.store.CopyTo(&c.store)
	c.structure.Build(&c.store)
	return c
}
