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

// A point that is 2^-46 inside an item's share must draw it.
func TestEveryEndIsWithinItsBound(t *testing.T) {
	const allowed = 1 << (64 - 46)
	requireEnds := func(weights []float64) {
		var items store.Store
		var tree Tree
		require.NoError(t, items.Reset(weights))
		tree.Build(&items)
		require.Equal(t, slices.IndexFunc(weights, func(w float64) bool { return w > 0 }), tree.First())
		require.Equal(t, len(weights)-1, tree.Last())

		ends, start := samplertest.ChoiceAmong(weights), uint64(0)
		for item := range weights {
			end := uint64(math.MaxUint64)
			if item < len(weights)-1 {
				end = ends.Digits(item, 1)[0]
			}
			if end-start > 2*allowed {
				words, drawn := []uint64{start + allowed, end - allowed}, make([]int, 4)
				drawn[2], drawn[3] = tree.Pick(exact.Fraction(words[0])), tree.Pick(exact.Fraction(words[1]))
				tree.PickAll(words, drawn[:2])
				require.Equal(t, []int{item, item, item, item}, drawn)
			}
			start = end
		}
	}
	for _, n := range []int{1, 9, 600} {
		samplertest.EachInput(n, requireEnds)
	}
	requireEnds(samplertest.Repeat(math.MaxFloat64, 600))
	for exp := -1074; exp < -1000; exp += 8 {
		requireEnds([]float64{math.Ldexp(1, exp), math.Ldexp(2, exp)})
	}
}

func TestHugeScaleBringsAnySumIntoRange(t *testing.T) {
	require.LessOrEqual(t, hugeScale*store.MaxLen, 0.5)
}

func TestStepNeverEndsOnZero(t *testing.T) {
	for positives := 1; positives < len(line{}); positives++ {
		var l line
		copy(l[:], slices.Repeat([]float64{0.1}, positives))
		k, _ := step(&l, &l, new(line), math.Nextafter(sum(&l), 1))
		require.Equal(t, positives-1, k)
	}
}
