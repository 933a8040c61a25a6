package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/prefix"
)

// A head holds the few items that are too heavy for the table. Their weights may swing by any
// amount, at the cost of two lines of prefix sums, while the table under them stands.
//
// A draw first makes a choice among the head's weights, of which one stands for the table and
// is the capacity of all its slots. If the choice is that one, an attempt in the table follows,
// and a rejection there starts the draw over. So every item, here or there, is accepted with
// probability weight / (the head's weights + the table's capacity).
//
// Invariants, while the head has an item:
//   - weights[place] is exactly scale times the weight of items[place] if the place is in use,
//     and 0 if it is free.
//   - weights[tablePlace] is exactly scale times the table's capacity.
//   - tree is over weights.
type head struct {
	used    uint64 // a bit for each place that has an item
	scale   float64
	tree    prefix.Tree
	weights [headSize]float64
	items   [headSize]uint32
}

const (
	headSize   = 64 // the bits of head.used
	tablePlace = 0  // the first, so that Tree.SureFirstEnd is about the table

	// inHead is added to the place in an item's record while the item is in the head.
	// No level has that many places.
	inHead = 1 << 31
)

const _ = uint(inHead - ledger.MaxLen) // a level's places must stay under inHead

func (h *head) isEmpty() bool { return h.used == 0 }
func (h *head) isFull() bool  { return h.used|1<<tablePlace == 1<<headSize-1 }
func (h *head) len() int      { return bits.OnesCount64(h.used) }

// lowest returns the lowest place in a set of them.
func lowest(places uint64) uint32 { return uint32(bits.TrailingZeros64(places)) % headSize }

// seat gives an item the lowest free place, and leaves its weight for the caller to set.
func (h *head) seat(index int) (place uint32) {
	place = lowest(^(h.used | 1<<tablePlace))
	h.used |= 1 << place
	h.items[place] = uint32(index)
	return place
}

// add seats an item and sets its weight.
func (h *head) add(index int, weight float64) (place uint32) {
	place = h.seat(index)
	if int(place) >= h.tree.Size() {
		h.tree.Build(h.weights[:], int(place)+1)
	}
	h.set(place, weight)
	return place
}

// remove takes the item at a place out.
func (h *head) remove(place uint32) {
	h.used &^= 1 << place
	h.set(place, 0)
}

// set changes the weight of the item at a place.
func (h *head) set(place uint32, weight float64) {
	h.weights[place] = weight * h.scale
	h.tree.Update(h.weights[:], int(place))
}

// build reads the weights of the items that have been seated, beside a new table.
func (h *head) build(items *ledger.Ledger, t *table) {
	h.scale = t.headScale()
	clear(h.weights[:])
	for places := h.used; places != 0; places &= places - 1 {
		place := lowest(places)
		h.weights[place] = items.Weights()[h.items[place]] * h.scale
	}
	h.weights[tablePlace] = t.scaledCapacity()
	h.tree.Reserve(headSize)
	h.tree.Build(h.weights[:], max(bits.Len64(h.used), prefix.FanOut))
}

// fitTable follows any growth of the table. An empty head leaves that until it gets an item.
func (h *head) fitTable(t *table) {
	if h.isEmpty() {
		return
	}
	if capacity := t.scaledCapacity(); capacity != h.weights[tablePlace] {
		h.weights[tablePlace] = capacity
		h.tree.Update(h.weights[:], tablePlace)
	}
}

// totals returns about what the table and the head's own items weigh, on some common scale.
func (h *head) totals() (table, own float64) {
	table = float64(h.weights[tablePlace] * h.tree.Scale()) // the conversion forbids a fused multiply-add
	return table, h.tree.Total() - table
}

// choose returns the place that a word chooses. If that is the table, one comparison usually
// says so, and the attempt there need not wait for a search.
func (h *head) choose(word uint64, src rand.Source) int {
	return inline.Call(func() int {
		if exact.Point(word, h.tree.Total()) < h.tree.SureFirstEnd() {
			return tablePlace
		}
		// This is Tree.Choose, written out so that the filter is inlined.
		if place, sure := h.tree.Filter(h.weights[:], word); sure {
			return place
		}
		return h.tree.ChooseExactly(h.weights[:], word, src)
	})
}
