package distinct

// Package blocks makes draws without replacement from a long slice, and does not copy it if they are few.
//
// It cuts the slice into blocks, and keeps a deck with a card for each. A card's weight is a bound: the
// sum of the weights left in its block, or a little more. An attempt draws a card, accepts it with probability
// sum/bound, and then chooses within the block. Each step is exact, so an item is accepted with
// probability weight / (the sum of the bounds).

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

const (
	// With fewer weights than this for each draw, the blocks' reads cost more than a card for each weight.
	minWeightsPerDraw = 32

	// A tree holds the cards, so a block may be 1/prefix.MaxSize of the slice. This many draws
	// then read the slice a dozen times over, which is what a card for each weight costs.
	maxDraws = 4 * prefix.MaxSize
)

const _ = uint(exact.MaxBounded - store.MaxLen/prefix.MaxSize) // Bound must take the longest block

// sizeFor returns the length of the blocks for k draws from n weights. A card costs about what 16
// weights of a block cost a draw, so at √(16n/k) the work of the cards and that of the draws are alike.
func sizeFor(n, k int) int {
	if n/k < minWeightsPerDraw || k > maxDraws {
		return 1
	}
	size := max(4*int(math.Sqrt(float64(n/k))), (n-1)/prefix.MaxSize+1)
	return store.CapFor(size) // whole lines are added up faster
}

// Pick fills dst[:n] with successive draws, until the positive weights run out. dst is no longer than
// weights, and is not empty. It fails as store.CheckWeights does, before it reads a word.
func Pick[W exact.Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	size := sizeFor(len(weights), len(dst))
	if size == 1 {
		return pickSingly(src, weights, dst)
	}
	var room mem.Scratch[W]
	defer room.Release()
	b := blocks[W]{weights: weights, size: size, dst: dst, copied: room.Borrow(size)}
	count := (len(weights)-1)/size + 1
	d := getScratchSampler(count + len(dst))
	defer d.Put()
	d.Numbers = mem.Reuse(d.Numbers, count+len(dst))
	b.latest, b.earlier = d.Numbers[:count], d.Numbers[count:]
	clear(b.latest)
	if !b.addCards(d) {
		return 0, store.CheckWeights(weights)
	}
	return b.take(d, src), nil
}

// pickSingly is Pick with a card for each weight. Only an integer past 2^53 needs a bound.
func pickSingly[W exact.Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	isExact := func(w W) bool { return exact.IsFloat[W]() || float64(w) < 1<<53 }
	d := getScratchSampler(len(weights) + len(dst))
	defer d.Put()
	d.Clear(len(weights))
	for card, w := range weights {
		bound := float64(w)
		if !(bound >= 0 && bound <= math.MaxFloat64) {
			return 0, store.InvalidWeightError(card, w)
		}
		if !isExact(w) {
			bound = exact.Bound(weights[card : card+1])
		}
		d.Add(bound)
	}
	d.Ready()
	for n < len(dst) {
		card, ok := d.Sample(src)
		if !ok {
			break
		}
		if isExact(weights[card]) || exact.Fills(weights[card:card+1], d.Weight(card), src) {
			d.Set(card, 0)
			dst[n] = card
			n++
		}
	}
	return n, nil
}

// blocks does not hold the deck, which is pooled, since the weights would then escape to the heap.
type blocks[W exact.Number] struct {
	weights []W
	size    int
	dst     []int
	copied  []W // room for one block

	// The draws from one block form a list: latest has by card 1 + the number of its latest draw,
	// and earlier has by draw 1 + the number of the one before.
	latest, earlier []int

	isScaled bool // the cards are exact.ScaledBounds, since a bound has overflowed
}

// left returns a block, with 0 for the weights that have been drawn. The caller may change it only if mine.
func (b *blocks[W]) left(card int, mine bool) []W {
	first := card * b.size
	block := b.weights[first:min(first+b.size, len(b.weights))]
	if !mine && b.latest[card] == 0 {
		return block
	}
	block = b.copied[:copy(b.copied, block)]
	for draw := b.latest[card]; draw != 0; draw = b.earlier[draw-1] {
		block[b.dst[draw-1]-first] = 0
	}
	return block
}

// addCards gives each block its card, or reports false if a weight is not valid.
func (b *blocks[W]) addCards(d *scratchSampler) bool {
	d.Clear(len(b.latest))
	b.isScaled = false
	for card := range b.latest {
		block := b.left(card, false)
		bound := exact.Bound(block)
		if !(bound <= math.MaxFloat64) {
			if store.CheckWeights(block) != nil {
				return false
			}
			b.isScaled = true
		}
		d.Add(bound)
	}
	for card := 0; b.isScaled && card < len(b.latest); card++ {
		d.Weights[card] = exact.ScaledBound(b.left(card, false), d.Weights[card])
	}
	d.Ready()
	return true
}

// take fills dst[:n] until the cards run out.
func (b *blocks[W]) take(d *scratchSampler, src rand.Source) (n int) {
	for n < len(b.dst) {
		card, ok := d.Sample(src)
		if !ok {
			break
		}
		left, bound := b.left(card, true), d.Weight(card)
		if b.isScaled && !exact.FillsScaled(left, bound, src) {
			// Such a card comes up only once the heavy weights are gone, and the scale is not needed.
			if bound == exact.MinScaledBound {
				b.addCards(d)
			}
			continue
		}
		if !b.isScaled && !exact.Fills(left, bound, src) {
			continue
		}
		var tally exact.RunningTotal[W]
		i := tally.Take(left, src)
		bound = exact.Bound(left)
		if b.isScaled {
			bound = exact.ScaledBound(left, bound)
		}
		d.Set(card, bound)
		b.dst[n] = card*b.size + i
		b.earlier[n] = b.latest[card]
		n++
		b.latest[card] = n
	}
	return n
}
