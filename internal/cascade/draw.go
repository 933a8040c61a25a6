package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// Sample draws an item by the table, which must be up.
//
// An attempt is one word: a slot of the table, a slice within it, and a coin. It is
// rejected if the slice is past its level's items, or is an edge and the coin loses.
//
// Out of cache, every instruction up to the first return counts: a few more, and the
// processor no longer reaches the next draw's miss while it waits for this one's.
func (c *Levels) Sample(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			if point, low := bits.Mul64(word, c.table.bound); ^low >= c.table.bound {
				id, slice := c.table.locate(point)
				l := mem.At(c.directory.levels, id)
				if place, rest := l.divide(slice); place < uint64(l.count) {
					packed := *mem.At(c.arena.words, uint(l.start+uint32(place)))
					if rest > c.directory.grain.pastEdge {
						return int(packed & c.mask)
					} else if coin := entry.Coin(point, c.mask) & l.edge(rest); coin < packed {
						return int(packed & c.mask)
					} else if coin > packed|c.mask {
						continue
					}
				} else if id != tailID && word != 0 {
					continue
				}
			}
			return c.finish(items, word, src)
		}
	})
}

// finish is Sample from an attempt that takes more to decide.
func (c *Levels) finish(items *ledger.Ledger, word uint64, src rand.Source) int {
	for ; ; word = src.Uint64() {
		if item, ok := c.settle(items, word, src); ok {
			return item
		}
		// A table may reject a source of zeros for ever, and a scan does not. A
		// rejection says nothing of the item, so any exact method may follow one.
		if word == 0 {
			return c.SampleByScan(items, src)
		}
	}
}

// settle decides any attempt, to the last bit.
func (c *Levels) settle(items *ledger.Ledger, word uint64, src rand.Source) (item int, accepted bool) {
	t, d := &c.table, &c.directory
	point, ok := exact.Uniform(word, t.bound)
	if !ok {
		return -1, false
	}
	id, slice := t.locate(point)
	if id == tailID {
		return c.judge(items, d.scan(t.cut-1, slice, t.unit, items.Positives(), src), uint16(point), src)
	}
	return c.judge(items, d.levels[id].spotAt(slice), uint16(point), src)
}

func (c *Levels) judge(items *ledger.Ledger, s spot, coin uint16, src rand.Source) (item int, accepted bool) {
	if s.level == nil {
		return -1, false
	}
	packed := c.arena.words[s.at]
	return int(packed & c.mask), s.edge == 0 || c.fillsEdge(items, packed, coin, src)
}

// fillsEdge returns true with the probability that an item fills its edge.
func (c *Levels) fillsEdge(items *ledger.Ledger, packed uint32, coin uint16, src rand.Source) bool {
	if leading := entry.Coin(uint64(coin), c.mask); leading != packed|c.mask {
		return leading < packed
	}
	return c.directory.grain.edge(keyOf(items.Weights()[packed&c.mask])).Flip(coin, src)
}

// SampleByScan draws an item with no table. A weight must be positive.
func (c *Levels) SampleByScan(items *ledger.Ledger, src rand.Source) int {
	for {
		s, coin := c.directory.scanAll(items.Total(), items.Positives(), src)
		if item, ok := c.judge(items, s, coin, src); ok {
			return item
		}
	}
}
