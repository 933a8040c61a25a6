package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// Sample draws an item by the table, which must be up.
//
// An attempt is one word: a slot of the table, a slice within it, and a coin. It is
// rejected if the slice is past its level's items, or is an edge and the coin loses.
//
// Out of cache, every instruction on the way to an inner slice counts: a few more, and the
// processor no longer reaches the next draw's miss while it waits for this one's.
func (c *Levels) Sample(book *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			if point, low := bits.Mul64(word, c.table.bound); ^low >= c.table.bound {
				id, slice := c.table.locate(point)
				l := mem.At(c.directory.levels, id)
				if place, edge := l.divide(slice); place < uint64(l.count) {
					packed := *mem.At(c.arena.words, uint(l.start+uint32(place)))
					if !edge || entry.Coin(point, c.mask) < packed {
						return int(packed & c.mask)
					} else if entry.Coin(point, c.mask) > packed|c.mask {
						continue
					}
				} else if id != tailID && word != 0 {
					continue
				}
			}
			return c.finish(book, word, src)
		}
	})
}

// finish is Sample from an attempt that takes more to decide.
func (c *Levels) finish(book *ledger.Ledger, word uint64, src rand.Source) int {
	for ; ; word = src.Uint64() {
		if item, ok := c.settle(book, word, src); ok {
			return item
		}
		// A table may reject a source of zeros for ever, and a scan does not. A
		// rejection says nothing of the item, so any exact method may follow one.
		if word == 0 {
			return c.SampleByScan(book, src)
		}
	}
}

// propose sets where each attempt's entry is, and a coin to compare with it as
// package entry says. It reads no entry, so it never waits for memory.
//
// An attempt with no entry gets the arena's first word, which is 0, and a coin that
// loses to it, or one that ties if it takes more to decide.
func (c *Levels) propose(words []uint64, attempts []attempt) {
	attempts = attempts[:len(words)]
	for i, word := range words {
		point, low := bits.Mul64(word, c.table.bound)
		id, slice := c.table.locate(point)
		if id == tailID || ^low < c.table.bound {
			attempts[i] = attempt{0, c.mask}
			continue
		}
		l := &c.directory.levels[id]
		place, edge := l.divide(slice)
		inside := uint32(int64(place-uint64(l.count)) >> 63)
		attempts[i] = attempt{(l.start + uint32(place)) & inside, entry.Coin(point, c.mask)&-uint32(exact.Bit(edge)) | ^inside}
	}
}

// settle decides any attempt, to the last bit.
func (c *Levels) settle(book *ledger.Ledger, word uint64, src rand.Source) (item int, accepted bool) {
	t, d := &c.table, &c.directory
	point, ok := exact.Uniform(word, t.bound)
	if !ok {
		return -1, false
	}
	id, slice := t.locate(point)
	if id == tailID {
		return c.judge(book, d.scan(t.cut-1, slice, t.unit, book.Positives(), src), uint16(point), src)
	}
	return c.judge(book, d.levels[id].spotAt(slice), uint16(point), src)
}

func (c *Levels) judge(book *ledger.Ledger, s spot, coin uint16, src rand.Source) (item int, accepted bool) {
	if s.level == nil {
		return -1, false
	}
	packed := c.arena.words[s.at]
	return int(packed & c.mask), !s.edge || c.fillsEdge(book, packed, coin, src)
}

// fillsEdge returns true with the probability that an item fills its edge.
func (c *Levels) fillsEdge(book *ledger.Ledger, packed uint32, coin uint16, src rand.Source) bool {
	if leading := entry.Coin(uint64(coin), c.mask); leading != packed|c.mask {
		return leading < packed
	}
	return c.directory.grain.edge(keyOf(book.Slots()[packed&c.mask])).Flip(coin, src)
}

// SampleByScan draws an item with no table. A weight must be positive.
func (c *Levels) SampleByScan(book *ledger.Ledger, src rand.Source) int {
	for {
		s, coin := c.directory.scanAll(book.Total(), book.Positives(), src)
		if item, ok := c.judge(book, s, coin, src); ok {
			return item
		}
	}
}

// Attempt makes one attempt with each of up to kernel.Block words, and writes the
// accepted items to dst[:kept]. Each step is a loop of its own with no branch to
// mispredict, so that the cache misses overlap.
func (c *Levels) Attempt(book *ledger.Ledger, words []uint64, src rand.Source, dst []int) (kept int) {
	var block [kernel.Block]attempt
	attempts := block[:len(words)]
	c.propose(words, attempts)
	entries := c.arena.words
	for i := range attempts {
		attempts[i].packed = entries[attempts[i].packed]
	}
	for i := 0; ; i++ {
		if i, kept = keepAccepted(attempts, i, c.mask, dst, kept); i == len(attempts) {
			return kept
		}
		if item, ok := c.settle(book, words[i], src); ok {
			dst[kept] = item
			kept++
		}
	}
}

// An attempt has first what propose returns, and then the entry itself.
type attempt struct{ packed, coin uint32 }

// keepAccepted appends to dst[:kept] from attempts[i:], up to the first tie.
func keepAccepted(attempts []attempt, i int, mask uint32, dst []int, kept int) (tie, nowKept int) {
	for ; i < len(attempts); i++ {
		packed, coin := attempts[i].packed, attempts[i].coin
		if coin == packed|mask {
			break
		}
		dst[kept] = int(packed & mask)
		kept += int((uint64(coin) - uint64(packed|mask)) >> 63)
	}
	return i, kept
}
