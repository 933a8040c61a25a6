// Package cascade is the Log Cascade, apart from its ledger. A method that is told
// of a change takes a ledger that already has it. One whose name starts with Try is
// a short way for the common case: it changes the ledger too, and reports whether it applied.
//
// A few items are a tree of prefix sums (few.go), over a packed copy of their
// weights if their indices are far apart (packed.go). More are sorted into levels of
// nearly equal weight (levels.go), which a directory finds (directory.go) and an
// arena stores (arena.go). A draw (draw.go, batch.go) picks the level from a table (table.go)
// or, failing that, by a scan (scan.go).
package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// The gap between these sizes pays for a switch of form.
const (
	maxFew    = 256 // more items than this are in levels
	minLevels = 129 // and fewer than this are not
)

// Forms is a cascade in whichever form suits its size. The zero value is empty.
type Forms struct {
	tree  prefixTree
	large *large // nil until an index reaches maxFew
}

type large struct {
	levels Levels // first, which saves a draw an addition; its places serve the packed form too
	form   form
	packed *packed
}

type form uint8

const (
	denseForm  form = iota // the tree is over the ledger's slots
	packedForm             // the tree is over a packed copy
	levelForm
)

// IsDense reports whether the items are few, and their indices small.
func (f *Forms) IsDense() bool { return f.large == nil || f.large.form == denseForm }

// HasLevels reports whether the items are in levels.
func (f *Forms) HasLevels() bool { return f.large != nil && f.large.form == levelForm }

// HasTable reports whether they are, and draws go by the table. A weight is then positive.
func (f *Forms) HasTable() bool { return f.large != nil && f.large.levels.table.bound != 0 }

// Levels returns the levels, if HasLevels.
func (f *Forms) Levels() *Levels { return &f.large.levels }

// DrawFew draws one of a few items, starting with word. One must be positive.
func (f *Forms) DrawFew(items *ledger.Ledger, word uint64, src rand.Source) int {
	return inline.Call(func() int {
		if f.IsDense() {
			if item, sure := f.tree.choose(items.Weights(), word); sure {
				return item
			}
		}
		return f.settleFew(items, word, src)
	})
}

// settleFew is DrawFew in either form, and whatever the rounding.
func (f *Forms) settleFew(items *ledger.Ledger, word uint64, src rand.Source) int {
	weights := items.Weights()
	if !f.IsDense() {
		weights = f.large.packed.weights[:]
	}
	i, sure := f.tree.choose(weights, word)
	if !sure {
		i = exact.Choose(weights[:f.tree.size], word, src)
	}
	if !f.IsDense() {
		return int(f.large.packed.items[i])
	}
	return i
}

// TryUpdateFew is Levels.TryUpdate for a few items.
func (f *Forms) TryUpdateFew(items *ledger.Ledger, item int, weight float64) bool {
	return inline.Call(func() bool {
		if !f.IsDense() {
			return false
		}
		if _, ok := items.TryUpdate(item, weight); !ok {
			return false
		}
		if weights := items.Weights(); len(weights) == ledger.HalfLine {
			f.tree.resumHalfLine((*[ledger.HalfLine]float64)(weights))
		} else {
			f.tree.resum(weights, item)
		}
		return true
	})
}

// Update follows a change of weight.
func (f *Forms) Update(items *ledger.Ledger, item int, old float64) {
	switch weight := items.Weights()[item]; {
	case f.IsDense():
		f.tree.resum(items.Weights(), item)
	case f.HasLevels():
		f.Levels().move(items, item, old, weight)
	default:
		p, place := f.large.packed, f.Levels().places[item]
		p.weights[place] = weight
		f.tree.resum(p.weights[:], int(place))
	}
}

