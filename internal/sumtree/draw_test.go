package sumtree

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A point that is 2^-46 inside an item's exact interval, from either end, must select that item.
func TestBoundariesAreWithinErrorBound(t *testing.T) {
	const margin = 1 << (64 - 46)
	requireBoundaries := func(weights []float64) {
		var items store.Store
		var tree Tree
		require.NoError(t, items.Reset(weights))
		tree.Build(&items)
		require.Equal(t, slices.IndexFunc(weights, func(w float64) bool { return w > 0 }), tree.First())
		require.Equal(t, len(weights)-1, tree.Last())

		boundaries := samplertest.NewOracle(weights)
		var start uint64
		for item := range weights {
			end := uint64(math.MaxUint64)
			if item < len(weights)-1 {
				end = boundaries.BoundaryWords(item, 1)[0]
			}
			if end-start > 2*margin {
				words := []uint64{start + margin, end - margin}
				drawn := make([]int, 4)
				drawn[2] = tree.Pick(exact.Fraction(words[0]))
				drawn[3] = tree.Pick(exact.Fraction(words[1]))
				tree.PickAll(words, drawn[:2])
				require.Equal(t, []int{item, item, item, item}, drawn)
			}
			start = end
		}
	}
	for _, n := range []int{1, 9, 600} {
		samplertest.ForEachGenerator(n, requireBoundaries)
	}
	requireBoundaries(samplertest.Repeat(math.MaxFloat64, 600))
	for exp := -1074; exp < -1000; exp += 8 {
		requireBoundaries([]float64{math.Ldexp(1, exp), math.Ldexp(2, exp)})
	}
}

func TestScaledDownSumCannotOverflow(t *testing.T) {
	require.LessOrEqual(t, scaleDown*store.MaxLen, 0.5)
}

func TestFindChildNeverReturnsZeroWeight(t *testing.T) {
	for numPositive := 1; numPositive < len(siblings{}); numPositive++ {
		var children siblings
		copy(children[:], slices.Repeat([]float64{0.1}, numPositive))
		k, _ := findChild(&children, &children, new(siblings), math.Nextafter(sum(&children), 1))
		require.Equal(t, numPositive-1, k)
	}
}
