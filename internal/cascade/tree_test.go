package cascade

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// inspectLooseTree checks that an attempt proposes each item in proportion to its bound, and
// accepts it with probability weight/bound.
func inspectLooseTree(t testing.TB, s samplertest.Sampler, widely bool) {
	items, c := PartsOf(s)
	bounds := c.bounds.byIndex
	require.Len(t, bounds, c.tree.Size())
	for index, upper := range bounds {
		if weight, _ := s.Weight(index); weight > upper || upper > 1.5*weight || weight < minLooseWeight && weight != upper {
			t.Fatalf("item %d of weight %v has a bound of %v", index, weight, upper)
		}
	}
	choice := samplertest.NewOracle(bounds)
	choice.RequirePick(t, widely, func(src rand.Source) int { return c.tree.Choose(bounds, src.Uint64(), src) })

	r := samplertest.NewRand(uint64(c.smallUpdates) + math.Float64bits(s.Total()))
	for range samplertest.ShortOrLong(2, 8) {
		word := r.Uint64() &^ (1<<treeCoinBits - 1)
		index, ok := c.tree.Search(word)
		require.True(t, ok)
		weight, upper := items.Weights()[index], bounds[index]
		ratio := samplertest.ToFixedPoint(weight)
		ratio.Lsh(ratio, 128).Div(ratio, samplertest.ToFixedPoint(upper))
		for offset, isAccepted := range map[int64]bool{-1: true, 1: false} {
			u := new(big.Int).Add(ratio, big.NewInt(offset))
			if u.BitLen() > 128 {
				continue
			}
			high := lowWord(new(big.Int).Rsh(u, 64))
			coin, more := high>>(64-treeCoinBits), []uint64{high << treeCoinBits, lowWord(u)}

			batch := []int{noItem}
			accepted := c.AttemptTreeBatch(items, []uint64{word}, &samplertest.ScriptedSource{Words: append([]uint64{coin}, more...)}, batch)
			require.Equal(t, isAccepted, accepted == 1 && batch[0] == index)

			// An accepted draw must read the same random words as the coin, and no more.
			byCoin, single := &samplertest.ScriptedSource{Words: more}, &samplertest.ScriptedSource{Words: append([]uint64{word | coin}, more...)}
			acceptsWeight(weight, upper, coin, byCoin)
			drawn, _ := s.Sample(single)
			require.Equal(t, isAccepted, drawn == index && single.Calls == 1+byCoin.Calls)
		}
	}
}

func TestAcceptsWeightIsExact(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, upper := range []float64{1, 1.5, math.Pi, minLooseWeight * 1.4, math.MaxFloat64} {
		for k := range 200 {
			weight := upper * (1 - r.Float64()/3)
			if k%2 == 0 { // at the boundary between two coins, or one float away from it
				weight = math.Float64frombits(math.Float64bits(upper*(float64(1400+3*k)/(1<<treeCoinBits))) + r.Uint64N(3) - 1)
			}
			samplertest.NewOracle([]float64{weight, upper - weight}).RequirePick(t, k < 10, func(src rand.Source) int {
				u := src.Uint64()
				if acceptsWeight(weight, upper, u>>(64-treeCoinBits), &samplertest.ScriptedSource{Words: []uint64{u << treeCoinBits}, Fallback: src}) {
					return 0
				}
				return 1
			})
		}
	}
}

// The exact fallback reads all bits of the random word, so the coin must come from a new word.
func TestExactFallbackUsesNewCoin(t *testing.T) {
	s := wandered(t, state{byTree, true}, samplertest.Repeat(1, 16))
	_, c := PartsOf(s)
	word := samplertest.NewOracle(c.bounds.byIndex).BoundaryWords(7, 1)[0]&^(1<<treeCoinBits-1) - 1
	src := &samplertest.ScriptedSource{Words: []uint64{word, 0}, Fallback: samplertest.NewRand(1)}
	index, _ := s.Sample(src)
	require.Equal(t, [2]int{7, 2}, [2]int{index, src.Calls})
}

