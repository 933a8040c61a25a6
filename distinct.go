package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
)

// Take draws an item and sets its weight to 0, so that it is not drawn again.
// It returns the weight that the item had, or -1, 0, false if none is positive.
//
// Each call is a change, which makes an AliasTable or a ProposalArray rebuild;
// [SampleDistinct] does not.
func Take(s Sampler, src rand.Source) (index int, weight float64, ok bool) {
	if index, ok = s.Sample(src); !ok {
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
// SampleDistinct only reads s, so it is safe beside other draws, and causes no rebuild.
// On what [New] returns it takes O(len(dst)) time whatever the
// weights. On the other types it does while the items drawn hold a small share of the
// weight, and otherwise copies the positive ones. Its working memory is pooled.
func SampleDistinct(s Sampler, src rand.Source, dst []int) (n int) {
	positives, items := s.Len(), ledgerOf(s) // or more, if s is another package's
	if items != nil {
		positives = items.Positives()
	}
	if dst = dst[:min(len(dst), positives)]; len(dst) == 0 {
		return 0
	}
	seen := seenPool.Get(len(dst))
	defer seenPool.Put(len(dst), seen)
	seen.Reset(len(dst))
	d := distinct{src: exact.OrGlobal(src), dst: dst, seen: seen}

	if c, ok := s.(*LogCascade); ok {
		d.takeFromCascade(c)
		return d.n
	}
	copyCost := positives / copiesPerDraw
	if _, ok := s.(*BinaryTree); ok {
		copyCost /= drawsPerDescent
	}
	if !d.redraw(s, copyCost) {
		d.takeFromCopy(s, items, positives)
	}
	return d.n
}

// What the ways to draw without replacement cost, beside one draw with it.
const (
	copiesPerDraw   = 8 // items copied
	drawsToSetUp    = 4
	drawsPerTake    = 4
	drawsPerDescent = 2 // of a BinaryTree
)

var (
	seenPool     mem.Pool[intmap.Map]
	levelUrnPool mem.Pool[cascade.Urn]
	treeUrnPool  mem.Pool[prefix.Urn]
)

// distinct is a call of SampleDistinct that has filled dst[:n].
//
// It starts by redrawing on a repeat, and may turn to a draw of all the items without
// replacement, in which it skips those seen. In both, the next new item has its share of
// the weight not yet seen, whatever repeats came before it. So turning on the evidence of
// those, or of the items seen, biases nothing.
type distinct struct {
	src  rand.Source
	dst  []int
	n    int
	seen *intmap.Map
}

func (d *distinct) add(index int) (isNew bool) {
	if isNew = d.seen.Set(index, 0); isNew {
		d.dst[d.n] = index
		d.n++
	}
	return isNew
}

// redraw goes on for as long as it is the cheaper way, and reports whether it is done.
// The other way costs as much as copyCost draws before it starts.
func (d *distinct) redraw(s Sampler, copyCost int) (done bool) {
	price := float64(drawsToSetUp+copyCost) + drawsPerTake*float64(len(d.dst))
	var repeats, total, seenWeight float64
	for weighed := 0; d.n < len(d.dst); {
		index, ok := s.Sample(d.src)
		if !ok {
			return true
		}
		if d.add(index) {
			continue
		}
		if repeats++; repeats == 1 {
			total = s.Total()
		}
		for ; weighed < d.n; weighed++ {
			w, _ := s.Weight(d.dst[weighed])
			seenWeight += w
		}
		// Each item still wanted takes 1/unseen draws or more. A total that overflows
		// says nothing, and then only the repeats count.
		if unseen := 1 - seenWeight/total; repeats > price || unseen*price < float64(len(d.dst)-d.n) {
			return false
		}
	}
	return true
}

func (d *distinct) takeFromCascade(c *LogCascade) {
	switch {
	case d.redraw(c, 0):
	case c.cascade.InLevels():
		d.takeFromLevels(c.cascade.Levels(), &c.ledger)
	default:
		d.takeFromTree(c)
	}
}

func (d *distinct) takeFromLevels(levels *cascade.Levels, items *ledger.Ledger) {
	urn := levelUrnPool.Get(len(d.dst))
	defer levelUrnPool.Put(len(d.dst), urn)
	urn.Fill(levels, items, len(d.dst))
	for d.n < len(d.dst) {
		d.add(urn.Take(levels, items, d.src))
	}
}

func (d *distinct) takeFromTree(c *LogCascade) {
	urn := treeUrnPool.Get(len(d.dst))
	defer treeUrnPool.Put(len(d.dst), urn)
	urn.Fill(c.cascade.Tree(), c.ledger.Weights())
	defer urn.Empty()
	for removed := 0; d.n < len(d.dst); {
		for ; removed < d.n; removed++ {
			urn.Remove(d.dst[removed])
		}
		if !d.add(urn.Sample(d.src)) {
			panic(exact.Overtaken)
		}
	}
}

// takeFromCopy takes a nil ledger for another package's sampler.
func (d *distinct) takeFromCopy(s Sampler, items *ledger.Ledger, positives int) {
	c := deckPool.Get(positives)
	defer deckPool.Put(positives, c)
	c.clear(positives)
	c.numbers = mem.Reserve(c.numbers[:0], positives) // by card, its item's index
	if items == nil {
		copyForeign(c, s)
	} else {
		for from, to := range items.PositiveRuns() {
			c.weights = append(c.weights, items.Weights()[from:to]...)
			for index := from; index < to; index++ {
				c.numbers = append(c.numbers, index)
			}
		}
	}
	c.ready()
	for d.n < len(d.dst) {
		card, ok := c.sample(d.src)
		if !ok {
			return
		}
		c.set(card, 0)
		d.add(c.numbers[card])
	}
}

// copyForeign is a function of its own because the iterator makes what it uses escape.
func copyForeign(c *deck, s Sampler) {
	for index, weight := range s.All() {
		if weight > 0 && exact.Valid(weight) && len(c.weights) < MaxLen {
			c.add(weight)
			c.numbers = append(c.numbers, index)
		}
	}
}
