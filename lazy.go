package weighted

// This file implements lazy rebuilding for the two static samplers, AliasTable and ProposalArray.
// Each draws from a table (an array) that it computes from its weight store. A modification updates
// the weight store, and marks the table as stale. The next draw rebuilds the table. Draws may
// run concurrently, so they use double-checked locking:
//
//	if guard.isStale() {            // one atomic load
//		guard.rebuildIfStale(build) // locks, and checks again
//	}

import (
	"sync"
	"sync/atomic"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A rebuildGuard records whether a table is stale, and lets one goroutine at a time write to it.
type rebuildGuard struct {
	stale atomic.Bool // the weights have changed since the table was built

	// mu is held while the table is written. In a correct program only draws compete for it. But a
	// modification that writes to the table locks mu too. So even a modification that races with a
	// draw cannot leave a torn slice header, with the pointer of one slice and the length of
	// another.
	mu sync.Mutex
}

// isStale reports whether the weights have changed since the table was built.
func (g *rebuildGuard) isStale() bool { return g.stale.Load() }

// markStale marks the table as stale if err, the result of a modification, is nil. It returns err.
func (g *rebuildGuard) markStale(err error) error {
	if err == nil && !g.stale.Load() { // an atomic load is much cheaper than an atomic store
		g.stale.Store(true)
	}
	return err
}

// update sets a weight in the weight store. It marks the table as stale if the weight has changed.
func (g *rebuildGuard) update(items *store.Store, index int, weight float64) error {
	old, err := items.Update(index, weight)
	if err == nil && old == weight {
		return nil
	}
	return g.markStale(err)
}

// rebuildIfStale calls build if the table is stale. If several draws get here at the same time, one
// of them calls build and the others wait for it.
func (g *rebuildGuard) rebuildIfStale(build func()) {
	g.withLock(func() {
		if g.stale.Load() {
			build()
			g.stale.Store(false)
		}
	})
}

// buildNow calls build, whether or not the table is stale, and marks the table as up to date.
func (g *rebuildGuard) buildNow(build func()) {
	g.withLock(build)
	if g.stale.Load() {
		g.stale.Store(false)
	}
}

// withLock calls f with the lock held, so f may write to the table.
func (g *rebuildGuard) withLock(f func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	f()
}

// cloneInto copies the state of g to clone, and calls copyTable. It holds the lock, because a
// concurrent draw could otherwise be rebuilding the table.
func (g *rebuildGuard) cloneInto(clone *rebuildGuard, copyTable func()) {
	g.withLock(func() {
		clone.stale.Store(g.stale.Load())
		copyTable()
	})
}

// trimTable releases memory if a table has more than twice the capacity that it needs. It discards
// the contents, so the caller must mark the table as stale. Remove calls trimTable, so that a draw
// never has to allocate in order to shrink the table.
func trimTable[S ~[]T, T uint32 | int64](g *rebuildGuard, table *S, need int) {
	if cap(*table)/2 > need {
		g.withLock(func() { *table = make(S, 0, need) })
	}
}

// cloneTable returns a copy of a table. If Grow has reserved capacity in the sampler, the copy has
// capacity for at least need elements. Otherwise it has no spare capacity.
func cloneTable[T uint32 | int64](items *store.Store, table []T, need int) []T {
	if !items.IsReserved() {
		need = 0
	}
	return mem.WithCap(table, max(len(table), need))
}
