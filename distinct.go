package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/distinct"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// Take draws an item and sets its weight to 0, so that the item is not drawn again. It returns the
// index and the previous weight of the item. It returns -1, 0, false if no weight is positive.
//
// Take modifies s. An [AliasTable] or a [ProposalArray] therefore rebuilds for every call. Use
// [SampleDistinct] to avoid that.
func Take(s Sampler, src rand.Source) (index int, weight float64, ok bool) {
	index, ok = s.Sample(src)
	if !ok {
		return -1, 0, false
	}
	weight, _ = s.Weight(index)
	if s.Update(index, 0) != nil {
		return -1, 0, false
	}
	return index, weight, true
}

// SampleDistinct samples without replacement. It fills dst[:n] with distinct indices, in the order
// in which they were drawn. That sequence has the same distribution as the results of n calls to
// [Take]. With len(dst) == s.Len(), it is a weighted shuffle. n is less than len(dst) only if there
// are no more items of positive weight. The rest of dst is then not modified.
//
// The probability that an item is included is not proportional to its weight. Heavy items are
// included less often than their weights suggest, because no item can be drawn twice. For a given
// seed, changing len(dst) can change all of the results, including the first ones.
//
// SampleDistinct only reads s, so it is safe for concurrent use with other draws. Its working
// memory is pooled.
//
// For the sampler that [New] returns, it takes O(len(dst)) time. If the drawn items have most of
// the total weight, multiply that by log s.Len(). The other samplers need O(len(dst)) draws if the
// drawn items are a small part of the total weight. Otherwise their positive weights are copied.
func SampleDistinct(s Sampler, src rand.Source, dst []int) (n int) {
	return distinctPool.Sample(populationOf(s), src, dst)
}

var distinctPool distinct.Pool[Sampler]

// populationOf returns s together with the internal parts of s that package distinct can use.
func populationOf(s Sampler) distinct.Population[Sampler] {
	if c, ok := s.(*LogCascade); ok {
		return distinct.Population[Sampler]{Sampler: s, Store: &c.store, Cascade: &c.structure}
	}
	_, isTree := s.(*BinaryTree)
	return distinct.Population[Sampler]{Sampler: s, Store: storeOf(s), IsSlow: isTree}
}

// SampleIf draws one of the items for which keep returns true, with probability proportional to its
// weight. It is as exact as s.Sample. It returns -1, false if keep rejects every item of positive
// weight.
//
// SampleIf calls keep at most once for each item, and never for an item of weight 0. It only reads
// s, and keep must not modify s. Its working memory is pooled.
//
// For the sampler that [New] returns, it takes at most O(log s.Len()) time for each rejected item,
// however heavy that item is. For the other samplers it may copy the positive weights, as
// [SampleDistinct] does.
func SampleIf(s Sampler, src rand.Source, keep func(index int) bool) (index int, ok bool) {
	// Inlining SampleIf into its caller lets the compiler inline keep for the first draw.
	return inline.PairNested(func() (int, bool) {
		index, ok := s.Sample(src)
		if !ok || keep(index) {
			return index, ok
		}
		return sampleAfterRejection(s, src, keep, index)
	})
}

// sampleAfterRejection continues SampleIf after keep has rejected the first item. It draws without
// replacement until keep accepts an item. The result has the right distribution: among any subset
// of the items, the probability that an item is drawn before all the others is proportional to its
// weight.
func sampleAfterRejection(s Sampler, src rand.Source, keep func(index int) bool, first int) (index int, ok bool) {
	return distinctPool.SampleUntil(populationOf(s), src, first, keep)
}

// If a call is within at least one of these limits, it is faster to search all the weights for each
// draw, as Pick does, than to set up the data structures of package distinct. Shuffle uses only the
// first limit.
const (
	maxDirectLen  = exact.MaxParts // the number of weights
	maxDirectWork = 768            // the number of weights times the number of draws
)

// PickDistinct is like [SampleDistinct], but for a slice of weights. It fills dst[:n] with distinct
// indices by exact sampling without replacement. n is less than len(dst) only if there are no more
// items of positive weight. For a given seed, changing len(dst) can change all of the results.
//
// It takes O(len(weights)) time, and its working memory is pooled. Selecting a few items from a
// long slice costs about as much as one [Pick], and does not copy the slice.
//
// PickDistinct fails with [ErrInvalidWeight] or [ErrTooMany]. It then does not call src or modify
// dst.
func PickDistinct[W Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	if len(weights) > MaxLen {
		return 0, store.CheckLen(len(weights))
	}
	dst = dst[:min(len(dst), len(weights))]
	if len(dst) == 0 {
		return 0, store.CheckWeights(weights)
	}
	src = exact.OrGlobal(src)
	total := exact.SmallSum(weights) // 0 unless the weights are a few small integers
	if total == 0 && len(weights) > maxDirectLen && len(dst) > maxDirectWork/len(weights) {
		return distinct.Pick(src, weights, dst)
	}
	var scratch mem.Scratch[W]
	remaining := scratch.Borrow(len(weights))
	copy(remaining, weights)
	var running exact.RunningTotal[W]
	// The call to IsFloat is redundant, but lets the compiler remove the integer code for float
	// types.
	isSmall := !exact.IsFloat[W]() && total > 0
	for ; n < len(dst); n++ {
		index := -1
		if !isSmall {
			index = running.Take(remaining, src)
		} else if total > 0 {
			index = exact.ChooseSmall(remaining, total, src.Uint64(), src)
			total -= uint64(remaining[index])
			remaining[index] = 0
		}
		if index < 0 { // either no positive weight remains, or a weight is invalid
			err = store.CheckWeights(remaining)
			break
		}
		dst[n] = index
	}
	scratch.Release()
	return n, err
}

