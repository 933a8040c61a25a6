package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
)

// PickDistinct is [SampleDistinct] on a slice: it fills dst[:n] with different indices, as
// successive exact draws without replacement would. n is less than len(dst) only if the
// positive weights run out. It takes O(len(weights)) time, and its working memory is pooled.
//
// It fails with [ErrInvalidWeight] or [ErrTooMany], before it reads a word or writes to dst.
func PickDistinct[W Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	c, err := deckOf(weights, func(w W) W { return w })
	if err != nil {
		return 0, err
	}
	defer deckPool.Put(len(weights), c)
	src, n = exact.OrGlobal(src), min(len(dst), c.ready())
	for i := range n {
		dst[i] = c.take(src)
	}
	return n, nil
}

// Shuffle reorders items as successive exact draws without replacement would. Items of
// weight 0 come last, in uniformly random order. It calls weight once for each item, in
// order. It takes O(len(items)) time, and its working memory is pooled.
//
// It fails with [ErrInvalidWeight] or [ErrTooMany], before it reads a word or moves an item.
func Shuffle[T any, W Number](src rand.Source, items []T, weight func(T) W) error {
	c, err := deckOf(items, weight)
	if err != nil {
		return err
	}
	defer deckPool.Put(len(items), c)
	src = exact.OrGlobal(src)
	order, positives := c.indices[:0], c.ready()
	for range positives {
		order = append(order, c.take(src))
	}
	for index, w := range c.weights {
		if w == 0 { // it joins the others at a uniform place
			order = append(order, index)
			zeros := order[positives:]
			k := exact.Below(uint64(len(zeros)), src)
			zeros[k], zeros[len(zeros)-1] = index, zeros[k]
		}
	}
	permute(items, order)
	return nil
}

// deckOf returns a deck from the pool whose cards are the items.
func deckOf[T any, W Number](items []T, weight func(T) W) (c *deck, err error) {
	if err := ledger.CheckLen(len(items)); err != nil {
		return nil, err
	}
	c = deckPool.Get(len(items))
	c.reserve(len(items))
	for i := range items {
		switch w := weight(items[i]); {
		case err != nil:
		case !isWeight(w):
			err = ledger.Invalid(i, w)
		case exact.IsFloat[W]():
			c.add(i, float64(w))
		default:
			c.addInteger(i, uint64(w))
		}
	}
	if err != nil {
		deckPool.Put(len(items), c)
		return nil, err
	}
	return c, nil
}

// permute moves items[order[k]] to items[k], a cycle at a time. It spoils order.
func permute[T any](items []T, order []int) {
	for start := range order {
		first, k := items[start], start
		for order[k] != start {
			from := order[k]
			items[k], order[k], k = items[from], k, from
		}
		items[k], order[k] = first, k
	}
}
