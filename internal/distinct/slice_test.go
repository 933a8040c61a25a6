package distinct

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A card for each weight has other code than a card for each block. Four weights stand among others that are too light to come up.
func TestEachWay(t *testing.T) {
	for _, c := range []struct{ n, k, blockSize int }{{100, 20, 1}, {300, 4, 32}, {5000, 4, 144}} {
		require.Equal(t, c.blockSize, sizeFor(c.n, c.k))
		at := []int{0, c.n - 3, c.n - 2, c.n - 1}
		requireFour := func(want []float64, pick func(dst []int)) {
			all := make([]int, c.k)
			samplertest.RequireOrderedOutcomes(t, want, 4, func(dst []int) {
				pick(all)
				for i := range dst {
					dst[i] = slices.Index(at, all[i])
				}
			})
		}
		src := samplertest.Seeded(1)
		for _, scale := range []float64{1, 5e-324, math.MaxFloat64 / 80, math.MaxFloat64 / 83} {
			weights, integers, four := make([]float64, c.n), make([]uint64, c.n), []float64{1, 2, 80, 3}
			for i, w := range four {
				weights[at[i]], integers[at[i]] = w*scale, uint64(w)<<57+1
			}
			if scale == 1 {
				requireFour(four, func(dst []int) { _, _ = Pick(src, integers, dst) })
			}
			if scale == 1 || c.n < 5000 {
				requireFour(four, func(dst []int) { _, _ = Pick(src, weights, dst) })
			}
		}
	}
}

// A weight past 2^53 gets a card that is a little heavier, and stands only for its share of that.
func TestIntegersPast2ToThe53AreExact(t *testing.T) {
	for _, weight := range []uint64{1<<53 + 1, 1<<63 + 1, math.MaxUint64} {
		weights := append([]uint64{weight, 1 << 52}, make([]uint64, 30)...)
		require.Equal(t, 1, sizeFor(len(weights), len(weights)))
		bound, _ := new(big.Float).SetFloat64(exact.Bound(weights[:1])).Int(nil)
		share := new(big.Int).Lsh(new(big.Int).SetUint64(weight), 64)
		word := share.Quo(share, bound).Uint64()
		for second, want := range map[uint64]int{word - 1: 0, word + 1: 1} {
			dst := make([]int, len(weights))
			_, err := Pick(&samplertest.Script{Words: []uint64{1 << 60, second, math.MaxUint64 - 1<<40}}, weights, dst)
			require.NoError(t, err)
			require.Equal(t, want, dst[0])
		}
	}
}

// The light weights are in the heavy ones' blocks and in others. Their cards are the least that the scale has.
func TestLightWeightsAfterBoundsThatOverflow(t *testing.T) {
	at, src := []int{0, 1, 2, 150, 299}, samplertest.Seeded(1)
	for _, light := range []float64{1, 0x1p-890, 5e-324} {
		weights, five := make([]float64, 300), []float64{math.MaxFloat64, math.MaxFloat64 / 2, light, 2 * light, 4 * light}
		for i, w := range five {
			weights[at[i]] = w
		}
		require.Greater(t, sizeFor(len(weights), 4), 1)
		samplertest.RequireOrderedOutcomes(t, five, 4, func(dst []int) {
			_, _ = Pick(src, weights, dst)
			for i := range dst {
				dst[i] = slices.Index(at, dst[i])
			}
		})
		n, err := Pick(samplertest.Constant(0), weights, make([]int, 4))
		require.NoError(t, err)
		require.Equal(t, 4, n)
	}
}

func TestTheLargestFloatCostsWhatAnyOtherDoes(t *testing.T) {
	for _, every := range []int{100_000, 1} {
		weights, dst := samplertest.Repeat(1, 100_000), make([]int, 4)
		for i := 0; i < len(weights); i += every {
			weights[i] = math.MaxFloat64
		}
		src := &samplertest.Script{Then: samplertest.Seeded(1)}
		samplertest.LiveBytes() // empties the pools
		samplertest.Allocated(func() { _, _ = Pick(src, weights, dst) }).RequireAtMost(t, 50_000)
		require.Equal(t, 3*len(dst), src.Taken)

		weights[len(weights)-1] = math.Inf(1)
		_, err := Pick(src, weights, dst)
		require.ErrorContains(t, err, "+Inf at index 99999")
	}
}
