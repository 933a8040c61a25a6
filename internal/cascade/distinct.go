package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// An Urn draws from a cascade without replacement, and only reads it.
//
// It copies the tree form, which is small. Of the level form it copies nothing but the total. It notes
// how many items it has taken from each level, and which entries it has moved into their gaps, as a
// sparse Fisher–Yates shuffle does.
type DistinctSampler struct {
	inLevels bool
	left     int // the items not yet taken

	tree    prefix.Tree
	weights []float64

	total   exact.Sum  // of the items left
	moved   mem.IntMap // entries that stand in for the arena's, by position
	taken   []uint32   // by id; 0 except at the ids in touched, up to its capacity
	touched []uint32
}

// Reset readies the urn, with memory for some draws, in O(draws) time once its memory has grown.
func (u *DistinctSampler) Reset(c *Cascade, items *store.Store, draws int) {
	u.inLevels, u.left = c.inLevels, items.NumPositive()
	if !c.inLevels {
		u.weights = append(u.weights[:0], items.Weights()[:min(items.Cap(), c.tree.Size())]...)
		c.tree.CopyTo(&u.tree)
		if c.givesRoom {
			u.tree.Rescale(u.weights)
		}
		return
	}
	for _, id := range u.touched {
		u.taken[id] = 0
	}
	u.touched = mem.Reserve(u.touched[:0], draws)
	u.taken = mem.Reuse(u.taken, len(c.levels.levels))
	u.moved.Reset(draws)
	items.Total().CopyTo(&u.total)
}

// Take draws one of the items left, of which there must be one, and removes it.
func (u *DistinctSampler) Take(c *Cascade, items *store.Store, src rand.Source) (index int) {
	if u.left == 0 { // it has given an item twice
		panic(exact.ConcurrentModification)
	}
	if u.inLevels {
		for accepted := false; !accepted; {
			index, accepted = u.attempt(c.levels, items, src)
		}
	} else {
		index = u.tree.Choose(u.weights, src.Uint64(), src)
		u.weights[index] = 0
		u.tree.Update(u.weights, index)
	}
	u.left--
	return index
}

// scanEnd returns the end of a scan over the items left, the octave whose tile is its unit, and an
// octave that no ceiling left is above. The ceilings come to 1 to 5/4 times the total, or to 7/4
// with room. So they are past the middle of the scan, and a take needs under two attempts on average.
func (u *DistinctSampler) scanEnd(c *Levels) (end uint64, unit, top int) {
	const totalBits = 58
	log := u.total.Log2()
	quarter := u.total.Floor(log-totalBits)/4 + 1
	end = 5 * quarter
	if c.anyRoom {
		end = 7 * quarter
	}
	return end, octaveOver(log) + levelBits - totalBits, octaveOver(log) + 1
}

// attempt makes one attempt in the level form, and removes the item if it is accepted.
func (u *DistinctSampler) attempt(c *Levels, items *store.Store, src rand.Source) (index int, accepted bool) {
	end, unit, top := u.scanEnd(c)
	whole := exact.Below(end, src)
	p := point{whole, src.Uint64(), unit}
	id := c.scanExactly(top, &p, u.left, u.taken, src)
	if id == tailID {
		if whole < end/2 {
			panic(exact.ConcurrentModification)
		}
		return -1, false
	}
	l := &c.levels[id]
	place, depth := l.locate(p)
	position := l.start + uint32(place)
	index = int(u.entryAt(c, position) & c.mask)
	weight := items.Weights()[index]
	if !l.accepts(weight, depth) {
		return -1, false
	}
	u.total.Subtract(weight)
	u.touched = append(u.touched, uint32(id))
	u.taken[id]++
	u.moved.Set(int(position), u.entryAt(c, l.start+l.count-u.taken[id]))
	return index, true
}

func (u *DistinctSampler) entryAt(c *Levels, position uint32) uint32 {
	if packed, ok := u.moved.Get(int(position)); ok {
		return packed
	}
	return c.arena.entries[position]
}
