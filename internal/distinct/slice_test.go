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

// The sizes cover both pickFromCopy and blocks. Four weights are positive, and all others are 0.
func TestPickDistributionWithAndWithoutBlocks(t *testing.T) {
	for _, c := range []struct{ n, k, blockLen int }{{100, 20, 1}, {300, 4, 32}, {5000, 4, 144}} {
		require.Equal(t, c.blockLen, blockLenFor(c.n, c.k))
		indices := []int{0, c.n - 3, c.n - 2, c.n - 1}
		requireFour := func(want []float64, pick func(dst []int)) {
			all := make([]int, c.k)
			samplertest.RequireWithoutReplacement(t, want, 4, func(dst []int) {
				pick(all)
				for i := range dst {
					dst[i] = slices.Index(indices, all[i])
				}
			})
		}
		src := samplertest.NewRand(1)
		for _, scale := range []float64{1, 5e-324, math.MaxFloat64 / 80, math.MaxFloat64 / 83} {
			four := []float64{1, 2, 80, 3}
			weights := make([]float64, c.n)
			integers := make([]uint64, c.n)
			for i, w := range four {
				weights[indices[i]] = w * scale
				integers[indices[i]] = uint64(w)<<57 + 1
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

// An integer above 2^53 is proposed by a slightly larger upper bound. The second random word must
// accept it with probability weight/bound.
func TestPickIsExactForIntegersAbove2To53(t *testing.T) {
	for _, weight := range []uint64{1<<53 + 1, 1<<63 + 1, math.MaxUint64} {
		weights := append([]uint64{weight, 1 << 52}, make([]uint64, 30)...)
		require.Equal(t, 1, blockLenFor(len(weights), len(weights)))
		bound, _ := new(big.Float).SetFloat64(exact.UpperBound(weights[:1])).Int(nil)
		cutoff := new(big.Int).Lsh(new(big.Int).SetUint64(weight), 64)
		word := cutoff.Quo(cutoff, bound).Uint64()
		for second, want := range map[uint64]int{word - 1: 0, word + 1: 1} {
			dst := make([]int, len(weights))
			_, err := Pick(&samplertest.ScriptedSource{Words: []uint64{1 << 60, second, math.MaxUint64 - 1<<40}}, weights, dst)
			require.NoError(t, err)
			require.Equal(t, want, dst[0])
		}
	}
}

// One light item shares a block with the heavy items, and the others have blocks of their own. For
// the smallest weights, the bounds of those blocks are exact.MinScaledBound.
func TestPickDrawsLightItemsAfterBoundsOverflow(t *testing.T) {
	indices := []int{0, 1, 2, 150, 299}
	src := samplertest.NewRand(1)
	for _, light := range []float64{1, 0x1p-890, 5e-324} {
		weights := make([]float64, 300)
		five := []float64{math.MaxFloat64, math.MaxFloat64 / 2, light, 2 * light, 4 * light}
		for i, w := range five {
			weights[indices[i]] = w
		}
		require.Greater(t, blockLenFor(len(weights), 4), 1)
		samplertest.RequireWithoutReplacement(t, five, 4, func(dst []int) {
			_, _ = Pick(src, weights, dst)
			for i := range dst {
				dst[i] = slices.Index(indices, dst[i])
			}
		})
		n, err := Pick(samplertest.ConstantSource(0), weights, make([]int, 4))
		require.NoError(t, err)
		require.Equal(t, 4, n)
	}
}

func TestPickDoesNotCopyWeightsWhenBoundsOverflow(t *testing.T) {
	for _, stride := range []int{100_000, 1} {
		weights := samplertest.Repeat(1, 100_000)
		dst := make([]int, 4)
		for i := 0; i < len(weights); i += stride {
			weights[i] = math.MaxFloat64
		}
		src := &samplertest.ScriptedSource{Fallback: samplertest.NewRand(1)}
		samplertest.LiveHeapBytes() // empties the pools
		samplertest.MeasureAllocations(func() { _, _ = Pick(src, weights, dst) }).RequireAtMost(t, 50_000)
		require.Equal(t, 3*len(dst), src.Calls)

		weights[len(weights)-1] = math.Inf(1)
		_, err := Pick(src, weights, dst)
		require.ErrorContains(t, err, "+Inf at index 99999")
	}
}
