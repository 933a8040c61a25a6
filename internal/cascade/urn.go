package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// An Urn draws from the level form without replacement, and only reads it. It copies nothing but
// the total: it notes how many items it has taken from each level, and which entries it has
// moved into their gaps, as a sparse Fisher–Yates shuffle does.
type Urn struct {
	left    scanner
	total   exact.Sum
	moved   intmap.Map
	taken   []uint32 // by id; 0 except at the ids in touched, up to its capacity
	touched []uint32
}

// Fill readies the urn, with room for some draws, in O(draws) time once its memory has grown.
func (u *Urn) Fill(c *Levels, items *ledger.Ledger, draws int) {
	for _, id := range u.touched {
		u.taken[id] = 0
	}
	u.touched = mem.Reserve(u.touched[:0], draws)
	u.taken = mem.Reuse(u.taken, len(c.directory.levels))
	u.moved.Reset(draws)
	u.left = c.scanner(items)
	items.Total().CopyTo(&u.total)
	u.left.total = &u.total
	u.left.taken = u.taken
	u.left.moved = &u.moved
}

// Take draws one of the items left, of which there must be one, and removes it.
func (u *Urn) Take(c *Levels, items *ledger.Ledger, src rand.Source) int {
	if u.left.positives == 0 { // it has given an item twice
		panic(exact.Overtaken)
	}
	index, found := u.left.draw(c, items, src)
	u.total.Replace(items.Weights()[index], 0)
	u.left.positives--
	if found == noTile {
		u.left.head &^= 1 << (c.records[index].Place % headSize)
		return index
	}
	u.touched = append(u.touched, found.id)
	u.taken[found.id]++
	l := &c.directory.levels[found.id]
	last := u.left.entryAt(c, l.start+l.count-u.taken[found.id])
	u.moved.Set(int(found.position), last)
	return index
}
