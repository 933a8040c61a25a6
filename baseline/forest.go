package baseline

import (
	"iter"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// maxDepth keeps the rounding, 2⁻⁵² a layer, well inside the bound of 2⁻⁴⁵.
const maxDepth = 32

// A shape says which ranges become items of the next layer. The rest are roots.
// It is all that the two structures differ in.
type shape struct {
	minChildren int
	depth       int // layers at most; 0 counts as 1
}

// forest is layers of ranges over the items of a ledger.
//
// Invariants, between changes: each range has the exact sum of its children's magnitudes. A range
// with children is either a root, or an item of the next layer whose magnitude is that sum rounded down.
type forest struct {
	_      store.NoCopy
	store  store.Store
	layers []*layer

	// A draw picks its root by a point below total, in units of 2^unitExp.
	total   uint64
	unitExp int
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (f *forest) Weight(index int) (weight float64, ok bool) { return f.store.Weight(index) }

// Total returns the exact sum of the weights, correctly rounded.
func (f *forest) Total() float64 { return f.store.Total().Float64() }

// Len returns the number of items, those of weight 0 included.
func (f *forest) Len() int { return f.store.Len() }

// All yields each item's index and weight, by ascending index.
func (f *forest) All() iter.Seq2[int, float64] { return f.store.All() }

// Sample draws an item. It returns -1, false if no weight is positive.
func (f *forest) Sample(src rand.Source) (index int, ok bool) {
	if f.total == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	depth, root := f.pickRoot(src)
	index = f.layers[depth].pickChild(root, src)
	for depth--; depth >= 0; depth-- {
		l := f.layers[depth]
		index = l.pickChild(l.groups[index], src)
	}
	return index, true
}

// SampleInto fills dst with independent draws, one after another.
// It returns false, and leaves dst alone, if no weight is positive.
func (f *forest) SampleInto(src rand.Source, dst []int) (ok bool) {
	if f.total == 0 {
		return false
	}
	for i := range dst {
		dst[i], _ = f.Sample(src)
	}
	return true
}

// pickRoot scans the roots, the likeliest first. Their sums are rounded down, so
// a point can fall past them all, and is then drawn again.
func (f *forest) pickRoot(src rand.Source) (depth int, root *group) {
	for f.total != 0 {
		point, _ := bits.Mul64(src.Uint64(), f.total)
		for depth := len(f.layers) - 1; depth >= 0; depth-- {
			root = f.layers[depth].rootAt(&point, f.unitExp)
			if root != nil {
				return depth, root
			}
		}
	}
	panic(exact.ConcurrentModification)
}

func (f *forest) build(s shape, weights []float64) error {
	if err := f.store.Reset(weights); err != nil {
		return err
	}
	bottom := f.bottom()
	for index, w := range weights {
		bottom.set(index, magnitudeOf(w))
	}
	f.propagate(s)
	return nil
}

func (f *forest) update(s shape, index int, weight float64) error {
	_, err := f.store.Update(index, weight)
	if err == nil {
		f.layers[0].set(index, magnitudeOf(weight))
		f.propagate(s)
	}
	return err
}

func (f *forest) insert(s shape, weight float64) (index int, err error) {
	index, err = f.store.Insert(weight)
	if err == nil {
		f.bottom().set(index, magnitudeOf(weight))
		f.propagate(s)
	}
	return index, err
}

func (f *forest) remove(s shape, index int) error {
	_, err := f.store.Remove(index)
	if err == nil {
		f.layers[0].set(index, magnitude{})
		f.bottom()
		f.propagate(s)
	}
	return err
}

// bottom returns the first layer, having sized it to the ledger's indices.
func (f *forest) bottom() *layer {
	if f.layers == nil {
		f.layers = []*layer{{}}
	}
	l := f.layers[0]
	if len(l.items) != f.store.Cap() {
		l.resize(f.store.Cap())
	}
	return l
}

// propagate carries the changed sums upwards, a layer at a time.
func (f *forest) propagate(s shape) {
	for depth := 0; depth < len(f.layers); depth++ {
		l := f.layers[depth]
		for _, g := range l.changed {
			f.carryUp(s, depth, g)
		}
		l.changed = l.changed[:0]
	}
	f.unitExp = f.store.Total().Log2() - 62 // so that the total has 63 bits
	f.total = f.store.Total().Floor(f.unitExp)
}

// carryUp makes a range that has changed a root or an item of the next layer, as its shape says.
func (f *forest) carryUp(s shape, depth int, g *group) {
	g.settle()
	promoted := len(g.children) >= s.minChildren && depth+1 < s.depth
	f.layers[depth].setRoot(g, !promoted && len(g.children) > 0)
	var above magnitude
	if promoted {
		above = g.sum
	}
	if promoted && depth+1 == len(f.layers) {
		f.layers = append(f.layers, new(layer))
		f.layers[depth+1].resize(maxGroups)
	}
	if depth+1 < len(f.layers) {
		f.layers[depth+1].set(g.exp-exact.MinSplitExp, above)
	}
}
