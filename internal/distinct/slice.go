package distinct

// This file samples without replacement from a long slice. If only a few items are requested, it
// does not copy the slice.
//
// The slice is cut into blocks. A scratchSampler has one item for each block, whose weight is an
// upper bound on the sum of the block's remaining weights. An attempt, which is one iteration of
// rejection sampling, has three steps:
//
//  1. Draw a block, with probability bound/T, where T is the sum of all bounds.
//  2. Accept the block with probability sum/bound. This is very nearly 1.
//  3. Choose an item within the block, with probability weight/sum.
//
// Each step is exact. So an attempt returns an item with probability weight/T, which is exactly
// proportional to its weight. The block's bound is then recomputed without that item.

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/store"
)

// With fewer than minWeightsPerDraw weights for each draw, or more than maxBlockDraws draws,
// reading a block for each draw costs more than copying all the weights.
const (
	minWeightsPerDraw = 32

	// The bounds must fit in a prefix-sum tree, so a block may have to be as long as
	// 1/prefix.MaxSize of the slice. Each draw reads its block three times. So maxBlockDraws draws
	// read the equivalent of 12 whole slices, which costs as much as building a sampler of all the
	// weights.
	maxBlockDraws = 4 * prefix.MaxSize
)

// This fails to compile if a block can be too long for exact.UpperBound.
const _ = uint(exact.MaxBlockLen - store.MaxLen/prefix.MaxSize)

// blockLenFor returns the length of a block for k draws from n weights. It returns 1 if the weights
// should be copied instead.
//
// Setting up a block costs about as much as reading 16 weights during a draw. For blocks of length
// L, the setup costs 16·n/L and the draws cost k·L. The sum is smallest at L = √(16n/k).
func blockLenFor(n, k int) int {
	if n/k < minWeightsPerDraw || k > maxBlockDraws {
		return 1
	}
	blockLen := max(4*int(math.Sqrt(float64(n/k))), (n-1)/prefix.MaxSize+1)
	return store.CapFor(blockLen) // a multiple of 8, which is faster to sum
}

// Pick fills dst[:n] with draws without replacement. n is less than len(dst) only if there are no
// more items of positive weight. len(dst) must be from 1 to len(weights).
//
// If a weight is invalid, Pick returns the error of store.CheckWeights and does not call src.
func Pick[W exact.Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	blockLen := blockLenFor(len(weights), len(dst))
	if blockLen == 1 {
		return pickFromCopy(src, weights, dst)
	}
	var scratch mem.Scratch[W]
	defer scratch.Release()
	b := blocks[W]{weights: weights, blockLen: blockLen, dst: dst, buf: scratch.Borrow(blockLen)}
	numBlocks := (len(weights)-1)/blockLen + 1
	bounds := getScratchSampler(numBlocks + len(dst))
	defer bounds.release()
	bounds.ints = mem.Reuse(bounds.ints, numBlocks+len(dst))
	b.lastDraw, b.prevDraw = bounds.ints[:numBlocks], bounds.ints[numBlocks:]
	clear(b.lastDraw)
	if !b.buildBounds(bounds) {
		return 0, store.CheckWeights(weights)
	}
	return b.sample(bounds, src), nil
}

// pickFromCopy is Pick with blocks of one weight. Most weights convert to float64 exactly, and need
// no rejection step. Only an integer of 2^53 or more is replaced by an upper bound.
func pickFromCopy[W exact.Number](src rand.Source, weights []W, dst []int) (n int, err error) {
	isExact := func(w W) bool { return exact.IsFloat[W]() || float64(w) < 1<<53 }
	bounds := getScratchSampler(len(weights) + len(dst))
	defer bounds.release()
	bounds.reset(len(weights))
	for i, w := range weights {
		bound := float64(w)
		if !(bound >= 0 && bound <= math.MaxFloat64) {
			return 0, store.InvalidWeightError(i, w)
		}
		if !isExact(w) {
			bound = exact.UpperBound(weights[i : i+1])
		}
		bounds.add(bound)
	}
	bounds.build()
	for n < len(dst) {
		i, ok := bounds.sample(src)
		if !ok {
			break
		}
		if isExact(weights[i]) || exact.Accept(weights[i:i+1], bounds.weight(i), false, src) {
			bounds.update(i, 0)
			dst[n] = i
			n++
		}
	}
	return n, nil
}

// blocks is a slice of weights that is cut into blocks, with a record of the items drawn so far.
//
// The sampler of the bounds is passed to the methods. It is pooled, so if it were a field, escape
// analysis would move the caller's weights to the heap too.
type blocks[W exact.Number] struct {
	weights  []W
	blockLen int
	dst      []int
	buf      []W // holds a copy of one block

	// The draws from each block form a linked list. Draws are numbered from 1, so draw d is
	// dst[d-1], and 0 ends a list. lastDraw[block] is the most recent draw from the block.
	// prevDraw[d-1] is the draw from the same block that came before draw d.
	lastDraw, prevDraw []int

	isScaled bool // a bound has overflowed, so all bounds come from exact.ScaledUpperBound
}

// remaining returns the weights of a block, with 0 for the items that have been drawn. The result
// is valid until the next call. The caller may modify it only if writable is true.
func (b *blocks[W]) remaining(block int, writable bool) []W {
	first := block * b.blockLen
	weights := b.weights[first:min(first+b.blockLen, len(b.weights))]
	if !writable && b.lastDraw[block] == 0 {
		return weights
	}
	weights = b.buf[:copy(b.buf, weights)]
	for draw := b.lastDraw[block]; draw != 0; draw = b.prevDraw[draw-1] {
		weights[b.dst[draw-1]-first] = 0
	}
	return weights
}

// buildBounds fills bounds with an upper bound for each block. It returns false if a weight is
// invalid.
func (b *blocks[W]) buildBounds(bounds *scratchSampler) bool {
	bounds.reset(len(b.lastDraw))
	b.isScaled = false
	for block := range b.lastDraw {
		weights := b.remaining(block, false)
		bound := exact.UpperBound(weights)
		if !(bound <= math.MaxFloat64) {
			if store.CheckWeights(weights) != nil {
				return false
			}
			b.isScaled = true
		}
		bounds.add(bound)
	}
	for block := 0; b.isScaled && block < len(b.lastDraw); block++ {
		bounds.weights[block] = exact.ScaledUpperBound(b.remaining(block, false), bounds.weights[block])
	}
	bounds.build()
	return true
}

// sample fills b.dst[:n]. It stops early if there are no more items of positive weight.
func (b *blocks[W]) sample(bounds *scratchSampler, src rand.Source) (n int) {
	for n < len(b.dst) {
		block, ok := bounds.sample(src)
		if !ok {
			break
		}
		weights := b.remaining(block, true)
		bound := bounds.weight(block)
		if !exact.Accept(weights, bound, b.isScaled, src) {
			// MinScaledBound may be so far above the sum that almost every attempt is rejected. In
			// practice, a block with that bound is drawn only after all the huge weights have been
			// drawn. Then no bound overflows, so buildBounds returns to unscaled bounds.
			if b.isScaled && bound == exact.MinScaledBound {
				b.buildBounds(bounds)
			}
			continue
		}
		offset := new(exact.RunningTotal[W]).Take(weights, src) // sets weights[offset] to 0
		bound = exact.UpperBound(weights)
		if b.isScaled {
			bound = exact.ScaledUpperBound(weights, bound)
		}
		bounds.update(block, bound)
		b.dst[n] = block*b.blockLen + offset
		b.prevDraw[n] = b.lastDraw[block]
		n++
		b.lastDraw[block] = n
	}
	return n
}
