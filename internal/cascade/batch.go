package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// A batch makes a block of attempts in steps: it finds all their entries, then reads them, then
// judges them. Each step is a loop with no branch to mispredict, so the cache misses overlap.

// An attempt that has no coin of its own gets one of these.
const (
	// fullTileCoin wins against any entry, once load has set that entry's top bit.
	fullTileCoin = 1

	// An attempt with no entry reads the arena's first, which is 0. losingCoin is over that, with
	// its top bit set or not. tyingCoin ties with it, which hands the attempt to settle.
	losingCoin = 1<<32 - 1
	tyingCoin  = 0
)

// AttemptTable makes one attempt with each of up to kernel.Block words, if the table draws all.
// It writes the accepted items to dst[:kept].
func (c *Levels) AttemptTable(items *ledger.Ledger, words []uint64, src rand.Source, dst []int) (kept int) {
	var attempts kernel.Attempts
	c.load(words, &attempts)
	return c.keep(items, &attempts, words, src, dst)
}

// Attempt makes one attempt with each two of up to kernel.Block words, if the head has an item.
// It writes the accepted items to dst[:kept], and overwrites words.
//
// The first half of the words make the choices in the head, and the second half the attempts in
// the table. Where a choice is an item of the head, that replaces the attempt in the table.
func (c *Levels) Attempt(items *ledger.Ledger, words []uint64, src rand.Source, dst []int) (kept int) {
	choices, words := words[:len(words)/2], words[len(words)/2:]

	// The choices that may not be the table move to the front, and numbers says whose they are.
	var numbers [kernel.Block]uint8
	n := 0
	total, tableEnd := c.head.tree.Total(), c.head.tree.SureFirstEnd()
	for i, word := range choices {
		choices[n] = word
		numbers[n] = uint8(i)
		n += exact.Bit(exact.Point(word, total) >= tableEnd)
	}
	places := dst[:n]
	c.head.tree.ChooseAll(c.head.weights[:], choices[:n], src, places)

	// If no choice is surely the table, nothing is loaded. One that turns out to be it after all then
	// has an entry of 0 and tyingCoin, and so is settled like any other tie.
	var attempts kernel.Attempts
	if len(places) < len(choices) {
		c.load(words, &attempts)
	}
	for k, place := range places {
		if place != tablePlace {
			attempts.Entries[numbers[k]] = entry.Full(c.head.items[place%headSize], c.mask)
			attempts.Coins[numbers[k]] = fullTileCoin
		}
	}
	return c.keep(items, &attempts, words, src, dst)
}

// keep judges the attempts that words made, and writes the accepted items to dst[:kept].
func (c *Levels) keep(items *ledger.Ledger, attempts *kernel.Attempts, words []uint64, src rand.Source, dst []int) (kept int) {
	dst = dst[:len(words)]
	for i := 0; ; i++ {
		i, kept = attempts.Keep(i, c.mask, dst, kept)
		if i == len(words) {
			return kept
		}
		if index, accepted := c.settle(items, words[i], src); accepted {
			dst[kept] = index
			kept++
		}
	}
}

// load gives each word's attempt its entry and its coin.
func (c *Levels) load(words []uint64, attempts *kernel.Attempts) {
	n := kernel.VectorPart(len(words))
	if n > 0 {
		c.proposeVector(words[:n], attempts)
	}
	c.propose(words, n, attempts)
	entries := c.arena.entries
	for i, position := range attempts.Entries[:len(words)] {
		// An entry whose threshold starts with zeros would tie with fullTileCoin. The coin of an
		// edge is even, so the shift sets the top bit only where the threshold does not count.
		attempts.Entries[i] = entries[position] | attempts.Coins[i]<<31
	}
}

// propose gives each attempt from i on its coin, and the position of its entry in place of the
// entry. It reads no entry, so it never waits for memory.
func (c *Levels) propose(words []uint64, i int, attempts *kernel.Attempts) {
	positions, coins := attempts.Entries[:len(words)], attempts.Coins[:len(words)]
	for ; uint(i) < uint(len(words)); i++ {
		point, low := bits.Mul64(words[i], c.table.bound)
		id, nth := c.table.locate(point)
		if id == tailID || ^low < c.table.bound {
			positions[i], coins[i] = 0, tyingCoin
			continue
		}
		l := &c.directory.levels[id]
		place, fraction := l.divide(nth)
		inside := uint32(int64(place-uint64(l.count)) >> 63) // all ones if place < count
		edge := l.edgeMask(fraction)
		positions[i] = (l.start + uint32(place)) & inside
		coins[i] = entry.Coin(point, 0)&edge | fullTileCoin&^edge | losingCoin&^inside
	}
}
