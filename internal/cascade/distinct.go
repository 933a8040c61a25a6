package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// A DistinctSampler samples from a cascade without replacement. It only reads the cascade.
//
// In the tree form, which is small, it works on a copy of the tree and the weights. In the level
// form, it copies only the total, and simulates removals as a sparse Fisher–Yates shuffle does. It
// counts the items that it has taken from each level, and records the entries that would have moved
// into their gaps.
type DistinctSampler struct {
	inLevels  bool
	remaining int // the number of items of positive weight that have not been taken

	// For the tree form:
	tree    prefix.Tree
	weights []float64

	// For the level form:
	total   exact.Sum  // the total weight of the remaining items
	moved   mem.IntMap // entries that replace those of the arena, by position
	taken   []uint32   // by level id; up to its capacity, it is 0 except at the ids in touched
	touched []uint32
}

// Reset prepares d for the given number of draws from a cascade. Once d has enough memory, it takes
// O(draws) time.
func (d *DistinctSampler) Reset(c *Cascade, items *store.Store, draws int) {
	d.inLevels, d.remaining = c.inLevels, items.NumPositive()
	if !c.inLevels {
		d.weights = append(d.weights[:0], items.Weights()[:min(items.Cap(), c.tree.Size())]...)
		c.tree.CopyTo(&d.tree)
		if c.loose {
			d.tree.Recompute(d.weights)
		}
		return
	}
	for _, id := range d.touched {
		d.taken[id] = 0
	}
	d.touched = mem.Reserve(d.touched[:0], draws)
	d.taken = mem.Reuse(d.taken, len(c.levels.levels))
	d.moved.Reset(draws)
	items.Total().CopyTo(&d.total)
}

// Take draws one of the remaining items and removes it from d. At least one item must remain.
func (d *DistinctSampler) Take(c *Cascade, items *store.Store, src rand.Source) (index int) {
	if d.remaining == 0 { // an item has been returned twice
		panic(exact.ConcurrentModification)
	}
	if d.inLevels {
		for accepted := false; !accepted; {
			index, accepted = d.attempt(c.levels, items, src)
		}
	} else {
		index = d.tree.Choose(d.weights, src.Uint64(), src)
		d.weights[index] = 0
		d.tree.Update(d.weights, index)
	}
	d.remaining--
	return index
}

// searchEnd returns the end of a linear search over the remaining items, the octave whose quarter
// is the unit of that end, and the highest octave that can have a remaining item.
//
// The sums of the cascade include the items that have been taken, so the end is derived from the
// total instead. The remaining bounds add up to between 1 and 5/4 times the total, or 7/4 if any is
// loose. The end is just above that limit, and so is less than twice the total. So the bounds cover
// more than half of the search, and the expected number of attempts is less than 2.
func (d *DistinctSampler) searchEnd(c *Levels) (end uint64, unitOctave, top int) {
	const totalBits = 58
	log := d.total.Log2()
	fourth := d.total.Floor(log-totalBits)/4 + 1 // a fourth of the total, rounded up
	end = 5 * fourth
	if c.anyLoose {
		end = 7 * fourth
	}
	return end, octaveAbove(log) + stepBits - totalBits, octaveAbove(log) + 1
}

// attempt makes one attempt in the level form. If it accepts an item, it also removes that item.
func (d *DistinctSampler) attempt(c *Levels, items *store.Store, src rand.Source) (index int, accepted bool) {
	end, unitOctave, top := d.searchEnd(c)
	integer := exact.Uint64N(end, src)
	p := point{integer, src.Uint64(), unitOctave}
	id := c.searchExactly(top, &p, d.remaining, d.taken, src)
	if id == emptyID {
		if integer < end/2 {
			panic(exact.ConcurrentModification)
		}
		return -1, false
	}
	l := &c.levels[id]
	inLevel, remainder := l.locate(p)
	position := l.start + uint32(inLevel)
	index = int(d.entryAt(c, position) & c.mask)
	weight := items.Weights()[index]
	if !l.accepts(weight, remainder) {
		return -1, false
	}
	d.total.Subtract(weight)
	d.touched = append(d.touched, uint32(id))
	d.taken[id]++
	d.moved.Set(int(position), d.entryAt(c, l.start+l.count-d.taken[id]))
	return index, true
}

// entryAt returns the entry that would be at a position of the arena after the removals so far.
func (d *DistinctSampler) entryAt(c *Levels, position uint32) uint32 {
	if entry, ok := d.moved.Get(int(position)); ok {
		return entry
	}
	return c.arena.entries[position]
}
