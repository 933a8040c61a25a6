package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/ledger"
)

// An Urn draws from levels without replacement, and only reads them. It has its
// own counts, and a sparse Fisher–Yates shuffle of the entries.
type Urn struct {
	directory directory
	total     exact.Sum
	left      int
	moved     intmap.Map // the entries that stand in for those taken, by place in the arena
}

// Fill readies the urn for up to draws draws, in O(draws + levels) time.
func (u *Urn) Fill(c *Levels, items *ledger.Ledger, draws int) {
	c.directory.copyTo(&u.directory)
	items.Total().CopyTo(&u.total)
	u.left = items.Positives()
	u.moved.Reset(draws)
}

// Take draws one of the items left, of which there must be one, and removes it.
func (u *Urn) Take(c *Levels, items *ledger.Ledger, src rand.Source) int {
	for {
		s, coin := u.directory.scanAll(&u.total, u.left, src)
		if s.level == nil {
			continue
		}
		if packed := u.entry(c, s.at); s.edge == 0 || c.fillsEdge(items, packed, coin, src) {
			item := int(packed & c.mask)
			u.remove(c, s, items.Weights()[item])
			return item
		}
	}
}

func (u *Urn) entry(c *Levels, at uint32) uint32 {
	if packed, ok := u.moved.Get(int(at)); ok {
		return packed
	}
	return c.arena.words[at]
}

func (u *Urn) remove(c *Levels, s spot, weight float64) {
	s.level.count--
	u.moved.Set(int(s.at), u.entry(c, s.level.start+s.level.count))
	u.total.Replace(weight, 0)
	u.left--
}

// Size returns the number of levels that Fill would copy.
func (c *Levels) Size() int { return len(c.directory.levels) }
