package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
)

// SampleTable is Sample, if the table draws all.
func (c *Levels) SampleTable(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			if index, accepted := c.attempt(items, word, src); accepted {
				return index
			}
			if word == 0 {
				return c.sampleByScan(items, src)
			}
			if !c.tableDrawsAll {
				panic(exact.Overtaken)
			}
		}
	})
}

// Sample draws an item. A weight must be positive.
func (c *Levels) Sample(items *ledger.Ledger, src rand.Source) int {
	for c.inUse && items.Positives() > 0 {
		if !c.head.isEmpty() {
			if place := c.head.choose(src.Uint64(), src); place != tablePlace {
				return int(c.head.items[place])
			}
		}
		word := src.Uint64()
		if index, accepted := c.attempt(items, word, src); accepted {
			return index
		}
		if word == 0 {
			return c.sampleByScan(items, src)
		}
	}
	panic(exact.Overtaken)
}

// attempt makes an attempt in the table with one word: a slot, a tile within it, and a coin. It is
// rejected if the tile is past its level's items, or if it is an edge and the coin loses. This
// decides the usual attempts as settle would, and leaves the others to it.
//
// Out of cache, each draw misses the cache once. The CPU overlaps two such misses only if few
// instructions lie between them, so the way to the first return is kept as short as can be.
func (c *Levels) attempt(items *ledger.Ledger, word uint64, src rand.Source) (index int, accepted bool) {
	return inline.Try(func() (int, bool) {
		point, low := bits.Mul64(word, c.table.bound)
		if ^low < c.table.bound { // Lemire's method may reject the word
			return c.settle(items, word, src)
		}
		id, nth := c.table.locate(point)
		l := &c.directory.levels[id]
		place, fraction := l.divide(nth)
		if place < uint64(l.count) {
			packed := c.arena.entries[l.start+uint32(place)]
			if fraction > c.directory.pastEdge {
				return int(packed & c.mask), true
			}
			coin := entry.Coin(point, c.mask) & l.edgeMask(fraction)
			if coin < packed {
				return int(packed & c.mask), true
			}
			if coin > packed|c.mask {
				return -1, false
			}
		} else if id != tailID {
			return -1, false
		}
		return c.settle(items, word, src)
	})
}

// settle decides any attempt in the table, to the last bit.
func (c *Levels) settle(items *ledger.Ledger, word uint64, src rand.Source) (index int, accepted bool) {
	t, d := &c.table, &c.directory
	point, fair := exact.Uniform(word, t.bound)
	if !fair {
		return -1, false
	}
	var found tile
	id, nth := t.locate(point)
	if id == tailID {
		found = d.scan(t.lightest-1, scanPoint{nth, t.unitExp}, items.Positives(), nil, src)
	} else {
		found = d.tileOf(id, nth, d.levels[id].count)
	}
	if found == noTile {
		return -1, false
	}
	packed := c.arena.entries[found.position]
	return int(packed & c.mask), c.accepts(items, found, packed, uint16(point), src)
}

// accepts returns true with the probability that the item of an entry fills one of its tiles.
func (c *Levels) accepts(items *ledger.Ledger, t tile, packed uint32, coin uint16, src rand.Source) bool {
	leading := entry.Coin(uint64(coin), c.mask) & t.edgeMask
	if leading != packed|c.mask { // as it always is for a full tile, whose coin is 0
		return leading < packed|c.mask
	}
	weight := items.Weights()[packed&c.mask]
	return c.directory.fill(keyOf(weight)).Flip(coin, src)
}
