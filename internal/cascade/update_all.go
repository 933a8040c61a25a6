package cascade

import (
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// UpdateAll makes valid updates, in the ledger too.
func (c *Cascade) UpdateAll(items *store.Store, indices []int, weights []float64) {
	inline.Do(func() {
		if !c.inLevels && !c.givesRoom && len(indices) >= c.tree.Size()/prefix.FanOut+minLeafPass {
			done := c.updateLeaves(items, indices, weights)
			indices, weights = indices[done:], weights[done:]
		}
		weights = weights[:len(indices)]
		for k, index := range indices {
			// Skipping here keeps the loop in registers.
			if weight := weights[k]; items.Weights()[index] != weight {
				_ = c.Update(items, index, weight)
			}
		}
	})
}

// minLeafPass is the fewest updates, beyond one for each leaf, for which one pass over a tree is
// cheaper than a path for each.
const minLeafPass = 6

// updateLeaves makes updates in the tree form until that gives room, and returns how many.
func (c *Cascade) updateLeaves(items *store.Store, indices []int, weights []float64) (done int) {
	for k, index := range indices {
		old, weight := items.Weights()[index], weights[k]
		if old == weight {
			continue
		}
		_, _ = items.Update(index, weight) // cannot fail
		c.count(normalKey(old), normalKey(weight))
		if c.moves == 0 {
			c.endRound(items)
			if c.givesRoom { // and so the tree has been summed afresh
				return k + 1
			}
		}
	}
	c.tree.Rescale(items.Weights())
	return len(indices)
}

// cachedEntries is the number up to which finding an entry costs more than waiting for it.
const cachedEntries = 1 << 19

// Prefetch starts to load the records of the far items, and the entries of up to
// mem.PrefetchBatch near ones, whose weights and records it reads.
func (c *Levels) Prefetch(items *store.Store, far, near []int) {
	mem.Prefetch(c.records, far)
	if len(c.arena.entries) < cachedEntries {
		return
	}
	var positions [mem.PrefetchBatch]int
	for k, index := range near {
		if w, r := items.Weights()[index], c.recordOf(index); w > 0 {
			positions[k] = int(c.levels[c.id(r.ceiling(keyOf(w).ceiling()))].start + r.place())
		}
	}
	mem.Prefetch(c.arena.entries, positions[:len(near)])
}
