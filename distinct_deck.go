package weighted

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// A deck is a scratch copy of weights, to draw from without replacement.
// Its cards are numbered as they were added.
type deck struct {
	indices  []int     // by card
	weights  []float64 // by card
	integers []uint64  // by card, if the weights are these rounded up; otherwise empty
	sampler  LogCascade
}

var deckPool mem.Pool[deck]

// reserve empties the deck, and makes room for n cards.
func (c *deck) reserve(n int) {
	c.indices, c.weights, c.integers = mem.Reserve(c.indices[:0], n), mem.Reserve(c.weights[:0], n), c.integers[:0]
}

func (c *deck) add(index int, weight float64) {
	c.indices, c.weights = append(c.indices, index), append(c.weights, weight)
}

func (c *deck) addInteger(index int, weight uint64) {
	rounded := float64(weight)
	if rounded < 1<<64 && uint64(rounded) < weight {
		rounded = math.Nextafter(rounded, math.MaxFloat64)
	}
	c.add(index, rounded)
	c.integers = append(c.integers, weight)
}

// addAll is a function of its own because the iterator makes what it uses escape.
func (c *deck) addAll(s Sampler) {
	for index, weight := range s.All() {
		if weight > 0 {
			c.add(index, weight)
		}
	}
}

// ready ends the adding, and returns how many cards can be taken.
func (c *deck) ready() int {
	if c.sampler.Reset(c.weights) != nil { // another package's sampler has broken the rules
		return 0
	}
	c.sampler.ledger.Grow(0) // so that it does not shrink as it drains
	return c.sampler.ledger.Positives()
}

// take draws a card that is left, and removes it.
func (c *deck) take(src rand.Source) (card int) {
	for {
		card, _ = c.sampler.Sample(src)
		if len(c.integers) == 0 || undoRounding(c.integers[card], c.weights[card], src) {
			_ = c.sampler.Update(card, 0) // cannot fail
			return card
		}
	}
}

// undoRounding returns true with probability exactly weight/rounded.
func undoRounding(weight uint64, rounded float64, src rand.Source) bool {
	if rounded == 1<<64 {
		return src.Uint64() < weight
	}
	return uint64(rounded) == weight || exact.Below(uint64(rounded), src) < weight
}
