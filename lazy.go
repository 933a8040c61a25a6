package weighted

// Package lazy is the part that AliasTable and ProposalArray share: a change goes to
// the ledger alone, and the next draw rebuilds the table.

import (
	"sync"
	"sync/atomic"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A Guard knows whether a table is stale, and lets one goroutine at a time write it.
type rebuildGuard struct {
	stale atomic.Bool // the table is behind the ledger

	// writing is held by whoever writes the table. A correct program needs it only among draws. But
	// changes take it too, so that one that overtakes a draw cannot leave the table's slice torn.
	writing sync.Mutex
}

// isStale reports whether the table is behind the ledger.
func (g *rebuildGuard) isStale() bool { return g.stale.Load() }

// markStale marks the table stale, unless the change failed. It returns err.
func (g *rebuildGuard) markStale(err error) error {
	if err == nil && !g.stale.Load() { // a load is far cheaper than a store
		g.stale.Store(true)
	}
	return err
}

// update sets a weight in the ledger. The table stays as it is if the weight does.
func (g *rebuildGuard) update(items *store.Store, index int, weight float64) error {
	if items.HasWeight(index, weight) {
		return nil
	}
	_, err := items.Update(index, weight)
	return g.markStale(err)
}

// rebuildIfStale calls build if the table is stale, once however many draws race here.
func (g *rebuildGuard) rebuildIfStale(build func()) {
	g.withLock(func() {
		if g.stale.Load() {
			build()
			g.stale.Store(false)
		}
	})
}

// buildNow calls build, for new contents.
func (g *rebuildGuard) buildNow(build func()) {
	g.withLock(build)
	if g.stale.Load() {
		g.stale.Store(false)
	}
}

// withLock calls work, which may write the table.
func (g *rebuildGuard) withLock(work func()) {
	g.writing.Lock()
	defer g.writing.Unlock()
	work()
}

// cloneInto copies g to c, calling copyTable while no draw can be rebuilding.
func (g *rebuildGuard) cloneInto(c *rebuildGuard, copyTable func()) {
	g.withLock(func() {
		c.stale.Store(g.stale.Load())
		copyTable()
	})
}

// trimTable replaces a stale table by an empty one with room for need entries, if it has far more.
// Remove calls it, so that no draw allocates to shrink.
func trimTable[S ~[]T, T uint32 | int64](g *rebuildGuard, table *S, need int) {
	if cap(*table)/2 > need {
		g.withLock(func() { *table = make(S, 0, need) })
	}
}

// cloneTable copies a table, with room for need entries if Grow has reserved that.
func cloneTable[T uint32 | int64](items *store.Store, table []T, need int) []T {
	if !items.IsReserved() {
		need = 0
	}
	return mem.WithCap(table, max(len(table), need))
}
