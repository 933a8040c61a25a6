package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
)

// A deck is scratch weights to draw from exactly, and to change as they are drawn. Its cards are
// numbered as they were added. It is a prefix tree while that holds them, since a tree keeps no
// ledger, and otherwise a cascade.
type deck struct {
	weights []float64 // by card
	tree    prefix.Tree
	cascade LogCascade

	numbers []int // for the caller's use
}

var deckPool mem.Pool[deck]

// clear empties the deck, and makes room for n cards.
func (d *deck) clear(n int) { d.weights = mem.Reserve(d.weights[:0], ledger.RoundUp(n)) }

// add adds a card of a valid weight.
func (d *deck) add(weight float64) { d.weights = append(d.weights, weight) }

func (d *deck) isTree() bool { return len(d.weights) <= prefix.MaxSize }

// ready ends the adding.
func (d *deck) ready() {
	if !d.isTree() {
		_ = d.cascade.Reset(d.weights) // cannot fail
		d.cascade.ledger.Grow(0)       // so that it does not shrink as it drains
		return
	}
	for len(d.weights) < ledger.RoundUp(len(d.weights)) { // the tree reads whole lines
		d.add(0)
	}
	d.tree.Build(d.weights, len(d.weights))
}

// sample draws a card. It returns false if no weight is positive.
func (d *deck) sample(src rand.Source) (card int, ok bool) {
	if !d.isTree() {
		return d.cascade.Sample(src)
	}
	if d.tree.Total() == 0 {
		return -1, false
	}
	return d.tree.Choose(d.weights, src.Uint64(), src), true
}

// set gives a card a valid weight.
func (d *deck) set(card int, weight float64) {
	d.weights[card] = weight
	if d.isTree() {
		d.tree.Update(d.weights, card)
	} else {
		_ = d.cascade.Update(card, weight) // cannot fail
	}
}
