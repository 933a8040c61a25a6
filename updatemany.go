package weighted

import (
	"errors"
	"fmt"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// UpdateMany sets the weight of indices[k] to weights[k], for each k in order. If an index appears
// more than once, its last weight applies. UpdateMany makes either all of the updates or none.
//
// For a large sampler of this package, it is faster than calling Update in a loop, because it
// overlaps the cache misses. For a sampler that fits in the CPU cache, it is about as fast.
//
// It fails with [ErrNotFound] or [ErrInvalidWeight], or if the two slices differ in length.
func UpdateMany(s Sampler, indices []int, weights []float64) error {
	// This is a fast path for a small LogCascade. Simulations pass only a few updates at a time, so
	// each extra function call is a noticeable cost.
	if c, ok := s.(*LogCascade); ok && len(indices) == len(weights) && c.store.Span() <= mem.CachedItems {
		if err := c.store.CheckUpdates(indices, weights); err != nil {
			return err
		}
		c.structure.UpdateAll(&c.store, indices, weights)
		return nil
	}
	return updateMany(s, indices, weights)
}

// updateMany is the general case of UpdateMany.
func updateMany(s Sampler, indices []int, weights []float64) error {
	if len(indices) != len(weights) {
		return fmt.Errorf("weighted: %d indices, but %d weights", len(indices), len(weights))
	}
	items := storeOf(s)
	if items == nil {
		return updateExternal(s, indices, weights)
	}
	if err := items.CheckUpdates(indices, weights); err != nil {
		return err
	}
	if items.Span() <= mem.CachedItems {
		updateValidated(s, indices, weights)
		return nil
	}
	// While one batch is updated, the memory for the next two is prefetched. The first two
	// iterations only prefetch.
	const size = mem.PrefetchBatch
	for k := -2 * size; k < len(indices); k += size {
		near, far := batchAt(indices, k+size), batchAt(indices, k+2*size)
		mem.Prefetch(items.Weights(), far)
		prefetch(s, far, near)
		updateValidated(s, batchAt(indices, k), batchAt(weights, k))
	}
	return nil
}

// batchAt returns s[k:k+mem.PrefetchBatch], with both limits clamped to the range of s.
func batchAt[T int | float64](s []T, k int) []T {
	clamp := func(k int) int { return min(max(k, 0), len(s)) }
	return s[clamp(k):clamp(k+mem.PrefetchBatch)]
}

// updateValidated applies updates that have been validated, and so cannot fail.
func updateValidated(s Sampler, indices []int, weights []float64) {
	if c, ok := s.(*LogCascade); ok {
		c.structure.UpdateAll(&c.store, indices, weights)
		return
	}
	for k, index := range indices {
		_ = s.Update(index, weights[k])
	}
}

// prefetch starts to load the parts of a sampler's data structure that later updates will need.
// near is the next batch of indices, and far is the one after it. For far, it loads the data that
// is stored by index. For near, that data has already been loaded, so it loads what the data refers
// to.
//
// It lists the concrete types because a type assertion to an interface sometimes allocates.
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

// weightPool holds the buffers in which updateExternal saves the old weights.
var weightPool mem.Pool[[]float64]

// updateExternal is UpdateMany for a Sampler that is implemented outside this package. Such a
// sampler may reject a valid update. The earlier updates are then undone.
func updateExternal(s Sampler, indices []int, weights []float64) error {
	old := weightPool.Get(len(indices))
	defer weightPool.Put(len(indices), old)
	*old = mem.Reuse(*old, len(indices))
	for k, index := range indices {
		w, ok := s.Weight(index)
		if !ok {
			return store.NotFoundError(index, weights[k])
		}
		(*old)[k] = w
		if !exact.IsValidWeight(weights[k]) {
			return store.InvalidWeightError(index, weights[k])
		}
	}
	for k, index := range indices {
		if err := s.Update(index, weights[k]); err != nil {
			return undo(s, indices[:k], *old, err)
		}
	}
	return nil
}

// undo restores the old weights of the items, in reverse order. It returns err, joined with any
// further errors.
func undo(s Sampler, indices []int, old []float64, err error) error {
	for k, index := range slices.Backward(indices) {
		if undoErr := s.Update(index, old[k]); undoErr != nil {
			err = errors.Join(err, undoErr)
		}
	}
	return err
}