// Shuffle is a weighted shuffle. It puts the items in the order in which exact sampling without
// replacement draws them. Items of weight 0 come last, in uniformly random order.
//
// Shuffle calls weight once for each item, in order. It takes O(len(items)) time, and its working
// memory is pooled.
//
// Shuffle fails with [ErrInvalidWeight] or [ErrTooMany]. It then does not call src or move any
// item.
func Shuffle[T any, W Number](src rand.Source, items []T, weight func(T) W) error {
	// Inlining Shuffle into its caller lets the compiler inline weight into the loop.
	return inline.Value(func() error {
		if len(items) > MaxLen {
			return store.CheckLen(len(items))
		}
		var scratch mem.Scratch[W]
		weights := scratch.Borrow(len(items))
		for i := range weights {
			weights[i] = weight(items[i])
		}
		err := shuffle(src, items, weights)
		scratch.Release()
		return err
	})
}

// shuffle is Shuffle for weights that have already been collected. It overwrites weights.
//
// A short slice is shuffled as in a Fisher–Yates shuffle, but with weighted draws: draw one of the
// remaining items, swap it to the front, and continue with the rest of the slice.
func shuffle[T any, W Number](src rand.Source, items []T, weights []W) error {
	src = exact.OrGlobal(src)
	if total := exact.SmallSum(weights); total > 0 {
		for ; len(items) > 1 && total > 0; items, weights = items[1:], weights[1:] {
			i := exact.ChooseSmall(weights, total, src.Uint64(), src)
			total -= uint64(weights[i])
			items[0], items[i] = items[i], items[0]
			weights[i] = weights[0]
		}
		shuffleUniformly(src, items)
		return nil
	}
	if len(items) > maxDirectLen {
		return shuffleLong(src, items, weights)
	}
	if len(items) == 1 { // the loop below would not validate the weight
		return store.CheckWeights(weights)
	}
	var running exact.RunningTotal[W]
	for ; len(items) > 1; items, weights = items[1:], weights[1:] {
		i := running.Take(weights, src)
		if i < 0 { // either all remaining weights are 0, or a weight is invalid
			err := store.CheckWeights(weights)
			if err == nil {
				shuffleUniformly(src, items)
			}
			return err
		}
		items[0], items[i] = items[i], items[0]
		weights[i] = weights[0]
	}
	return nil
}

// shuffleLong is shuffle for a long slice. It first draws the order of the indices, and then moves
// the items.
func shuffleLong[T any, W Number](src rand.Source, items []T, weights []W) error {
	n := len(items)
	pooled := indexPool.Get(n)
	defer indexPool.Put(n, pooled)
	*pooled = mem.Reuse(*pooled, 2*n) // the order, followed by working memory for permute
	numPositive, err := distinct.Pick(src, weights, (*pooled)[:n])
	if err != nil {
		return err
	}
	order := (*pooled)[:numPositive]
	for index, w := range weights {
		if w == 0 {
			order = append(order, index)
		}
	}
	shuffleUniformly(src, order[numPositive:])
	permute(items, order, (*pooled)[n:])
	return nil
}

// shuffleUniformly is a Fisher–Yates shuffle. The one in math/rand/v2 needs a *rand.Rand, which
// would have to be allocated.
func shuffleUniformly[T any](src rand.Source, items []T) {
	for last := len(items) - 1; last > 0; last-- {
		i := exact.Uint64N(uint64(last+1), src)
		items[i], items[last] = items[last], items[i]
	}
}

// permute moves items[order[k]] to items[k], for all k. rank is working memory of the same length.
// Both order and rank are overwritten.
//
// It swaps the items into their final positions from left to right. Following the cycles of the
// permutation would take fewer moves, but each move would wait for the cache miss of the move
// before.
func permute[T any](items []T, order, rank []int) {
	for k, from := range order {
		rank[from] = k
	}
	// Invariant: the items before k are in their final positions. For each position p ≥ k, the item
	// that belongs at p is now at order[p], and the item that is now at p belongs at rank[p].
	for k := range items {
		from, displaced := order[k], rank[k]
		items[k], items[from] = items[from], items[k]
		order[displaced] = from
		rank[from] = displaced
	}
}
