package weighted

import (
	"errors"
	"fmt"
	"slices"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// UpdateMany sets the weight of indices[k] to weights[k], for each k in order, so an
// index that repeats ends with its last weight. It makes all of the updates or none.
// On this package's large samplers it overlaps the cache misses, and so is faster than
// a loop of Update. On one that fits the cache, expect about the same speed.
//
// It fails with [ErrNotFound] or [ErrInvalidWeight], or if the lengths differ.
func UpdateMany(s Sampler, indices []int, weights []float64) error {
	// A simulation's batches are short, so the way to a small cascade has no call to spare.
	if c, ok := s.(*LogCascade); ok && len(indices) == len(weights) && c.store.Span() <= mem.CachedItems {
		if err := c.store.CheckUpdates(indices, weights); err != nil {
			return err
		}
		c.structure.UpdateAll(&c.store, indices, weights)
		return nil
	}
	return updateMany(s, indices, weights)
}

func updateMany(s Sampler, indices []int, weights []float64) error {
	if len(indices) != len(weights) {
		return fmt.Errorf("weighted: %d indices, but %d weights", len(indices), len(weights))
	}
	items := storeOf(s)
	if items == nil {
		return updateForeign(s, indices, weights)
	}
	if err := items.CheckUpdates(indices, weights); err != nil {
		return err
	}
	if items.Span() <= mem.CachedItems {
		updateChecked(s, indices, weights)
		return nil
	}
	// While one batch is updated, the next two are on their way from memory.
	const size = mem.PrefetchBatch
	for k := -2 * size; k < len(indices); k += size {
		near, far := batchAt(indices, k+size), batchAt(indices, k+2*size)
		mem.Prefetch(items.Weights(), far)
		prefetch(s, far, near)
		updateChecked(s, batchAt(indices, k), batchAt(weights, k))
	}
	return nil
}

// batchAt returns as much as s has of the batch that starts at k, which may be outside it.
func batchAt[T int | float64](s []T, k int) []T {
	clamp := func(k int) int { return min(max(k, 0), len(s)) }
	return s[clamp(k):clamp(k+mem.PrefetchBatch)]
}

// updateChecked makes updates that cannot fail.
func updateChecked(s Sampler, indices []int, weights []float64) {
	if c, ok := s.(*LogCascade); ok {
		c.structure.UpdateAll(&c.store, indices, weights)
		return
	}
	for k, index := range indices {
		_ = s.Update(index, weights[k])
	}
}

// prefetch starts to load what updates will touch beyond the ledger: for the far items what
// their indices lead to, and for the near ones what that leads to in turn. It names the
// types because an assertion to an interface now and then allocates.
func prefetch(s Sampler, far, near []int) {
	switch s := s.(type) {
	case *DynamicProposalArray:
		s.structure.Prefetch(far, near)
	case *ProposalArrayStar:
		s.structure.Prefetch(far, near)
	case *BinaryTree:
		s.structure.Prefetch(far)
	case *LogCascade:
		if s.structure.InLevels() {
			s.structure.Levels().Prefetch(&s.store, far, near)
		}
	}
}

var weightPool mem.Pool[[]float64]

// updateForeign is UpdateMany for another package's sampler. That may refuse a valid
// update for reasons of its own, and then gets its old weights back.
func updateForeign(s Sampler, indices []int, weights []float64) error {
	old := weightPool.Get(len(indices))
	defer weightPool.Put(len(indices), old)
	*old = mem.Reuse(*old, len(indices))
	for k, index := range indices {
		w, ok := s.Weight(index)
		if !ok {
			return store.NotFoundError(index, weights[k])
		}
		(*old)[k] = w
		if err := store.CheckWeight(index, weights[k]); err != nil {
			return err
		}
	}
	for k, index := range indices {
		if err := s.Update(index, weights[k]); err != nil {
			return undo(s, indices[:k], *old, err)
		}
	}
	return nil
}

// undo gives items their old weights back, the last first. It returns err, joined with any further
// errors.
func undo(s Sampler, indices []int, old []float64, err error) error {
	for k, index := range slices.Backward(indices) {
		if undoErr := s.Update(index, old[k]); undoErr != nil {
			err = errors.Join(err, undoErr)
		}
	}
	return err
}
