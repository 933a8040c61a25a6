// Package baseline has the two structures that Allendorf's "Maintaining Discrete
// Probability Distributions in Practice" compares the Proposal Array with. They are
// here to be measured: for real work, package weighted's are faster.
//
// Each is a [weighted.Sampler] under that package's rules for weights, indices,
// errors, randomness and goroutines, and gives each item its share to within 2⁻⁴⁵.
package baseline

import (
	"fmt"

	"github.com/weighted/weighted"
)

var (
	_ weighted.Sampler = (*WeightedIndex)(nil)
	_ weighted.Sampler = (*LayeredCascade)(nil)
)

// WeightedIndex is the forest of trees of Matias, Vitter and Ni. Items group into
// ranges between powers of two. A range with two children or more is an item of the
// next layer, and one with a single child is a root. A draw picks a root, and
// descends by rejection.
//
// The zero value is an empty sampler.
type WeightedIndex struct {
	forest
}

// Each layer has at most half the items of the one below, so the depth never binds.
var weightedIndexShape = shape{minChildren: 2, depth: maxDepth}

// NewWeightedIndex returns a WeightedIndex that holds weights, in linear time.
// It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func NewWeightedIndex(weights []float64) (*WeightedIndex, error) {
	w := new(WeightedIndex)
	if err := w.build(weightedIndexShape, weights); err != nil {
		return nil, err
	}
	return w, nil
}

// Update sets an item's weight.
// It fails with [weighted.ErrNotFound] or [weighted.ErrInvalidWeight].
func (f *WeightedIndex) Update(index int, weight float64) error {
	return f.update(weightedIndexShape, index, weight)
}

// Insert adds an item at the lowest free index.
// It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func (f *WeightedIndex) Insert(weight float64) (index int, err error) {
	return f.insert(weightedIndexShape, weight)
}

// Remove deletes an item and frees its index. It fails with [weighted.ErrNotFound].
func (f *WeightedIndex) Remove(index int) error { return f.remove(weightedIndexShape, index) }

// LayeredCascade is the structure of Hagerup, Mehlhorn and Munro as the paper's
// appendix has it. Items group into ranges between powers of two, and those ranges
// into ranges, for a fixed number of layers. A draw scans the top layer, and
// descends by rejection.
//
// The zero value is an empty sampler of one layer.
type LayeredCascade struct {
	forest
	shape shape
}

// NewLayeredCascade returns a LayeredCascade that holds weights, in linear time.
// It fails if layers is less than 1, or with [weighted.ErrInvalidWeight] or
// [weighted.ErrTooMany]. More than 32 layers are built as 32, which draws from the
// same distribution.
func NewLayeredCascade(weights []float64, layers int) (*LayeredCascade, error) {
	if layers < 1 {
		return nil, fmt.Errorf("baseline: %d layers, and a cascade needs at least 1", layers)
	}
	c := &LayeredCascade{shape: shape{minChildren: 1, depth: min(layers, maxDepth)}}
	if err := c.build(c.shape, weights); err != nil {
		return nil, err
	}
	return c, nil
}

// Update sets an item's weight.
// It fails with [weighted.ErrNotFound] or [weighted.ErrInvalidWeight].
func (f *LayeredCascade) Update(index int, weight float64) error {
	return f.update(f.shape, index, weight)
}

// Insert adds an item at the lowest free index.
// It fails with [weighted.ErrInvalidWeight] or [weighted.ErrTooMany].
func (f *LayeredCascade) Insert(weight float64) (index int, err error) {
	return f.insert(f.shape, weight)
}

// Remove deletes an item and frees its index. It fails with [weighted.ErrNotFound].
func (f *LayeredCascade) Remove(index int) error { return f.remove(f.shape, index) }
