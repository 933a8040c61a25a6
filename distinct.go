package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/distinct"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// Take draws an item and sets its weight to 0, so that it is not drawn again.
// It returns the weight that the item had, or -1, 0, false if none is positive.
//
// Each call is a change, which makes an AliasTable or a ProposalArray rebuild;
// [SampleDistinct] does not.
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

// SampleDistinct fills dst[:n] with different items, distributed as n calls of
// [Take] would be, in that order. With len(dst) == s.Len() it is a weighted
// shuffle. n is less than len(dst) only if the positive weights run out, and the
// rest of dst is then left alone.
//
// Which items a seed gives can depend on len(dst), even among the first of them.
//
// The probability that an item is among the n is not proportional to its weight:
// no item can be drawn twice, so heavy ones get less than their share.
//
// SampleDistinct only reads s, so it is safe beside other draws. On what [New] returns it takes
// O(len(dst)) time, and O(len(dst)·log n) if the items drawn hold most of the weight. The other types take the
// former while those hold a small share, and otherwise copy the positive weights. Its working memory is pooled.
func SampleDistinct(s Sampler, src rand.Source, dst []int) (n int) {
	return distinctPool.Sample(populationOf(s), src, dst)
}

var distinctPool distinct.Pool[Sampler]

func populationOf(s Sampler) distinct.Population[Sampler] {
	if c, ok := s.(*LogCascade); ok {
		return distinct.Population[Sampler]{Sampler: s, Items: &c.store, Cascade: &c.structure}
	}
	_, isTree := s.(*BinaryTree)
	return distinct.Population[Sampler]{Sampler: s, Items: storeOf(s), IsSlow: isTree}
}

// SampleIf draws among the items that keep accepts, in proportion to their weights and as exactly
// as s does. It returns -1, false if keep refuses every item of positive weight.
//
// It calls keep at most once for an item, and never for one of weight 0. It only reads s, and keep
// must not change s. On what [New] returns, it takes O(log n) time at most for each item
// refused, however heavy they are. The other types may copy their positive weights, as in
// [SampleDistinct]. Its working memory is pooled.
func SampleIf(s Sampler, src rand.Source, keep func(index int) bool) (index int, ok bool) {
	// Inlined into its caller, the first draw has keep inlined in turn.
	return inline.PairNested(func() (int, bool) {
		index, ok := s.Sample(src)
		if !ok || keep(index) {
			return index, ok
		}
		return sampleAfterRefusal(s, src, keep, index)
	})
}

// sampleAfterRefusal goes on with draws without replacement. In their order, each item that keep
// accepts is ahead of the others with probability in proportion to its weight.
func sampleAfterRefusal(s Sampler, src rand.Source, keep func(index int) bool, refused int) (index int, ok bool) {
	return distinctPool.SampleUntil(populationOf(s), src, refused, keep)
}

// Up to these sizes, a Pick for each draw is faster than setting anything up.
const (
	maxPickedWeights = exact.MaxParts
	maxPickedWork    = 768 // draws times weights
)

// PickDistinct is [SampleDistinct] on a slice: it fills dst[:n] with different indices, as
// successive exact draws without replacement would. n is less than len(dst) only if the
// positive weights run out. Which indices a seed gives can depend on len(dst).
//
// It takes O(len(weights)) time, and its working memory is pooled. A few of many cost about
// what one [Pick] does, and the weights are then not copied.
//
// It fails with [ErrInvalidWeight] or [ErrTooMany], before it reads a word or writes to dst.
func PickDistinct[W Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	if len(weights) > MaxLen {
		return 0, store.CheckLen(len(weights))
	}
	dst = dst[:min(len(dst), len(weights))]
	if len(dst) == 0 {
		return 0, store.CheckWeights(weights)
	}
	total := exact.SmallSum(weights)
	if total == 0 && len(weights) > maxPickedWeights && len(dst) > maxPickedWork/len(weights) {
		return distinct.Pick(exact.OrGlobal(src), weights, dst)
	}
	var room mem.Scratch[W]
	left := room.Borrow(len(weights))
	copy(left, weights)
	src = exact.OrGlobal(src)
	var tally exact.RunningTotal[W]
	isSmall := !exact.IsFloat[W]() && total > 0 // the first test lets the compiler drop that way for floats
	for ; n < len(dst); n++ {
		index := -1
		if !isSmall {
			index = tally.Take(left, src)
		} else if total > 0 {
			index = exact.ChooseSmall(left, total, src.Uint64(), src)
			total -= uint64(left[index])
			left[index] = 0
		}
		if index < 0 {
			err = store.CheckWeights(left)
			break
		}
		dst[n] = index
	}
	room.Release()
	return n, err
}

