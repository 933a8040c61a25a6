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

// treeCeilings are what the tree is over while it gives room. Otherwise each weight is its own
// ceiling, the tree is over the ledger's weights, and no attempt is rejected.
//
// Invariant: a weight is at most its ceiling, and less than treeRoom below it. One under minRoomy is its
// own ceiling.
type treeCeilings struct{ byIndex []float64 }

// Distances between positive floats are differences of their bits, in which an octave is 2^52.
// Across treeRoom a float grows by a factor of 3/2 at most, so a draw takes 3/2 attempts at most, on average.
const (
	treeRoom     = 1 << fractionBits / 2
	treeHeadroom = treeRoom / 4 // of a new ceiling over its weight
)

func (t *treeCeilings) set(index int, weight float64) {
	if weight >= minRoomy {
		raised := math.Float64bits(weight) + treeHeadroom
		weight = math.Float64frombits(min(raised, math.Float64bits(math.MaxFloat64)))
	}
	t.byIndex[index] = weight
}

func (t *treeCeilings) hasRoomFor(index int, weight float64) bool {
	return exact.BitsAt(t.byIndex, index)-math.Float64bits(weight) < treeRoom
}

func (t *treeCeilings) clone() *treeCeilings { return &treeCeilings{slices.Clone(t.byIndex)} }

func (c *Cascade) reserveCeilings(n int) {
	if c.ceilings == nil {
		c.ceilings = new(treeCeilings)
	}
	c.ceilings.byIndex = mem.Reserve(c.ceilings.byIndex, n)
}

// resetCeilings follows a change of givesRoom in the tree form. A round's moves pay for it.
func (c *Cascade) resetCeilings(items *store.Store) {
	if !c.givesRoom {
		c.tree.Rescale(items.Weights())
		return
	}
	c.reserveCeilings(c.tree.Size())
	t := c.ceilings
	t.byIndex = t.byIndex[:c.tree.Size()]
	clear(t.byIndex)
	for index, weight := range items.Weights()[:items.Span()] {
		t.set(index, weight)
	}
	c.tree.Rescale(t.byIndex)
}

// treeCoinBits is the number of a word's low bits that the tree's filter does not read. If the filter
// is sure, they are therefore still uniform, and serve as the coin.
const treeCoinBits = 64 - exact.FractionBits

// SampleTree draws from the tree form. A weight must be positive.
func (c *Cascade) SampleTree(items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for {
			word := src.Uint64()
			if !c.givesRoom {
				if index, sure := c.tree.Filter(items.Weights(), word); sure {
					return index
				}
				return c.tree.ChooseExactly(items.Weights(), word, src)
			}
			index, sure := c.tree.Search(word)
			if !sure {
				index = c.tree.ChooseExactly(c.ceilings.byIndex, word, src)
				word = src.Uint64()
			}
			if fills(items.Weights()[index], c.ceilings.byIndex[index], word, src) {
				return index
			}
			if c.inLevels { // and so the ceilings are stale, and may never be filled
				panic(exact.ConcurrentModification)
			}
		}
	})
}

// fills returns true with probability exactly weight/ceiling. The coin is a word's low bits, which
// are the first digits of a number U. It reports whether U·ceiling is under the weight.
func fills(weight, ceiling float64, word uint64, src rand.Source) bool {
	return inline.ValueNested(func() bool {
		// U is from coin to coin + grain. Rounding is monotonic, so a product that has been
		// rounded to one side of the weight was not on the other.
		const grain = 1.0 / (1 << treeCoinBits)
		coin := float64(int64(word%(1<<treeCoinBits))) * grain
		if (coin+grain)*ceiling < weight {
			return true
		}
		if coin*ceiling > weight {
			return false
		}
		return fillsExactly(weight, ceiling, word, src)
	})
}

func fillsExactly(weight, ceiling float64, word uint64, src rand.Source) bool {
	if weight == ceiling {
		return true
	}
	word = word<<(64-treeCoinBits) | src.Uint64()>>treeCoinBits
	// Two floats within a factor of 2 have an exact difference (Sterbenz).
	return exact.Choose([]float64{weight, ceiling - weight}, word, src) == 0
}

// AttemptTree makes an attempt in the tree form with each word, and writes the accepted items to
// dst[:kept]. If the tree gives room, it also takes a word of src for every four coins.
func (c *Cascade) AttemptTree(items *store.Store, words []uint64, src rand.Source, dst []int) (kept int) {
	if !c.givesRoom {
		c.tree.ChooseAll(items.Weights(), words, src, dst)
		return len(words)
	}
	weights, ceilings := items.Weights(), c.ceilings.byIndex
	c.tree.ChooseAll(ceilings, words, src, dst)
	var coins uint64
	for i, index := range dst[:len(words)] {
		coins >>= treeCoinBits
		if i%4 == 0 {
			coins = src.Uint64()
		}
		dst[kept] = index
		kept += exact.BoolToInt(fills(weights[index], ceilings[index], coins, src))
	}
	return kept
}
