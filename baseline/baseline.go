// Package baseline implements two classic data structures for weighted random sampling with
// changing weights. Both group items by weight, and use rejection sampling within a group.
//
// D. Allendorf's "Maintaining Discrete Probability Distributions in Practice" (ALENEX 2024)
// compares the Proposal Array with these structures, and they are here for such benchmarks. For
// other purposes, use package [weighted], whose samplers are faster.
//
// Both types implement [weighted.Sampler], and follow that package's rules for weights, indices,
// errors, randomness and concurrency. They are not exact, but the probability of each item is
// within 2⁻⁴⁵ of the exact value.
package baseline

import (
	"fmt"

	"github.com/weighted/weighted"
)

var _ weighted.Sampler = (*WeightedIndex)(nil)
var _ weighted.Sampler = (*LayeredCascade)(nil)

// A WeightedIndex is the forest of trees of Matias, Vitter and Ni.
//
// Items whose weights lie between the same two powers of two are the children of one group. These
// groups form the first layer. Groups that have at least two children are grouped again, by their
// total weights, in the next layer. A group that has a single child is the root of a tree. A draw
// selects a root by linear search, and then descends to an item by rejection sampling.
//
// The zero value is an empty sampler.
type WeightedIndex struct {
	forest
}

// Only a group with at least two children becomes a child in the next layer. So each layer has at
// most half as many children as the layer below, and a WeightedIndex never reaches maxLayers.
var weightedIndexShape = shape{minChildren: 2, layers: maxLayers}

// NewWeightedIndex returns a WeightedIndex in which item i has weight weights[i]. It takes O(n)
// time. It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func NewWeightedIndex(weights []float64) (*WeightedIndex, error) {
	f := new(WeightedIndex)
	if err := f.build(weightedIndexShape, weights); err != nil {
		return nil, err
	}
	return f, nil
}

// Update sets the weight of an item.
// It fails with [weighted.ErrNotFound] or [weighted.ErrInvalidWeight].
func (f *WeightedIndex) Update(index int, weight float64) error {
	return f.update(weightedIndexShape, index, weight)
}

// Insert adds an item at the lowest free index, and returns that index.
// It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func (f *WeightedIndex) Insert(weight float64) (index int, err error) {
	return f.insert(weightedIndexShape, weight)
}

// Remove deletes an item and frees its index. It fails with [weighted.ErrNotFound].
func (f *WeightedIndex) Remove(index int) error { return f.remove(weightedIndexShape, index) }

// A LayeredCascade is the data structure of Hagerup, Mehlhorn and Munro, as described in the
// appendix of Allendorf's paper.
//
// Items whose weights lie between the same two powers of two form a group. The groups are grouped
// again by their total weights, and so on, for a fixed number of layers. A draw selects a group of
// the top layer by linear search, and then descends to an item by rejection sampling.
//
// The zero value is an empty sampler with one layer.
type LayeredCascade struct {
	forest
	shape shape
}

// NewLayeredCascade returns a LayeredCascade in which item i has weight weights[i]. It takes O(n)
// time. If layers is more than 32, it builds only 32 layers, which gives the same distribution.
//
// It fails if layers is less than 1, or with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func NewLayeredCascade(weights []float64, layers int) (*LayeredCascade, error) {
	if layers < 1 {
		return nil, fmt.Errorf("baseline: %d layers, and a cascade needs at least 1", layers)
	}
	f := &LayeredCascade{shape: shape{minChildren: 1, layers: min(layers, maxLayers)}}
	if err := f.build(f.shape, weights); err != nil {
		return nil, err
	}
	return f, nil
}

// Update sets the weight of an item.
// It fails with [weighted.ErrNotFound] or [weighted.ErrInvalidWeight].
func (f *LayeredCascade) Update(index int, weight float64) error {
	return f.update(f.shape, index, weight)
}

// Insert adds an item at the lowest free index, and returns that index.
// It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func (f *LayeredCascade) Insert(weight float64) (index int, err error) {
	return f.insert(f.shape, weight)
}

// Remove deletes an item and frees its index. It fails with [weighted.ErrNotFound].
func (f *LayeredCascade) Remove(index int) error { return f.remove(f.shape, index) }
