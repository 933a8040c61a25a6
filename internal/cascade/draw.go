package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// Sample draws an item. It returns -1, false if no weight is positive.
//
// An attempt is one word: a slot of the table, a slice within it, and a coin. It is
// rejected if the slice is past its level's items, or is an edge and the coin loses.
func (c *Levels) Sample(book *ledger.Ledger, src rand.Source) (item int, ok bool) {
	return inline.Try(func() (item int, ok bool) {
		for c.HasTable() {
			word := src.Uint64()
			point, low := bits.Mul64(word, c.table.bound)
			id, slice := c.table.locate(point)
			l := &c.directory.levels[id]
			place, edge := l.divide(slice)
			if place < uint64(l.count) {
				packed := c.arena.words[l.start+uint32(place)]
				if coin := entry.Coin(point, c.mask) & edge; coin < packed && ^low >= c.table.bound {
					return int(packed & c.mask), true
				} else if coin > packed|c.mask {
					continue
				}
			} else if id != tailID && word != 0 {
				continue
			}
			if item, ok = c.settle(book, word, src); ok {
				return item, true
			}
			// A table may reject a source of zeros for ever, and a scan does not. A
			// rejection says nothing of the item, so any exact method may follow one.
			if word == 0 {
				break
			}
		}
		return c.sampleByScan(book, src)
	})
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
		attempts[i] = attempt{(l.start + uint32(place)) & inside, entry.Coin(point, c.mask)&edge | ^inside}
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
	return int(packed & c.mask), s.edge == 0 || c.fillsEdge(book, packed, coin, src)
}

// fillsEdge returns true with the probability that an item fills its last slice.
func (c *Levels) fillsEdge(book *ledger.Ledger, packed uint32, coin uint16, src rand.Source) bool {
	if leading := entry.Coin(uint64(coin), c.mask); leading != packed|c.mask {
		return leading < packed
	}
	return c.directory.grain.edge(keyOf(book.Slots()[packed&c.mask])).Flip(coin, src)
}

func (c *Levels) sampleByScan(book *ledger.Ledger, src rand.Source) (item int, ok bool) {
	for book.Positives() > 0 {
		s, coin := c.directory.scanAll(book.Total(), book.Positives(), src)
		if item, ok = c.judge(book, s, coin, src); ok {
			return item, true
		}
	}
	return -1, false
}

// HasTable reports whether draws go by the table, without which a batch gains nothing.
func (c *Levels) HasTable() bool { return c.table.bound != 0 }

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
