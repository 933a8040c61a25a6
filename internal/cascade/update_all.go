package cascade

import (
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// UpdateAll calls Update for each index and weight, in order. All of them must be valid.
func (c *Cascade) UpdateAll(items *store.Store, indices []int, weights []float64) {
	if !c.inLevels && !c.loose && len(indices) >= c.tree.Size()/prefix.FanOut+minRecomputeBatch {
		done := c.updateAndRecompute(items, indices, weights)
		indices, weights = indices[done:], weights[done:]
	}
	weights = weights[:len(indices)]
	for k, index := range indices {
		// Update skips unchanged weights too, but skipping them here keeps the loop in
		// registers.
		if weight := weights[k]; items.Weights()[index] != weight {
			_ = c.Update(items, index, weight)
		}
	}
}

// Recomputing a whole tree is cheaper than recomputing one path for each update if the number of
// updates is at least the number of leaves plus minRecomputeBatch.
const minRecomputeBatch = 6

// updateAndRecompute applies updates to the weight store, and then recomputes the whole tree. The
// cascade must be in the tree form, with tight bounds. If it switches to loose bounds, the function
// stops early. It returns the number of updates that it has applied.
func (c *Cascade) updateAndRecompute(items *store.Store, indices []int, weights []float64) (done int) {
	for k, index := range indices {
		old, weight := items.Weights()[index], weights[k]
		if old == weight {
			continue
		}
		items.Set(index, old, weight)
		c.countIfSmall(old, weight)
		c.newBounds++
		if c.newBounds == 0 {
			c.endEpoch(items)
			if c.loose { // endEpoch has recomputed the tree
				return k + 1
			}
		}
	}
	c.tree.Recompute(items.Weights())
	return len(indices)
}

// With fewer than cachedEntries entries, computing the address of an entry costs more than the
// cache miss.
const cachedEntries = 1 << 19

// Prefetch starts to load the memory that later updates will need. It has two stages. For the items
// in far, it loads the records. The items in near must have been in far earlier. For those, it
// reads the records and weights, and loads the entries. len(near) must be at most
// mem.PrefetchBatch.
func (c *Levels) Prefetch(items *store.Store, far, near []int) {
	mem.Prefetch(c.records, far)
	if len(c.arena.entries) < cachedEntries {
		return
	}
	var positions [mem.PrefetchBatch]int
	for k, index := range near {
		if w, r := items.Weights()[index], c.recordOf(index); w > 0 {
			positions[k] = int(c.levels[c.id(r.bound(keyOf(w).tightBound()))].start + r.position())
		}
	}
	mem.Prefetch(c.arena.entries, positions[:len(near)])
}