// Shuffle reorders items as successive exact draws without replacement would. Items of
// weight 0 come last, in uniformly random order. It calls weight once for each item, in
// order. It takes O(len(items)) time, and its working memory is pooled.
//
// It fails with [ErrInvalidWeight] or [ErrTooMany], before it reads a word or moves an item.
func Shuffle[T any, W Number](src rand.Source, items []T, weight func(T) W) error {
	// Inlined into its caller, the loop has the weight function inlined in turn.
	return inline.Value(func() error {
		if len(items) > MaxLen {
			return store.CheckLen(len(items))
		}
		var room mem.Scratch[W]
		weights := room.Borrow(len(items))
		for i := range weights {
			weights[i] = weight(items[i])
		}
		err := shuffle(src, items, weights)
		room.Release()
		return err
	})
}

// shuffle draws each item from those after it, if they are few. It spoils weights.
func shuffle[T any, W Number](src rand.Source, items []T, weights []W) error {
	src = exact.OrGlobal(src)
	if total := exact.SmallSum(weights); total > 0 {
		for ; len(items) > 1 && total > 0; items, weights = items[1:], weights[1:] {
			i := exact.ChooseSmall(weights, total, src.Uint64(), src)
			total -= uint64(weights[i])
			items[0], items[i] = items[i], items[0]
			weights[i] = weights[0]
		}
		shuffleEvenly(src, items)
		return nil
	}
	if len(items) > maxPickedWeights {
		return shuffleMany(src, items, weights)
	}
	if len(items) == 1 {
		return store.CheckWeights(weights)
	}
	var tally exact.RunningTotal[W]
	for ; len(items) > 1; items, weights = items[1:], weights[1:] {
		i := tally.Take(weights, src)
		if i < 0 {
			err := store.CheckWeights(weights)
			if err == nil {
				shuffleEvenly(src, items)
			}
			return err
		}
		items[0], items[i] = items[i], items[0]
		weights[i] = weights[0]
	}
	return nil
}

func shuffleMany[T any, W Number](src rand.Source, items []T, weights []W) error {
	n := len(items)
	pooled := indexPool.Get(n)
	defer indexPool.Put(n, pooled)
	*pooled = mem.Reuse(*pooled, 2*n)
	positives, err := distinct.Pick(src, weights, (*pooled)[:n])
	if err != nil {
		return err
	}
	order := (*pooled)[:positives]
	for index, w := range weights {
		if w == 0 {
			order = append(order, index)
		}
	}
	shuffleEvenly(src, order[positives:])
	permute(items, order, (*pooled)[n:])
	return nil
}

// shuffleEvenly is a Fisher–Yates shuffle. That of math/rand/v2 would need a *Rand, and an allocation.
func shuffleEvenly[T any](src rand.Source, items []T) {
	for last := len(items) - 1; last > 0; last-- {
		i := exact.Below(uint64(last+1), src)
		items[i], items[last] = items[last], items[i]
	}
}

// permute moves items[order[k]] to items[k]. It spoils order, and rank, which is as long.
//
// It swaps each item into place in turn. Following the cycles would take fewer moves, but each of
// those waits for the cache miss of the one before.
func permute[T any](items []T, order, rank []int) {
	for k, from := range order {
		rank[from] = k
	}
	// The items before k are in place. For any later position p, the item that belongs there is
	// at order[p], and the one that is there belongs at rank[p].
	for k := range items {
		from, displaced := order[k], rank[k]
		items[k], items[from] = items[from], items[k]
		order[displaced] = from
		rank[from] = displaced
	}
}
