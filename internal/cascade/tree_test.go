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

// inspectTreeWithRoom checks that an attempt proposes by the ceilings, and accepts by the weight's share of its own.
func inspectTreeWithRoom(t testing.TB, s samplertest.Sampler, widely bool) {
	items, c := PartsOf(s)
	ceilings := c.ceilings.byIndex
	require.Len(t, ceilings, c.tree.Size())
	for index, ceiling := range ceilings {
		if weight, _ := s.Weight(index); weight > ceiling || ceiling > 1.5*weight || weight < minRoomy && weight != ceiling {
			t.Fatalf("item %d of weight %v has a ceiling of %v", index, weight, ceiling)
		}
	}
	choice := samplertest.ChoiceAmong(ceilings)
	choice.Require(t, widely, func(src rand.Source) int { return c.tree.Choose(ceilings, src.Uint64(), src) })

	r := samplertest.Seeded(uint64(c.smallChanges) + math.Float64bits(s.Total()))
	for range samplertest.Effort(2, 8) {
		word := r.Uint64() &^ (1<<treeCoinBits - 1)
		index, sure := c.tree.Search(word)
		require.True(t, sure)
		weight, ceiling := items.Weights()[index], ceilings[index]
		share := samplertest.Units(weight)
		share.Lsh(share, 128).Div(share, samplertest.Units(ceiling))
		for offset, isAccepted := range map[int64]bool{-1: true, 1: false} {
			u := new(big.Int).Add(share, big.NewInt(offset))
			if u.BitLen() > 128 {
				continue
			}
			high := lowWord(new(big.Int).Rsh(u, 64))
			coin, more := high>>(64-treeCoinBits), []uint64{high << treeCoinBits, lowWord(u)}

			batch := []int{noItem}
			kept := c.AttemptTree(items, []uint64{word}, &samplertest.Script{Words: append([]uint64{coin}, more...)}, batch)
			require.Equal(t, isAccepted, kept == 1 && batch[0] == index)

			// A draw must read just what the coin does, and more only after a rejection.
			byCoin, single := &samplertest.Script{Words: more}, &samplertest.Script{Words: append([]uint64{word | coin}, more...)}
			fills(weight, ceiling, coin, byCoin)
			drawn, _ := s.Sample(single)
			require.Equal(t, isAccepted, drawn == index && single.Taken == 1+byCoin.Taken)
		}
	}
}

func TestACoinIsExact(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, ceiling := range []float64{1, 1.5, math.Pi, minRoomy * 1.4, math.MaxFloat64} {
		for k := range 200 {
			weight := ceiling * (1 - r.Float64()/3)
			if k%2 == 0 { // on a coin's own boundary, or a float from it
				weight = math.Float64frombits(math.Float64bits(ceiling*(float64(1400+3*k)/(1<<treeCoinBits))) + r.Uint64N(3) - 1)
			}
			samplertest.ChoiceAmong([]float64{weight, ceiling - weight}).Require(t, k < 10, func(src rand.Source) int {
				u := src.Uint64()
				if fills(weight, ceiling, u>>(64-treeCoinBits), &samplertest.Script{Words: []uint64{u << treeCoinBits}, Then: src}) {
					return 0
				}
				return 1
			})
		}
	}
}

// A word that the filter doubts has been read past its coin's digits, so the coin is a new word.
func TestADoubtfulChoiceTakesAFreshCoin(t *testing.T) {
	s := wandered(t, state{byTree, true}, samplertest.Repeat(1, 16))
	_, c := PartsOf(s)
	word := samplertest.ChoiceAmong(c.ceilings.byIndex).Digits(7, 1)[0]&^(1<<treeCoinBits-1) - 1
	src := &samplertest.Script{Words: []uint64{word, 0}, Then: samplertest.Seeded(1)}
	index, _ := s.Sample(src)
	require.Equal(t, [2]int{7, 2}, [2]int{index, src.Taken})
}

func TestAnUpdatePastTheCeilingsFails(t *testing.T) {
	s := wandered(t, state{byTree, true}, samplertest.Repeat(1, 16))
	s.(samplertest.Full).Grow(100)
	for index := 16; index < 200; index++ {
		require.Error(t, s.Update(index, 1))
		require.Error(t, s.Update(index, 0))
	}
}

// Every shape of tree, with words from right beside each boundary to well past the filter's margin.
func TestTreesAtTheFiltersMargin(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		for _, n := range []int{1, 3, 4, 5, 8, 9, 16, 17, 33, 65, maxSmallSpan} {
			if n < maxSmallSpan || regime == samplertest.HeavyTail {
				h := samplertest.NewHistory(t, Subject)
				h.Load(n, regime)
				inspectTree(t, h.Sampler, true)
			}
		}
	})
	// Sums of these round the same way every time, so their error is near the bound.
	const awkward = 0x1p-30 + 0x1.fp-54
	for _, n := range []int{prefix.FanOut, prefix.FanOut * prefix.FanOut, maxSmallSpan} {
		inspectTree(t, Subject.Must(t, append([]float64{1}, samplertest.Repeat(awkward, n-1)...)...), true)
	}
}

// The item changed last has just more, or just less, than the share at which a draw skips the search.
func TestADominantItemAtItsMargin(t *testing.T) {
	for _, scale := range []float64{1, 0x1p-1040, 0x1p1023} {
		for others := 0.012; others < 0.02; others += 0.00025 {
			for dominant := range 2 {
				s := Subject.Must(t, 2*others*scale, 2*others*scale)
				require.NoError(t, s.Update(dominant, 2*(1-others)*scale))
				inspectTree(t, s, false)
			}
		}
	}
	s := Subject.Must(t, math.MaxFloat64, math.MaxFloat64, 1)
	require.NoError(t, s.Update(2, math.MaxFloat64/2)) // far more than the scaled total
	inspectTree(t, s, false)
}

func TestTheFilterDecidesAtEverySize(t *testing.T) {
	r := samplertest.Seeded(1)
	s := Subject.Zero()
	for n := 1; n <= 2*maxSmallSpan-1; n++ {
		if n <= maxSmallSpan {
			_, _ = s.Insert(math.Exp(r.NormFloat64()))
		} else {
			require.NoError(t, s.Remove(s.Len()-1))
		}
		require.NoError(t, s.Update(0, 0)) // the ledger keeps this as -0
		require.NoError(t, s.Update(min(1, s.Len()-1), float64(n%2)))
		require.NoError(t, s.Update(r.IntN(s.Len()), r.Float64()))
		require.Equal(t, byTree, stateOf(s).picker)
		requireCheapDraws(t, s)
	}
}

func TestTheFilterDecidesAtEveryScale(t *testing.T) {
	for _, n := range []int{3, 200} {
		weights := workload.Noisy.Weights(n, 1)
		s := Subject.Must(t, weights...)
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
			samplertest.SetAll(t, s, samplertest.Repeat(float64(1+k%2), n)...)
		}
		_, c := PartsOf(s)
		require.False(t, c.tree.IsScaled(), "the scale goes with its cause")
	}
}

// Each of these ends with a total that is out of range for the scale that the tree had.
func TestTheScaleFollowsASuddenTotal(t *testing.T) {
	const huge = math.MaxFloat64
	s := Subject.Must(t, huge, huge, 5e-324, 1e-323)
	samplertest.SetAll(t, s, 0, 0)
	requireCheapDraws(t, s)

	// The sum is wide, and the last update is an ordinary one but for the overflow that it causes.
	s = Subject.Must(t, huge, 1, 1)
	require.NoError(t, s.Update(1, 0x1p973))
	requireCheapDraws(t, s)
}
