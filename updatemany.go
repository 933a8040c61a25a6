package weighted

import (
	"errors"
	"fmt"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// UpdateMany sets the weight of indices[k] to weights[k], for each k in order, so an
// index that repeats ends with its last weight. It makes all of the updates or none.
// On this package's samplers it is faster than a loop of Update, most of all on
// large ones, where it overlaps the cache misses.
//
// It fails with [ErrNotFound] or [ErrInvalidWeight], or if the lengths differ.
func UpdateMany(s Sampler, indices []int, weights []float64) error {
	if len(indices) != len(weights) {
		return fmt.Errorf("weighted: %d indices, but %d weights", len(indices), len(weights))
	}
	book := ledgerOf(s)
	if book == nil {
		return updateForeign(s, indices, weights)
	}
	if err := book.CheckUpdates(indices, weights); err != nil {
		return err
	}
	for len(indices) > 0 {
		batch := indices
		if book.Span() > mem.CachedItems {
			batch = indices[:min(len(indices), mem.TouchBatch)]
			mem.Touch(book.Slots(), batch)
			warm(s, batch)
		}
		if c, ok := s.(*LogCascade); ok {
			c.forms.UpdateAll(book, batch, weights)
		} else {
			for k, index := range batch {
				_ = s.Update(index, weights[k]) // checked above
			}
		}
		indices, weights = indices[len(batch):], weights[len(batch):]
	}
	return nil
}

// warm loads what updates of up to mem.TouchBatch items will touch beyond the ledger.
// It names the types because an assertion to an interface now and then allocates.
func warm(s Sampler, indices []int) {
	switch s := s.(type) {
	case *DynamicProposalArray:
		s.array.warm(indices)
	case *ProposalArrayStar:
		s.array.warm(indices)
	case *BinaryTree:
		s.sums.warm(indices)
	case *LogCascade:
		if s.forms.HasLevels() {
			s.forms.Levels().Warm(&s.book, indices)
		}
	}
}

// updateForeign is UpdateMany for another package's sampler. That may refuse a valid
// update for reasons of its own, and then gets its old weights back.
func updateForeign(s Sampler, indices []int, weights []float64) error {
	old := weightPool.Get(len(indices))
	defer weightPool.Put(len(indices), old)
	*old = mem.Reuse(*old, len(indices))
	for k, index := range indices {
		var ok bool
		if (*old)[k], ok = s.Weight(index); !ok {
			return ledger.NotFound(index, weights[k])
		}
		if err := ledger.Check(index, weights[k]); err != nil {
			return err
		}
	}
	for k, index := range indices {
		if err := s.Update(index, weights[k]); err != nil {
			for k--; k >= 0; k-- {
				if undoErr := s.Update(indices[k], (*old)[k]); undoErr != nil {
					err = errors.Join(err, undoErr)
				}
			}
			return err
		}
	}
	return nil
}
