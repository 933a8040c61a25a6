package weighted

import (
	"iter"

	"github.com/weighted/weighted/internal/ledger"
)

// items gives each structure its ledger, and the methods that only read it.
type items struct {
	book ledger.Ledger
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *items) Weight(index int) (weight float64, ok bool) { return s.book.Weight(index) }

// Total returns the exact sum of the weights, correctly rounded, in constant
// time. It is +Inf past the float64 range.
func (s *items) Total() float64 { return s.book.Total().Float64() }

// Len returns the number of items, those of weight 0 included.
func (s *items) Len() int { return s.book.Len() }

// All yields each item's index and weight, by ascending index. The loop may
// change the sampler; it then sees the changes at indices it has yet to reach.
func (s *items) All() iter.Seq2[int, float64] { return s.book.All() }

// MarshalBinary returns a snapshot of the indices and weights. Every type of
// this package loads it, on every platform and in every later release.
// The error is always nil.
func (s *items) MarshalBinary() ([]byte, error) { return s.book.Snapshot(), nil }

// thenBuild calls build unless the ledger refused the new contents.
func thenBuild(err error, build func()) error {
	if err == nil {
		build()
	}
	return err
}

// peek returns byItem[index], or 0 if there is none. A change reads its item's
// record before it calls the ledger, so that the two cache misses overlap.
func peek(byItem []uint32, index int) uint32 {
	if uint(index) < uint(len(byItem)) {
		return byItem[index]
	}
	return 0
}