// UpdateAll makes valid updates, in the ledger too.
func (f *Forms) UpdateAll(items *ledger.Ledger, indices []int, weights []float64) {
	weights = weights[:len(indices)]
	if f.IsDense() && len(indices) >= f.tree.size/fanOut { // one pass over the tree is cheaper
		for k, item := range indices {
			if _, ok := items.TryUpdate(item, weights[k]); !ok {
				_, _ = items.Update(item, weights[k])
			}
		}
		f.tree.resumAll(items.Weights())
		return
	}
	for k, item := range indices {
		if f.HasLevels() && f.Levels().TryUpdate(items, item, weights[k]) || f.TryUpdateFew(items, item, weights[k]) {
			continue
		}
		old, _ := items.Update(item, weights[k])
		f.Update(items, item, old)
	}
}

// Insert follows the insertion of an item.
func (f *Forms) Insert(items *ledger.Ledger, item int) {
	switch weight := items.Weights()[item]; {
	case f.HasLevels() && f.Levels().suit(items.Len()):
		f.Levels().follow(items)
		f.Levels().move(items, item, 0, weight)
	case items.Len() > maxFew:
		f.Build(items)
	case f.IsDense():
		f.tree.follow(items, items.Weights(), items.Span(), item)
	default:
		p := f.large.packed
		p.add(f.followPlaces(items), item, weight)
		f.tree.follow(items, p.weights[:], p.len, p.len-1)
	}
}

// Remove follows the removal of an item.
func (f *Forms) Remove(items *ledger.Ledger, item int, old float64) {
	switch {
	case f.IsDense():
		f.tree.follow(items, items.Weights(), items.Span(), item)
	case f.HasLevels() && f.Levels().suit(items.Len()):
		f.Levels().move(items, item, old, 0)
		f.Levels().follow(items)
	case f.HasLevels() || items.Span() <= maxFew:
		if f.Build(items); !f.HasLevels() && !items.Reserved() {
			f.shed()
		}
	default:
		p := f.large.packed
		f.tree.resum(p.weights[:], p.remove(f.Levels().places, item))
		f.tree.follow(items, p.weights[:], p.len, p.len)
		f.followPlaces(items)
	}
}

// Build follows any change, and reuses memory.
func (f *Forms) Build(items *ledger.Ledger) {
	if f.HasLevels() {
		f.Levels().table.drop()
	}
	switch {
	case items.Span() <= maxFew:
		if f.large != nil {
			f.large.form = denseForm
		}
		f.tree.build(items.Weights(), items.Span())
	case items.Len() <= maxFew:
		p := f.needPacked()
		f.large.form = packedForm
		p.build(f.followPlaces(items), items)
		f.tree.build(p.weights[:], p.len)
	default:
		f.needLarge().form = levelForm
		f.Levels().build(items)
	}
}

func (f *Forms) needLarge() *large {
	if f.large == nil {
		f.large = new(large)
	}
	return f.large
}

func (f *Forms) needPacked() *packed {
	if f.needLarge().packed == nil {
		f.large.packed = new(packed)
	}
	return f.large.packed
}

func (f *Forms) followPlaces(items *ledger.Ledger) []uint32 {
	f.Levels().places = ledger.Follow(items, f.Levels().places)
	return f.Levels().places
}

// shed gives back the memory of the forms that a few items are not in.
func (f *Forms) shed() {
	if f.IsDense() {
		f.large = nil
	} else {
		f.large.levels = Levels{places: f.Levels().places}
	}
}

// Grow makes room for n items in all, in every form that they could take.
func (f *Forms) Grow(items *ledger.Ledger, n int) {
	f.tree.reserve(min(items.Cap(), maxFew))
	if items.Cap() <= maxFew {
		return
	}
	if f.needPacked(); f.HasLevels() {
		f.Levels().follow(items)
	}
	f.followPlaces(items)
	f.Levels().reserve(n)
}

// CopyTo makes an empty cascade an independent copy of f.
func (f *Forms) CopyTo(items *ledger.Ledger, c *Forms) {
	c.tree = f.tree.clone()
	if !f.IsDense() {
		c.needLarge().form = f.large.form
		c.Levels().places = mem.WithLen(f.Levels().places, items.Cap())
		if f.HasLevels() {
			f.Levels().copyTo(c.Levels())
		} else {
			*c.needPacked() = *f.large.packed
		}
	}
	if items.Reserved() {
		c.Grow(items, items.Cap())
	}
}