func TestUpdateBeyondTreeSizeFails(t *testing.T) {
	s := wandered(t, state{byTree, true}, samplertest.Repeat(1, 16))
	s.(samplertest.FullSampler).Grow(100)
	for index := 16; index < 200; index++ {
		require.Error(t, s.Update(index, 1))
		require.Error(t, s.Update(index, 0))
	}
}

// This tests every shape of tree, with points from right next to each boundary to well beyond the
// error bound of the filter.
func TestTreesNearBoundaries(t *testing.T) {
	forGenerators(t, func(t *testing.T, generator int) {
		for _, n := range []int{1, 3, 4, 5, 8, 9, 16, 17, 33, 65, maxSmallSpan} {
			if n < maxSmallSpan || generator == samplertest.HeavyTail {
				h := samplertest.NewModelChecker(t, Subject)
				h.ResetTo(n, generator)
				inspectTree(t, h.Sampler, true)
			}
		}
	})
	// Sums of this weight always round in the same direction, so their error is near the bound.
	const awkward = 0x1p-30 + 0x1.fp-54
	for _, n := range []int{prefix.FanOut, prefix.FanOut * prefix.FanOut, maxSmallSpan} {
		inspectTree(t, Subject.MustNew(t, append([]float64{1}, samplertest.Repeat(awkward, n-1)...)...), true)
	}
}

// The most recently updated weight is just above or just below the fraction of the total at which a
// draw skips the search.
func TestDominantItemShortcutAtItsLimit(t *testing.T) {
	for _, scale := range []float64{1, 0x1p-1040, 0x1p1023} {
		for others := 0.012; others < 0.02; others += 0.00025 {
			for dominant := range 2 {
				s := Subject.MustNew(t, 2*others*scale, 2*others*scale)
				require.NoError(t, s.Update(dominant, 2*(1-others)*scale))
				inspectTree(t, s, false)
			}
		}
	}
	s := Subject.MustNew(t, math.MaxFloat64, math.MaxFloat64, 1)
	require.NoError(t, s.Update(2, math.MaxFloat64/2)) // far more than the scaled total
	inspectTree(t, s, false)
}

func TestFilterDecidesAtEverySize(t *testing.T) {
	r := samplertest.NewRand(1)
	s := Subject.Zero()
	for n := 1; n <= 2*maxSmallSpan-1; n++ {
		if n <= maxSmallSpan {
			_, _ = s.Insert(math.Exp(r.NormFloat64()))
		} else {
			require.NoError(t, s.Remove(s.Len()-1))
		}
		require.NoError(t, s.Update(0, 0)) // the weight store holds this as -0
		require.NoError(t, s.Update(min(1, s.Len()-1), float64(n%2)))
		require.NoError(t, s.Update(r.IntN(s.Len()), r.Float64()))
		require.Equal(t, byTree, stateOf(s).method)
		requireCheapDraws(t, s)
	}
}

func TestFilterDecidesAtEveryScale(t *testing.T) {
	for _, n := range []int{3, 200} {
		weights := workload.Noisy.Weights(n, 1)
		s := Subject.MustNew(t, weights...)
		for _, factor := range []float64{0.6e-20, 0.9, 1.3e30} {
			for range 40 {
				for i := range weights {
					weights[i] = min(max(weights[i]*factor, 2.5e-323), math.MaxFloat64)
					require.NoError(t, s.Update(i, weights[i]))
				}
				requireCheapDraws(t, s)
			}
		}
		for k := range prefix.ScaleRetryInterval {
			samplertest.UpdateAll(t, s, samplertest.Repeat(float64(1+k%2), n)...)
		}
		_, c := PartsOf(s)
		require.False(t, c.tree.IsScaled(), "the scale is dropped when it is no longer needed")
	}
}

// Each case ends with a total that is out of range for the tree's previous scale.
func TestTreeRescalesWhenTotalLeavesRange(t *testing.T) {
	const huge = math.MaxFloat64
	s := Subject.MustNew(t, huge, huge, 5e-324, 1e-323)
	samplertest.UpdateAll(t, s, 0, 0)
	requireCheapDraws(t, s)

	// The total is in the superaccumulator. The last update is ordinary, except that it causes an
	// overflow.
	s = Subject.MustNew(t, huge, 1, 1)
	require.NoError(t, s.Update(1, 0x1p973))
	requireCheapDraws(t, s)
}
