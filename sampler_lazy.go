package weighted

import (
	"sync"
	"sync/atomic"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// lazy is the part that AliasTable and ProposalArray share: a change goes to
// the ledger alone, and the next draw rebuilds the table.
type lazy struct {
	stale      atomic.Bool // the table is behind the ledger
	rebuilding sync.Mutex  // held by the one draw that catches it up
}

func (s *lazy) record(err error) error {
	if err == nil && !s.stale.Load() { // a load is far cheaper than a store
		s.stale.Store(true)
	}
	return err
}

// refresh calls build if the table is stale, once however many draws race here.
// build ends by clearing stale.
func (s *lazy) refresh(build func()) {
	s.rebuilding.Lock()
	defer s.rebuilding.Unlock()
	if s.stale.Load() {
		build()
	}
}

// cloneInto copies s to c, calling copyTable while no draw can be rebuilding.
func (s *lazy) cloneInto(c *lazy, copyTable func()) {
	s.rebuilding.Lock()
	defer s.rebuilding.Unlock()
	c.stale.Store(s.stale.Load())
	copyTable()
}

// trimmed returns a stale table, or an empty one with room for need entries if
// the table has far more. Remove calls it, so that no draw allocates to shrink.
func trimmed[T uint32 | int64](table []T, need int) []T {
	if cap(table)/2 > need {
		return make([]T, 0, need)
	}
	return table
}

// cloneTable copies a table, with room for need entries if Grow has reserved that.
func cloneTable[T uint32 | int64](items *ledger.Ledger, table []T, need int) []T {
	if !items.Reserved() {
		need = 0
	}
	return mem.WithCap(table, max(len(table), need))
}
