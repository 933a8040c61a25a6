package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// Attempt makes one attempt by the table with each of up to kernel.Block words, and writes
// the accepted items to dst[:kept]. Each step is a loop of its own with no branch to
// mispredict, so that the cache misses overlap.
func (c *Levels) Attempt(items *ledger.Ledger, words []uint64, src rand.Source, dst []int) (kept int) {
	var attempts kernel.Attempts
	n := kernel.VectorPart(len(words))
	if n > 0 {
		proposeVector(c, words[:n], &attempts.Entries, &attempts.Coins)
	}
	c.propose(words, n, &attempts.Entries, &attempts.Coins)
	entries := c.arena.words
	for i, at := range attempts.Entries[:len(words)] {
		attempts.Entries[i] = entries[at]
	}
	for i := 0; ; i++ {
		if i, kept = attempts.Keep(i, c.mask, dst[:len(words)], kept); i == len(words) {
			return kept
		}
		if item, ok := c.settle(items, words[i], src); ok {
			dst[kept] = item
			kept++
		}
	}
}

// propose sets where the entry of each attempt from i on is, and its coin. It reads no
// entry, so it never waits for memory.
//
// An attempt with no entry gets the arena's first word, which is 0, and a coin that
// loses to it, or one that ties if it takes more to decide.
func (c *Levels) propose(words []uint64, i int, at, coins *[kernel.Block]uint32) {
	_ = at[:len(words)]
	for ; uint(i) < uint(len(words)); i++ {
		point, low := bits.Mul64(words[i], c.table.bound)
		id, slice := c.table.locate(point)
		if id == tailID || ^low < c.table.bound {
			at[i], coins[i] = 0, 0
			continue
		}
		l := mem.At(c.directory.levels, id)
		place, rest := l.divide(slice)
		inside := uint32(int64(place-uint64(l.count)) >> 63)
		at[i], coins[i] = (l.start+uint32(place))&inside, entry.Coin(point, 0)&l.edge(rest)|^inside
	}
}
