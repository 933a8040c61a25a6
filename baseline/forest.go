package baseline

// This file implements the forest on which both samplers are built.
//
// Layer 0 partitions the items into groups, such that the weights in a group lie between two
// consecutive powers of two. (Matias, Vitter and Ni call a group a range.) The weight of a group is
// the sum of the weights of its children. A nonempty group is either a root, or it is promoted: it
// becomes a child in the next layer, which forms its own groups in the same way.
//
// A draw selects a root by linear search, and then descends to an item. In each group on the way,
// it selects a child by rejection sampling. An update moves an item to another group, and then
// updates the weights of the affected groups, one layer at a time.

import (
	"iter"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// maxLayers limits the rounding error. Each layer rounds its sums by at most 2^-52 of their value,
// so 32 layers stay well within the documented bound of 2^-45.
const maxLayers = 32

// A shape determines which groups are promoted. It is the only difference between the two samplers.
type shape struct {
	minChildren int // a group with fewer children is not promoted
	layers      int // the maximum number of layers; 0 means 1
}

// A forest holds the weights of a sampler, and the layers that are built on them.
//
// Invariants, except during a modification:
//   - Each group has the exact sum of its children's weights.
//   - Each nonempty group is either a root or a child in the next layer. As a child, its weight is
//     its exact sum, rounded down to an extFloat.
type forest struct {
	_      store.NoCopy
	store  store.Store
	layers []*layer

	// total is the sum of all weights in units of 2^unitExp, rounded down. The unit is chosen so
	// that total has 63 bits. total is 0 if no weight is positive.
	total   uint64
	unitExp int
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (f *forest) Weight(index int) (weight float64, ok bool) { return f.store.Weight(index) }

// Total returns the sum of the weights in O(1) time. The result is the exact sum, rounded once.
func (f *forest) Total() float64 { return f.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (f *forest) Len() int { return f.store.Len() }

// All returns an iterator over the indices and weights, in ascending order of index.
func (f *forest) All() iter.Seq2[int, float64] { return f.store.All() }

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It returns -1, false if no weight is positive.
func (f *forest) Sample(src rand.Source) (index int, ok bool) {
	if f.total == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	height, root := f.pickRoot(src)
	index = f.layers[height].pickChild(root, src)
	for height--; height >= 0; height-- {
		l := f.layers[height]
		index = l.pickChild(l.groups[index], src)
	}
	return index, true
}

// SampleInto fills dst with independent draws, by calling Sample in a loop. If no weight is
// positive, it returns false and does not modify dst.
func (f *forest) SampleInto(src rand.Source, dst []int) (ok bool) {
	if f.total == 0 {
		return false
	}
	for i := range dst {
		dst[i], _ = f.Sample(src)
	}
	return true
}

// pickRoot returns a random root, chosen with probability proportional to its weight, and the index
// of its layer. The search starts with the roots that are likely to be heaviest.
//
// It picks a random point below f.total, and subtracts the weights of the roots from it in turn.
// Those weights are rounded down, so the point may be past all of them. Then pickRoot tries again.
func (f *forest) pickRoot(src rand.Source) (height int, root *group) {
	for f.total != 0 {
		point, _ := bits.Mul64(src.Uint64(), f.total)
		for height := len(f.layers) - 1; height >= 0; height-- {
			if root := f.layers[height].findRoot(&point, f.unitExp); root != nil {
				return height, root
			}
		}
	}
	panic(exact.ConcurrentModification)
}

// build fills an empty forest. Like the three methods below, it takes the shape as an argument, so
// that a sampler's zero value needs no initialization.
func (f *forest) build(s shape, weights []float64) error {
	if err := f.store.Reset(weights); err != nil {
		return err
	}
	f.resizeBottom()
	for index, w := range weights {
		f.layers[0].set(index, newExtFloat(w))
	}
	f.propagate(s)
	return nil
}

func (f *forest) update(s shape, index int, weight float64) error {
	_, err := f.store.Update(index, weight)
	if err == nil {
		f.layers[0].set(index, newExtFloat(weight))
		f.propagate(s)
	}
	return err
}

func (f *forest) insert(s shape, weight float64) (index int, err error) {
	index, err = f.store.Insert(weight)
	if err == nil {
		f.resizeBottom()
		f.layers[0].set(index, newExtFloat(weight))
		f.propagate(s)
	}
	return index, err
}

func (f *forest) remove(s shape, index int) error {
	_, err := f.store.Remove(index)
	if err == nil {
		f.layers[0].set(index, extFloat{})
		f.resizeBottom() // only now, because shrinking may drop the item's record
		f.propagate(s)
	}
	return err
}

// resizeBottom makes sure that layer 0 exists, and has one record for each index that the weight
// store has allocated.
func (f *forest) resizeBottom() {
	if f.layers == nil {
		f.layers = []*layer{{}}
	}
	if l := f.layers[0]; len(l.records) != f.store.Cap() {
		l.resize(f.store.Cap())
	}
}

// propagate restores the invariants after a modification of layer 0. It goes through the layers
// from the bottom up, because updating a group makes groups of the next layer dirty.
func (f *forest) propagate(s shape) {
	for height := 0; height < len(f.layers); height++ { // the loop may add layers
		l := f.layers[height]
		for _, g := range l.dirty {
			f.updateGroup(s, height, g)
		}
		l.dirty = l.dirty[:0]
	}
	f.unitExp = f.store.Total().Log2() - 62
	f.total = f.store.Total().Floor(f.unitExp)
}

// updateGroup recomputes the weight of a dirty group of f.layers[height]. It then makes the group a
// root, a child in the next layer, or neither if the group is empty.
func (f *forest) updateGroup(s shape, height int, g *group) {
	g.roundSum()
	promoted := len(g.children) >= s.minChildren && height+1 < s.layers
	f.layers[height].setRoot(g, !promoted && len(g.children) > 0)
	if promoted && height+1 == len(f.layers) {
		f.layers = append(f.layers, new(layer))
		f.layers[height+1].resize(maxGroups)
	}
	id := g.exp - exact.MinSplitExp
	if promoted {
		f.layers[height+1].set(id, g.sum)
	} else if height+1 < len(f.layers) {
		f.layers[height+1].set(id, extFloat{}) // in case the group was promoted before
	}
}
