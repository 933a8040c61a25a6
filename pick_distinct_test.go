package weighted

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestPickDistinctAndShuffleOrderedOutcomes(t *testing.T) {
	src := NewSource(1)
	for _, weights := range distinctInputs {
		requireOrderedOutcomes(t, weights, 4, func(dst []int) { _, _ = PickDistinct(src, weights, dst) })
		requireOrderedOutcomes(t, weights, 4, func(dst []int) {
			items := []int{0, 1, 2, 3, 4, 5}[:len(weights)]
			_ = Shuffle(src, items, func(i int) float64 { return weights[i] })
			copy(dst, items)
		})
	}
	huge := []uint64{math.MaxUint64, 1<<63 + 1, 1<<62 - 1, 0, 1}
	requireOrderedOutcomes(t, []float64{4, 2, 1, 0, 0x1p-62}, 4, func(dst []int) { _, _ = PickDistinct(src, huge, dst) })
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
	requireOrderedOutcomes(t, []float64{1, 1e300, 1, 1}, 4, func(dst []int) {
		copy(dst, []int{0, 1, 2, 3})
		require.NoError(t, Shuffle(src, dst, func(i int) int { return []int{0, 5, 0, 0}[i] }))
	})
	require.NoError(t, Shuffle(src, []int(nil), identity))
}

// The weight is drawn as if it were 2^63 + 2^11, and then stands only for the first 2^63 + 1
// of that many numbers.
func TestIntegersPast2ToThe53AreExact(t *testing.T) {
	const weight, rounded = 1<<63 + 1, 1<<63 + 1<<11
	for _, c := range []struct {
		weight, second uint64
		want           int
	}{
		{weight, samplertest.WordFor(weight-1, rounded), 0},
		{weight, samplertest.WordFor(weight, rounded), 1},
		{math.MaxUint64, math.MaxUint64 - 1, 0},
		{math.MaxUint64, math.MaxUint64, 1},
	} {
		dst := []int{-1}
		_, err := PickDistinct(&samplertest.Script{Words: []uint64{0, c.second, 7 << 61}}, []uint64{c.weight, 1 << 63}, dst)
		require.NoError(t, err)
		require.Equal(t, c.want, dst[0])
	}
}

func TestShuffleTakesFewWordsWhateverTheWeights(t *testing.T) {
	const n = 20_000
	for _, kind := range append(workload.Paper, workload.Spread) {
		weights, src := kind.Weights(n, 1), &samplertest.Script{Then: NewSource(1)}
		shuffled := slices.Clone(weights)
		require.NoError(t, Shuffle(src, shuffled, identity))
		require.Less(t, src.Taken, 3*n, kind.Name)
		require.NoError(t, Shuffle(samplertest.Constant(0), shuffled, identity))
		require.Equal(t, slices.Sorted(slices.Values(weights)), slices.Sorted(slices.Values(shuffled)))
	}
}
