package cascade

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// treeBounds holds the loose bounds of the tree form. While they are in use, the tree sums the
// bounds, and a draw accepts the selected item with probability weight/bound. Otherwise each weight
// is its own tight bound. The tree then sums the weights of the weight store, and no attempt is
// rejected.
//
// Invariant: a weight is at most its bound, and less than treeBoundWidth below it. A weight below
// minLooseWeight is equal to its bound.
type treeBounds struct{ byIndex []float64 }

// These distances between positive floats are differences of their bit patterns, in which an octave
// is 2^52. Over a distance of treeBoundWidth, a float grows by a factor of at most 3/2. So the
// expected number of attempts is at most 3/2.
const (
	treeBoundWidth = 1 << fractionBits / 2
	treeHeadroom   = treeBoundWidth / 4 // the distance from a weight to its new bound
)

// set gives an item a new bound.
func (t *treeBounds) set(index int, weight float64) {
	if weight >= minLooseWeight {
		raised := math.Float64bits(weight) + treeHeadroom
		weight = math.Float64frombits(min(raised, math.Float64bits(math.MaxFloat64)))
	}
	t.byIndex[index] = weight
}

// admits reports whether an item can keep its bound with a new, valid weight.
func (t *treeBounds) admits(index int, weight float64) bool {
	return weight >= minLooseWeight && exact.BitsAt(t.byIndex, index)-math.Float64bits(weight) < treeBoundWidth
}

func (t *treeBounds) clone() *treeBounds { return &treeBounds{slices.Clone(t.byIndex)} }

func (c *Cascade) reserveTreeBounds(n int) {
	if c.bounds == nil {
		c.bounds = new(treeBounds)
	}
	c.bounds.byIndex = mem.Reserve(c.bounds.byIndex, n)
}

// resetTreeBounds recomputes the tree after the cascade has switched between tight and loose
// bounds. The updates of one epoch pay for it.
func (c *Cascade) resetTreeBounds(items *store.Store) {
	if !c.loose {
		c.tree.Recompute(items.Weights())
		return
	}
	c.reserveTreeBounds(c.tree.Size())
	t := c.bounds
	t.byIndex = t.byIndex[:c.tree.Size()]
	clear(t.byIndex)
	for index, weight := range items.Weights()[:items.Span()] {
		t.set(index, weight)
	}
	c.tree.Recompute(t.byIndex)
}

// treeCoinBits is the number of low bits of a random word that the search of the tree does not
// read. If the search succeeds, these bits are still uniform, and serve as the coin.
const treeCoinBits = 64 - exact.FractionBits

// SampleTree draws an item in the tree form. At least one weight must be positive.
func (c *Cascade) SampleTree(items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for {
			word := src.Uint64()
			if !c.loose {
				if index, ok := c.tree.Filter(items.Weights(), word); ok {
					return index
				}
				return c.tree.ChooseExactly(items.Weights(), word, src)
			}
			index, ok := c.tree.Search(word)
			if !ok {
				index = c.tree.ChooseExactly(c.bounds.byIndex, word, src)
				word = src.Uint64() // the exact fallback has used the low bits
			}
			if acceptsWeight(items.Weights()[index], c.bounds.byIndex[index], word, src) {
				return index
			}
			if c.inLevels { // the bounds are stale, and might reject every attempt
				panic(exact.ConcurrentModification)
			}
		}
	})
}

// acceptsWeight returns true with probability exactly weight/bound. It reports whether U·bound <
// weight for a uniform number U in [0, 1), whose first binary digits are the low treeCoinBits bits
// of word.
func acceptsWeight(weight, bound float64, word uint64, src rand.Source) bool {
	return inline.ValueNested(func() bool {
		// U is between coin and coin + ulp. Rounding is monotonic. So if a rounded product is
		// strictly on one side of the weight, the exact product is on the same side.
		const ulp = 1.0 / (1 << treeCoinBits)
		coin := float64(int64(word%(1<<treeCoinBits))) * ulp
		if (coin+ulp)*bound < weight {
			return true
		}
		if coin*bound > weight {
			return false
		}
		return acceptsWeightExactly(weight, bound, word, src)
	})
}

// acceptsWeightExactly is the exact fallback of acceptsWeight.
func acceptsWeightExactly(weight, bound float64, word uint64, src rand.Source) bool {
	if weight == bound {
		return true
	}
	word = word<<(64-treeCoinBits) | src.Uint64()>>treeCoinBits
	// Two floats within a factor of 2 have an exact difference (Sterbenz's lemma).
	return exact.Choose([]float64{weight, bound - weight}, word, src) == 0
}

// AttemptTreeBatch makes one attempt in the tree form for each random word. It writes the accepted
// items to dst[:n]. With loose bounds, it also reads one random word from src for every four coins.
func (c *Cascade) AttemptTreeBatch(items *store.Store, words []uint64, src rand.Source, dst []int) (n int) {
	if !c.loose {
		c.tree.ChooseAll(items.Weights(), words, src, dst)
		return len(words)
	}
	weights, bounds := items.Weights(), c.bounds.byIndex
	c.tree.ChooseAll(bounds, words, src, dst)
	var coins uint64
	for i, index := range dst[:len(words)] {
		coins >>= treeCoinBits
		if i%4 == 0 {
			coins = src.Uint64()
		}
		dst[n] = index
		n += exact.BoolToInt(acceptsWeight(weights[index], bounds[index], coins, src))
	}
	return n
}
