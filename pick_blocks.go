package weighted

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
)

// Draws without replacement from a long slice cut it into blocks, and keep a deck with a card for
// each. A card's weight is a bound: the sum of the weights left in its block, or a little more.
//
// An attempt draws a card, accepts it with probability sum/bound, and then picks within the block.
// Each step is exact, so an item is accepted with probability weight / (the sum of the bounds).

const (
	// A draw reads its block three times, and a card costs about what ten weights do. Shorter
	// blocks than minBlock do not pay for that, and give way to a card for each weight.
	minBlock = 8

	// A tree holds the cards, so a block may be 1/prefix.MaxSize of the slice. This many draws
	// then read the slice a dozen times over, which is what a card for each weight costs.
	maxBlockDraws = 4 * prefix.MaxSize
)

const _ = uint(exact.MaxBounded - MaxLen/prefix.MaxSize) // Bound must take the longest block

// blockSize returns the length of the blocks for k draws from n weights. Near √(n/k), the work of
// the draws and that of the cards are alike.
func blockSize(n, k int) int {
	size := max(int(math.Sqrt(float64(n/k))), (n-1)/prefix.MaxSize+1)
	if size < minBlock || k > maxBlockDraws {
		return 1
	}
	return size
}

// pickByBlocks is PickDistinct, for a dst that is no longer than weights and is not empty.
func pickByBlocks[W Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	b := blocks[W]{weights: weights, size: blockSize(len(weights), len(dst))}
	work := b.count() + len(dst)
	d := deckPool.Get(work)
	defer deckPool.Put(work, d)
	if !b.addCards(d) {
		if err := ledger.CheckAll(weights); err != nil {
			return 0, err
		}
		// The bound of a block overflows, and that of a single weight cannot.
		b.size = 1
		d = new(deck)
		b.addCards(d)
	}
	return b.take(d, exact.OrGlobal(src), dst), nil
}

// blocks does not hold the deck, which is pooled, since the weights would then escape to the heap.
type blocks[W Number] struct {
	weights []W
	size    int
}

func (b *blocks[W]) count() int { return (len(b.weights)-1)/b.size + 1 }

func (b *blocks[W]) block(card int) []W {
	first := card * b.size
	return b.weights[first:min(first+b.size, len(b.weights))]
}

// addCards gives each block its card. It reports false if a weight is not valid, or a bound overflows.
func (b *blocks[W]) addCards(d *deck) bool {
	count := b.count()
	d.clear(count)
	for card := range count {
		bound := float64(b.weights[card])
		if !b.isExact(card) {
			bound = exact.Bound(b.block(card))
		}
		if !(bound >= 0 && bound <= math.MaxFloat64) {
			return false
		}
		d.add(bound)
	}
	d.ready()
	return true
}

// isExact reports whether a card stands for one weight, which a float64 holds exactly.
func (b *blocks[W]) isExact(card int) bool {
	return b.size == 1 && (exact.IsFloat[W]() || float64(b.weights[card]) < 1<<53)
}

// take fills dst[:n] until the cards run out.
func (b *blocks[W]) take(d *deck, src rand.Source, dst []int) (n int) {
	// The draws from one block form a list: latest has by card 1 + the number of its latest draw,
	// and earlier has by draw 1 + the number of the one before. A block of one needs no list.
	var latest, earlier []int
	if b.size > 1 {
		d.numbers = mem.Reuse(d.numbers, b.count()+len(dst))
		latest, earlier = d.numbers[:b.count()], d.numbers[b.count():]
		clear(latest)
	}
	var room scratch[W]
	copied := room.borrow(b.size)
	defer room.giveBack()

	for n < len(dst) {
		card, ok := d.sample(src)
		if !ok {
			break
		}
		if b.size == 1 {
			if b.isExact(card) || exact.Fills(b.block(card), d.weights[card], src) {
				d.set(card, 0)
				dst[n] = card
				n++
			}
			continue
		}
		left := copied[:copy(copied, b.block(card))]
		for draw := latest[card]; draw != 0; draw = earlier[draw-1] {
			left[dst[draw-1]-card*b.size] = 0
		}
		if !exact.Fills(left, d.weights[card], src) {
			continue
		}
		i, _ := Pick(src, left) // cannot fail
		left[i] = 0
		d.set(card, exact.Bound(left))
		dst[n] = card*b.size + i
		earlier[n] = latest[card]
		n++
		latest[card] = n
	}
	return n
}
