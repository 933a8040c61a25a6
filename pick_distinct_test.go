package weighted

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestPickDistinctAndShuffleOrderedOutcomes(t *testing.T) {
	src := NewSource(1)
	for _, weights := range samplertest.DistinctInputs {
		samplertest.RequireOrderedOutcomes(t, weights, 4, func(dst []int) { _, _ = PickDistinct(src, weights, dst) })
		samplertest.RequireOrderedOutcomes(t, weights, 4, func(dst []int) {
			items := []int{0, 1, 2, 3, 4, 5}[:len(weights)]
			_ = Shuffle(src, items, func(i int) float64 { return weights[i] })
			copy(dst, items)
		})
	}
	small := []uint8{1, 2, 0, 80, 3}
	samplertest.RequireOrderedOutcomes(t, []float64{1, 2, 0, 80, 3}, 4, func(dst []int) { _, _ = PickDistinct(src, small, dst) })
	samplertest.RequireOrderedOutcomes(t, []float64{1, 2, 0, 80, 3}, 4, func(dst []int) {
		items := []int{0, 1, 2, 3, 4}
		_ = Shuffle(src, items, func(i int) uint8 { return small[i] })
		copy(dst, items)
	})
	huge := []uint64{math.MaxUint64, 1<<63 + 1, 1<<62 - 1, 0, 1}
	samplertest.RequireOrderedOutcomes(t, []float64{4, 2, 1, 0, 0x1p-62}, 4, func(dst []int) { _, _ = PickDistinct(src, huge, dst) })
}

func TestPickDistinctStopsWhenTheWeightsRunOut(t *testing.T) {
	weights, err := FromLogs([]float64{-800, 0, -801})
	require.NoError(t, err)
	dst := []int{7, 7, 7, 7}
	n, err := PickDistinct(nil, weights, dst)
	require.NoError(t, err)
	require.Equal(t, []int{1, 1, 7, 7, 7}, append([]int{n}, dst...))
}

func TestShufflePutsZerosLastInUniformOrder(t *testing.T) {
	src := NewSource(1)
	samplertest.RequireOrderedOutcomes(t, []float64{1, 1e300, 1, 1}, 4, func(dst []int) {
		copy(dst, []int{0, 1, 2, 3})
		require.NoError(t, Shuffle(src, dst, func(i int) int { return []int{0, 5, 0, 0}[i] }))
	})
	samplertest.RequireOrderedOutcomes(t, []float64{1, 1e300, 1, 1}, 4, func(dst []int) {
		copy(dst, []int{0, 1, 2, 3})
		require.NoError(t, Shuffle(src, dst, func(i int) float64 { return []float64{0, 5, 0, 0}[i] }))
	})
	require.NoError(t, Shuffle(src, []int(nil), identity))
}

func TestPickDistinctGivesEachPositiveWeightOnce(t *testing.T) {
	for _, n := range []int{17, 1000, 3 * prefix.MaxSize, 100_000} {
		weights, want := make([]int8, n), []int{}
		for index := 0; index < n; index += 1 + index/2 {
			weights[index] = int8(1 + index%100)
			want = append(want, index)
		}
		for _, k := range []int{len(want) + 1, n} {
			dst := make([]int, k)
			got, err := PickDistinct(NewSource(1), weights, dst)
			require.NoError(t, err)
			require.ElementsMatch(t, want, dst[:got])
		}
	}
}

func TestFewOfManyAreNotCopied(t *testing.T) {
	weights := slices.Repeat([]float32{1, 2, 3}, 2_000_000)
	words, bytes := counted(t, 500, 500, func(src rand.Source, dst []int) int {
		n, _ := PickDistinct(src, weights, dst)
		return n
	})
	require.LessOrEqual(t, words, 3*500+10)
	require.Less(t, bytes, uint64(200_000))
}

func TestLongShufflesFollowTheWeights(t *testing.T) {
	for _, n := range []int{maxPickedWeights + 1, prefix.MaxSize + 1} {
		weights := samplertest.Seeded(1).Perm(n)
		require.NoError(t, Shuffle(NewSource(1), weights, func(rank int) float64 { return math.Ldexp(1, 1000-50*rank) }))
		for rank := range min(n, 40) {
			require.Equal(t, rank, weights[rank])
		}
		require.Equal(t, slices.Sorted(slices.Values(samplertest.Seeded(1).Perm(n))), slices.Sorted(slices.Values(weights)))
	}
	src, zeros := NewSource(1), []int{0, 1, 2}
	samplertest.RequireOrderedOutcomes(t, []float64{1, 1, 1}, 3, func(dst []int) {
		items := append(slices.Repeat([]int{3}, maxPickedWeights), zeros...)
		require.NoError(t, Shuffle(src, items, func(item int) float32 { return float32(item / 3) }))
		copy(dst, items[maxPickedWeights:])
	})
}

func TestShuffleTakesFewWordsWhateverTheWeights(t *testing.T) {
	n := samplertest.Effort(5000, 20_000)
	for _, kind := range append(workload.Paper, workload.Spread) {
		weights, src := kind.Weights(n, 1), &samplertest.Script{Then: NewSource(1)}
		shuffled := slices.Clone(weights)
		require.NoError(t, Shuffle(src, shuffled, identity))
		require.Less(t, src.Taken, 3*n, kind.Name)
		require.NoError(t, Shuffle(samplertest.Constant(0), shuffled, identity))
		require.Equal(t, slices.Sorted(slices.Values(weights)), slices.Sorted(slices.Values(shuffled)))
	}
}
