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
//
// An attempt is one word: a slot of the table, a tile within it, and a coin. It is rejected if
// the tile is past its level's items, or if it is an edge and the coin loses. This loop decides
// the usual attempts as settle would, and leaves the others to finish.
//
// Out of cache, each draw misses the cache once. The CPU overlaps two such misses only if few
// instructions lie between them, so the way to the first return is kept as short as can be.
func (c *Levels) SampleTable(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			point, low := bits.Mul64(word, c.table.bound)
			if ^low < c.table.bound { // Lemire's method may reject the word
				return c.finish(items, word, src)
			}
			id, nth := c.table.locate(point)
			l := &c.directory.levels[id]
			place, rest := l.divide(nth)
			if place < uint64(l.count) {
				packed := c.arena.entries[l.start+uint32(place)]
				if rest > c.directory.pastEdge {
					return int(packed & c.mask)
				}
				coin := entry.Coin(point, c.mask) & l.edgeMask(rest)
				if coin < packed {
					return int(packed & c.mask)
				}
				if coin <= packed|c.mask {
					return c.finish(items, word, src)
				}
			} else if id == tailID || word == 0 || !c.tableDrawsAll {
				return c.finish(items, word, src)
			}
		}
	})
}

// finish is SampleTable from an attempt that takes more to decide.
func (c *Levels) finish(items *ledger.Ledger, word uint64, src rand.Source) int {
	if index, accepted := c.settle(items, word, src); accepted {
		return index
	}
	if word == 0 {
		return c.sampleByScan(items, src)
	}
	return c.Sample(items, src)
}

// Sample draws an item. A weight must be positive.
func (c *Levels) Sample(items *ledger.Ledger, src rand.Source) int {
	for c.inUse && items.Positives() > 0 {
		if !c.head.isEmpty() {
			place := c.head.choose(src.Uint64(), src)
			if place != tablePlace {
				return int(c.head.items[place])
			}
		}
		word := src.Uint64()
		if index, accepted := c.settle(items, word, src); accepted {
			return index
		}
		// The table may reject a source of zeros for ever, and a scan does not. A rejection
		// says nothing of the item, so any exact method may follow one.
		if word == 0 {
			return c.sampleByScan(items, src)
		}
	}
	panic(exact.Overtaken)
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
