package prefix

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
)

// Choose returns the same item as exact.Choose, whose first random word is word.
// At least one weight must be positive.
func (t *Tree) Choose(weights []float64, word uint64, src rand.Source) int {
	if index, ok := t.Filter(weights, word); ok {
		return index
	}
	return t.ChooseExactly(weights, word, src)
}

// ChooseExactly is the exact fallback of Choose. It takes O(Size) time.
func (t *Tree) ChooseExactly(weights []float64, word uint64, src rand.Source) int {
	return exact.Choose(weights[:min(len(weights), int(t.size))], word, src)
}

// Filter is the fast path of Choose. ok is false if rounding errors leave the result undecided.
func (t *Tree) Filter(weights []float64, word uint64) (index int, ok bool) {
	return inline.PairNested(func() (int, bool) {
		// If the other weights add up to less than 1/64 of the total, then every word from 1/64 to
		// 63/64 of the range selects the dominant item. This shortcut helps programs that keep
		// drawing and updating one such item. Without it, each search would wait for the previous
		// update, and each update for the search. A predictable branch lets the CPU run ahead of
		// both.
		const oneIn64 = 1 << 58
		if t.lastUpdatedDominates(weights) && word-oneIn64 < 62*oneIn64 {
			return int(t.lastUpdated), true
		}
		return t.Search(word)
	})
}

// lastUpdatedDominates returns true only if the most recently updated weight is more than 63/64 of
// the total.
func (t *Tree) lastUpdatedDominates(weights []float64) bool {
	const fraction = 0.985 // exceeds 63/64 by far more than the rounding error of the total
	return int(t.lastUpdated) < len(weights) && weights[t.lastUpdated] > fraction*t.Total() && !t.IsScaled()
}

// Search is like Filter, but always descends the tree. It reads only the high exact.FractionBits
// bits of word.
func (t *Tree) Search(word uint64) (index int, ok bool) {
	return inline.Pair(func() (int, bool) {
		offset := exact.Point(word, t.Total()) // relative to the start of the current node, n
		n, nodes := &t.root, t.nodes
		var child uint
		if t.rootChildren == 2 { // a single comparison saves a fifth of a draw from 16 weights
			child = uint(exact.BoolToInt(offset > n[1]))
		} else {
			child = n.search(offset)
		}
		id := child
		for id < uint(len(nodes)) {
			offset -= n[child%FanOut]
			n = &nodes[id]
			child = n.search(offset)
			id = uint(t.rootChildren) + FanOut*id + child
		}
		child %= FanOut // avoids bounds checks
		return int(id) - len(nodes), exact.IsSafelyInside(offset, n[child], n[child+1], t.Total(), roundings)
	})
}

// search returns the last child that starts below offset, or child 0 if there is none. It has no
// branches, and no comparison waits for another. It compares bit patterns, which for floats from +0
// upward are in the same order as the values.
func (n *node) search(offset float64) uint {
	return inline.ValueNested(func() uint {
		starts := exact.BitsOf((*[FanOut]float64)(n[:]))
		point := math.Float64bits(offset)
		// With two counts, each chain of additions is half as long.
		odd := exact.CountIfLess(0, starts[1], point)
		even := exact.CountIfLess(0, starts[2], point)
		odd = exact.CountIfLess(odd, starts[3], point)
		even = exact.CountIfLess(even, starts[4], point)
		odd = exact.CountIfLess(odd, starts[5], point)
		even = exact.CountIfLess(even, starts[6], point)
		odd = exact.CountIfLess(odd, starts[7], point)
		return uint(odd + even)
	})
}

// undecided marks an element of a batch that needs the exact fallback.
const undecided = -1

// ChooseAll sets dst[i] to the result of Choose for words[i].
func (t *Tree) ChooseAll(weights []float64, words []uint64, src rand.Source, dst []int) {
	dst = dst[:len(words)]
	t.filterAll(weights, words, dst)
	for i, index := range dst {
		if index == undecided {
			dst[i] = t.ChooseExactly(weights, words[i], src)
		}
	}
}

// filterEach sets dst[i] to the result of Filter for words[i], or to undecided. filterAll does the
// same, in assembly where possible. The two may leave different elements undecided. That does not
// affect the draws, because if either one can decide, the exact fallback returns the same item
// without reading another random word.
func (t *Tree) filterEach(weights []float64, words []uint64, dst []int) {
	dst = dst[:len(words)]
	for i, word := range words {
		index, ok := t.Filter(weights, word)
		if !ok {
			index = undecided
		}
		dst[i] = index
	}
}
