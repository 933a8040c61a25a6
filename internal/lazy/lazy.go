// Package lazy is the part that AliasTable and ProposalArray share: a change goes to
// the ledger alone, and the next draw rebuilds the table.
package lazy

import (
	"sync"
	"sync/atomic"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// A Guard knows whether a table is stale, and lets one goroutine at a time write it.
type Guard struct {
	stale atomic.Bool // the table is behind the ledger

	// writing is held by whoever writes the table. A correct program needs it only among draws. But
	// changes take it too, so that one that overtakes a draw cannot leave the table's slice torn.
	writing sync.Mutex
}

// IsStale reports whether the table is behind the ledger.
func (g *Guard) IsStale() bool { return g.stale.Load() }

// NoteChange marks the table stale, unless the change failed. It returns err.
func (g *Guard) NoteChange(err error) error {
	if err == nil && !g.stale.Load() { // a load is far cheaper than a store
		g.stale.Store(true)
	}
	return err
}

// Update sets a weight in the ledger. The table stays as it is if the weight does.
func (g *Guard) Update(items *ledger.Ledger, index int, weight float64) (err error) {
	if items.Holds(index, weight) {
		return nil
	}
	if !items.TryUpdate(index, weight) {
		_, err = items.Update(index, weight)
	}
	return g.NoteChange(err)
}

// Refresh calls build if the table is stale, once however many draws race here.
func (g *Guard) Refresh(build func()) {
	g.Locked(func() {
		if g.stale.Load() {
			build()
			g.stale.Store(false)
		}
	})
}

// BuildNow calls build, for new contents.
func (g *Guard) BuildNow(build func()) {
	g.Locked(build)
	if g.stale.Load() {
		g.stale.Store(false)
	}
}

// Locked calls work, which may write the table.
func (g *Guard) Locked(work func()) {
	g.writing.Lock()
	defer g.writing.Unlock()
	work()
}

// CloneInto copies g to c, calling copyTable while no draw can be rebuilding.
func (g *Guard) CloneInto(c *Guard, copyTable func()) {
	g.Locked(func() {
		c.stale.Store(g.stale.Load())
		copyTable()
	})
}

// Trim replaces a stale table by an empty one with room for need entries, if it has far more.
// Remove calls it, so that no draw allocates to shrink.
func Trim[S ~[]T, T uint32 | int64](g *Guard, table *S, need int) {
	if cap(*table)/2 > need {
		g.Locked(func() { *table = make(S, 0, need) })
	}
}

// CloneTable copies a table, with room for need entries if Grow has reserved that.
func CloneTable[T uint32 | int64](items *ledger.Ledger, table []T, need int) []T {
	if !items.Reserved() {
		need = 0
	}
	return mem.WithCap(table, max(len(table), need))
}
