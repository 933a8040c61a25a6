package exact_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A filter that is never sure would pass the other tests, because the exact fallback would run
// every time. The sizes here need up to five partitions.
func TestFilterIsSureForRandomPoints(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 7, 15, 16, 17, 24, 128, 129, 257, 2048, 2049, 5000, 70000} {
		weights := make([]float64, n)
		for i := range weights {
			weights[i] = r.Float64()
			if i < n-1 && r.IntN(3) == 0 {
				weights[i] = math.Copysign(0, -1)
			}
		}
		for range 100 {
			var partition exact.Partition
			word := r.Uint64()
			var index int
			var sure bool
			if n <= exact.MaxParts {
				index, sure = partition.SearchShort(word, exact.PartitionShort(&partition, weights))
			} else {
				index, sure = exact.SearchLong(&partition, weights, word, exact.PartitionLong(&partition, weights))
			}
			require.True(t, sure, "with %d weights", n)
			require.Equal(t, exact.Choose(weights, word, r), index)
		}
	}
}

// chooseWithFilter returns a function that runs the filter, and then the exact fallback if the
// filter is not sure.
func chooseWithFilter(weights []float64) func(rand.Source) int {
	return func(src rand.Source) (index int) {
		var partition exact.Partition
		var sure bool
		word := src.Uint64()
		if len(weights) <= exact.MaxParts {
			index, sure = partition.SearchShort(word, exact.PartitionShort(&partition, weights))
		} else {
			index, sure = exact.SearchLong(&partition, weights, word, exact.PartitionLong(&partition, weights))
		}
		if !sure {
			index = exact.Choose(weights, word, src)
		}
		return index
	}
}

func TestFilterIsCorrectWheneverItIsSure(t *testing.T) {
	t.Parallel()
	for _, n := range []int{2, exact.MaxParts, 300} {
		samplertest.ForEachGenerator(n, func(weights []float64) {
			samplertest.NewOracle(weights).RequirePick(t, true, chooseWithFilter(weights))
		})
	}

	// As many small weights as possible are lost to rounding, which maximizes the error of the
	// sums.
	for n, small := range map[int]float64{exact.MaxParts: 0x1.fp-54, 128: 0x1.fp-57, 1 << 12: 0x1.fp-57} {
		weights := slices.Concat([]float64{1, 0x1p-10}, samplertest.Repeat(small, n-2))
		samplertest.NewOracle(weights).RequirePickNear(t, 0, chooseWithFilter(weights))
	}

	// Only the first part has positive weights. Every group of small weights is lost to rounding
	// when it is added to the sum of that part.
	const part = 1 << 16
	weights := slices.Concat([]float64{1, 0x1p-10}, samplertest.Repeat(0x1.fp-57, part-2), make([]float64, (exact.MaxParts-1)*part))
	boundary := samplertest.NewOracle(weights[:part]).BoundaryWords(0, 1)[0]
	require.Equal(t, 1, chooseWithFilter(weights)(&samplertest.ScriptedSource{Words: []uint64{boundary + 1}}))
}
