package distinct

// Package deck is scratch weights to draw from exactly, and to change as they are drawn.

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// A Deck has a card for each weight, numbered as they were added. It is a prefix tree while that holds
// them, since a tree keeps no ledger, and otherwise a cascade.
type scratchSampler struct {
	Weights []float64 // by card; the caller may change them until it calls Ready
	Numbers []int     // for the caller's use

	size    int // that it was pooled by
	tree    prefix.Tree
	items   store.Store
	cascade cascade.Cascade
}

var scratchPool mem.Pool[scratchSampler]

// getScratchSampler returns a deck from a pool, for work of some size. Clear must follow.
func getScratchSampler(size int) *scratchSampler {
	d := scratchPool.Get(size)
	d.size = size
	return d
}

// Put gives the deck back.
func (d *scratchSampler) Put() { scratchPool.Put(d.size, d) }

// Clear empties the deck, and makes room for n cards.
func (d *scratchSampler) Clear(n int) { d.Weights = mem.Reserve(d.Weights[:0], store.CapFor(n)) }

// Add adds a card.
func (d *scratchSampler) Add(weight float64) { d.Weights = append(d.Weights, weight) }

func (d *scratchSampler) isTree() bool { return len(d.Weights) <= prefix.MaxSize }

// Ready ends the adding. The weights must be valid.
func (d *scratchSampler) Ready() {
	if !d.isTree() {
		_ = d.items.Reset(d.Weights) // cannot fail
		d.cascade.Build(&d.items)
		d.items.Grow(0) // so that it does not shrink as it drains
		return
	}
	for len(d.Weights) < store.CapFor(len(d.Weights)) { // the tree reads whole lines
		d.Add(0)
	}
	d.tree.Build(d.Weights, len(d.Weights))
}

// Sample draws a card. It returns false if no weight is positive.
func (d *scratchSampler) Sample(src rand.Source) (card int, ok bool) {
	switch {
	case d.isTree() && d.tree.Total() > 0:
		return d.tree.Choose(d.Weights, src.Uint64(), src), true
	case d.isTree() || d.items.NumPositive() == 0:
		return -1, false
	case d.cascade.HasTable():
		return d.cascade.Levels().SampleTable(&d.items, src), true
	}
	return d.cascade.Levels().SampleScan(&d.items, src), true
}

// Set gives a card a valid weight.
func (d *scratchSampler) Set(card int, weight float64) {
	if d.isTree() {
		d.Weights[card] = weight
		d.tree.Update(d.Weights, card)
	} else {
		_ = d.cascade.Update(&d.items, card, weight) // cannot fail
	}
}

// Weight returns a card's weight, after Ready.
func (d *scratchSampler) Weight(card int) float64 {
	if d.isTree() {
		return d.Weights[card]
	}
	return d.items.Weights()[card]
}
