package weighted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// feed adds one item to r for each weight. The items are consecutive integers, starting at first.
func feed(t *testing.T, r *Reservoir[int], src rand.Source, weights []float64, first int) {
	for i, w := range weights {
		if _, err := r.Add(src, first+i, w); err != nil {
			t.Fatal(err)
		}
	}
}

// streams lists the weights of some short streams, including extreme ones.
var streams = append(slices.Clone(samplertest.DistinctTestWeights),
	[]float64{4, 3, 2, 1, 1, 2},
	[]float64{1e300, 1e-300, 3e-300},
	[]float64{5e-324, 1e-323, 0, 1.5e-323},
	[]float64{math.MaxFloat64, 5e-324, math.MaxFloat64 / 3, 1e-323})

func TestReservoirMatchesSamplingWithoutReplacement(t *testing.T) {
	t.Parallel()
	src := NewSource(1)
	for _, weights := range streams {
		for k := 1; k <= 3; k++ {
			r, other := NewReservoir[int](k), NewReservoir[int](k+1)
			samplertest.RequireWithoutReplacement(t, weights, k, func(dst []int) {
				r.Clear()
				feed(t, r, src, weights, 0)
				copy(dst, r.Items())
			})
			// Merge a second stream into r, and then add one more item to r.
			last := len(weights) - 1
			samplertest.RequireWithoutReplacement(t, weights, k, func(dst []int) {
				r.Clear()
				other.Clear()
				feed(t, r, src, weights[:last/2], 0)
				feed(t, other, src, weights[last/2:last], last/2)
				require.NoError(t, r.Merge(other))
				feed(t, r, src, weights[last:], last)
				copy(dst, r.Items())
			})
		}
	}
}

func TestReservoirOnLongStream(t *testing.T) {
	t.Parallel()
	const (
		n    = 5000
		k    = 20
		bins = 10
	)
	weights := make([]float64, n)
	binned := make([]float64, bins) // the total weight of each tenth of the stream
	for i := range weights {
		weights[i] = float64(1 + i*bins/n%3)
		binned[i*bins/n] += weights[i]
	}
	var drawn []int
	src := &samplertest.ScriptedSource{Fallback: NewSource(1)}
	const runs = 400
	for range runs {
		r := NewReservoir[int](k)
		feed(t, r, src, weights, 0)
		require.Equal(t, k, r.Len())
		// k is much smaller than n, so the items are almost independent draws.
		for _, item := range r.Items() {
			drawn = append(drawn, item*bins/n)
		}
	}
	samplertest.RequireGoodFit(t, drawn, binned...)
	require.Less(t, src.Calls/runs, n/25, "most calls of Add must not use the source")
}

func TestReservoirAddReportsWhetherItemIsKept(t *testing.T) {
	t.Parallel()
	for _, regime := range samplertest.WeightGenerators {
		for _, src := range []rand.Source{
			NewSource(1), samplertest.ConstantSource(0), samplertest.ConstantSource(math.MaxUint64),
		} {
			r := NewReservoir[int](3)
			random := samplertest.NewRand(1)
			for item := range 300 {
				weight := regime(random) * float64(min(item%5, 1))
				kept, err := r.Add(src, item, weight)
				require.NoError(t, err)
				require.Equal(t, slices.Contains(r.Items(), item), kept)
				require.False(t, kept && weight == 0)
			}
			require.Equal(t, 3, r.Len())
		}
	}
}

func TestReservoirErrorsChangeNothing(t *testing.T) {
	t.Parallel()
	r := NewReservoir[int](2)
	src := NewSource(1)
	feed(t, r, src, []float64{1, 0, 2, 1e-9}, 0)
	before := fmt.Sprint(r, src)
	for _, bad := range []float64{-1, -5e-324, math.NaN(), math.Inf(1), math.Inf(-1)} {
		kept, err := r.Add(src, 9, bad)
		require.False(t, kept)
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.ErrorContains(t, err, fmt.Sprint(bad, " at index 4"))
	}
	require.Error(t, r.Merge(r))
	require.Error(t, r.Merge(nil))
	require.ErrorContains(t, r.Merge(NewReservoir[int](1)), "only 1")
	require.Equal(t, before, fmt.Sprint(r, src))
	require.Panics(t, func() { NewReservoir[int](-1) })

	for _, empty := range []*Reservoir[int]{{}, NewReservoir[int](0)} {
		feed(t, empty, nil, []float64{1, 0}, 0)
		require.NoError(t, empty.Merge(r))
		require.Empty(t, empty.Items())
	}
	unlimited := NewReservoir[int](math.MaxInt)
	feed(t, unlimited, nil, []float64{1, 0, 1}, 0)
	require.ElementsMatch(t, []int{0, 2}, unlimited.Items())
}

func TestReservoirReleasesDroppedItems(t *testing.T) {
	r := NewReservoir[*[64]byte](1)
	var items []weak.Pointer[[64]byte]
	for _, weight := range []float64{1e-300, 1e300, 1} {
		item := new([64]byte)
		_, _ = r.Add(NewSource(1), item, weight)
		items = append(items, weak.Make(item))
	}
	runtime.GC()
	for i, item := range items {
		require.Equal(t, i == 1, item.Value() != nil)
	}
	r.Clear()
	runtime.GC()
	require.Nil(t, items[1].Value())
	runtime.KeepAlive(r)
}

// Add keeps the second item if the random word is large enough. A binary search finds the largest
// word for which Add drops the item, and that word gives the probability of dropping it.
func TestReservoirAddIsWithinErrorBound(t *testing.T) {
	t.Parallel()
	const firstWord = 0xa000 << 48
	firstE := -math.Log(firstWord / 0x1p64)
	for _, scale := range []float64{0x1p-1000, 1, 0x1p1000} {
		for _, weight := range []float64{1e-13, 1e-9, 1e-3, 0.3, 1, 7, 50} {
			keeps := func(word uint64) bool {
				r := NewReservoir[int](1)
				src := &samplertest.ScriptedSource{Words: []uint64{firstWord, word}}
				_, _ = r.Add(src, 0, scale)
				kept, _ := r.Add(src, 1, weight*scale)
				return kept
			}
			var lastDropped uint64
			for bit := uint64(1 << 63); bit > 0; bit >>= 1 {
				if !keeps(lastDropped | bit) {
					lastDropped |= bit
				}
			}
			require.InDelta(t, math.Exp(-weight*firstE), float64(lastDropped)/0x1p64, 0x1p-48)
		}
	}
}

// Each skipped item loses less than 1/hazardScale of its hazard, and the losses add up.
func TestReservoirTruncationGrowsWithTheStream(t *testing.T) {
	const n = 1000
	for _, hazard := range []float64{0.9, 1.9, 1e6 + 0.9} { // times hazardScale
		r, src := NewReservoir[int](1), NewSource(1)
		feed(t, r, src, []float64{1, 1e-300}, 0) // the second item draws the E that the others use
		before := r.unspent
		weight := hazard / (r.cutoff[0] * r.cutoff[1])
		feed(t, r, src, slices.Repeat([]float64{weight}, n), 2)
		lost := n*hazard - float64(before-r.unspent)
		require.InDelta(t, 0.9*n, lost, 1e-3)
	}
}

func TestReservoirKeysDistinguishNearlyEqualWeights(t *testing.T) {
	for _, weight := range []float64{0x1p-1000, 0.7, 1, 0x1p1000} {
		require.Less(t, newReservoirKey(hazardScale, weight*(1+0x1p-49)), newReservoirKey(hazardScale, weight))
	}
}
