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
	stale atomic.Bool // the table is behind the ledger

	// writing is held by whoever writes the table. A correct program needs it only among draws. But
	// changes take it too, so that one that overtakes a draw cannot leave the table's slice torn.
	writing sync.Mutex
}

// noteChange marks the table stale, unless the change failed. It returns err.
func (s *lazy) noteChange(err error) error {
	if err == nil && !s.stale.Load() { // a load is far cheaper than a store
		s.stale.Store(true)
	}
	return err
}

// update is Update. The table stays as it is if the weight does.
func (s *lazy) update(items *ledger.Ledger, index int, weight float64) (err error) {
	if items.Holds(index, weight) {
		return nil
	}
	if !items.TryUpdate(index, weight) {
		_, err = items.Update(index, weight)
	}
	return s.noteChange(err)
}

// refresh calls build if the table is stale, once however many draws race here.
func (s *lazy) refresh(build func()) {
	s.locked(func() {
		if s.stale.Load() {
			build()
			s.stale.Store(false)
		}
	})
}

// buildNow calls build, for new contents.
func (s *lazy) buildNow(build func()) {
	s.locked(build)
	if s.stale.Load() {
		s.stale.Store(false)
	}
}

func (s *lazy) locked(work func()) {
	s.writing.Lock()
	defer s.writing.Unlock()
	work()
}

// cloneInto copies s to c, calling copyTable while no draw can be rebuilding.
func (s *lazy) cloneInto(c *lazy, copyTable func()) {
	s.locked(func() {
		c.stale.Store(s.stale.Load())
		copyTable()
	})
}

// trim replaces a stale table by an empty one with room for need entries, if it has far more.
// Remove calls it, so that no draw allocates to shrink.
func trim[S ~[]T, T uint32 | int64](s *lazy, table *S, need int) {
	if cap(*table)/2 > need {
		s.locked(func() { *table = make(S, 0, need) })
	}
}

// cloneTable copies a table, with room for need entries if Grow has reserved that.
func cloneTable[T uint32 | int64](items *ledger.Ledger, table []T, need int) []T {
	if !items.Reserved() {
		need = 0
	}
	return mem.WithCap(table, max(len(table), need))
}
