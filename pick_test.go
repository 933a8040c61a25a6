package weighted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func identity[W Number](w W) W { return w }

// requireDefinition checks Pick, PickFunc, PickAt and PickSystematic against their definitions, on
// both sides of every boundary between items. The sizes make the filter use one, two and three
// partitions.
func requireDefinition[W Number](t *testing.T, weight func(*rand.Rand) W) {
	r := samplertest.NewRand(1)
	for _, n := range []int{1, 2, 3, 16, 17, 33, 100, 259} {
		weights := make([]W, n)
		for slices.Max(weights) == 0 {
			for i := range weights {
				weights[i] = weight(r) * W(min(r.IntN(6), 1))
			}
		}
		samplertest.NewOracle(weights).RequirePick(t, n <= 100, func(src rand.Source) int {
			index, _ := Pick(src, weights)
			return index
		})
		samplertest.NewOracle(weights).RequirePick(t, false, func(src rand.Source) int {
			index, _ := PickFunc(src, weights, identity)
			return index
		})
		requirePickAt(t, weights)
		if n <= 33 || n == 259 && samplertest.LongRun {
			requireSystematic(t, weights)
		}
	}
}

// integers returns a generator of random integer weights that have up to the given number of bits.
func integers[W Number](bits int) func(*rand.Rand) W {
	return func(r *rand.Rand) W { return W(r.Uint64() >> (64 - bits) >> (r.IntN(2) * r.IntN(bits))) }
}

type (
	namedInteger uint16
	namedFloat   float32
)

func TestPickMatchesDefinition(t *testing.T) {
	t.Parallel()
	for _, regime := range samplertest.WeightGenerators {
		requireDefinition(t, regime)
	}
	requireDefinition(t, func(r *rand.Rand) float32 { return math.Float32frombits(r.Uint32N(0xff << 23)) })
	requireDefinition(t, func(r *rand.Rand) namedFloat { return namedFloat(r.Float32()) })
	requireDefinition(t, integers[int8](7))
	requireDefinition(t, integers[int16](15))
	requireDefinition(t, integers[int32](31))
	requireDefinition(t, integers[int64](63))
	requireDefinition(t, integers[int64](48))
	requireDefinition(t, integers[int](31))
	requireDefinition(t, integers[uint8](8))
	requireDefinition(t, integers[namedInteger](16))
	requireDefinition(t, integers[uint32](32))
	requireDefinition(t, integers[uint64](64))
	requireDefinition(t, integers[uint](32))
	requireDefinition(t, integers[uintptr](32))
}

// These results are promised for all releases. Unlike the golden streams, they are never
// regenerated.
func TestPickResultsNeverChange(t *testing.T) {
	src := rand.NewPCG(1, 2)
	floats := make([]float64, 1000)
	for i := range floats {
		floats[i] = float64(i%7) / float64(1+i)
	}
	var drawn []int
	for range 1000 {
		small, _ := Pick(src, []int{3, 0, 1, 4, 1, 5})
		large, _ := Pick(src, floats)
		huge, _ := PickFunc(src, []uint64{1<<64 - 1, 1 << 63, 1<<62 + 1}, identity)
		drawn = append(drawn, small, large, huge)
	}
	require.Equal(t, "[5 93 1 5 6 0 3 33 0] 64db6be5cda19802", fmt.Sprintf("%v %016x", drawn[:9], digestOf(drawn)))
}

func TestPickEdgeCases(t *testing.T) {
	allOnes := samplertest.ConstantSource(math.MaxUint64)
	requireIndex := func(want int) func(int, error) {
		return func(index int, err error) {
			require.NoError(t, err)
			require.Equal(t, want, index)
		}
	}
	requireIndex(2)(Pick(allOnes, []uint64{1 << 63, 1 << 63, 1}))
	requireIndex(2)(Pick(allOnes, []float64{0.3, 0, 0.7, 0}))
	requireIndex(2)(Pick(allOnes, []float64{math.MaxFloat64, math.MaxFloat64, 5e-324}))
	requireIndex(1)(Pick(samplertest.ConstantSource(0), []float64{math.Copysign(0, -1), 5e-324, 1}))
	requireIndex(40)(Pick(nil, append(samplertest.Repeat(math.Copysign(0, -1), 40), 1)))
	requireIndex(1)(Pick(nil, []int{0, 1}))
}

// requireInvalidWeight checks that every function that takes a slice of weights fails with
// ErrInvalidWeight and the given message, without calling the source or writing anything.
func requireInvalidWeight[W Number](t *testing.T, weights []W, message string) {
	src := new(samplertest.ScriptedSource)
	dst := []int{7, 7}
	items := slices.Clone(weights)
	first, pickErr := Pick(src, weights)
	second, funcErr := PickFunc(src, weights, identity)
	n, distinctErr := PickDistinct(src, weights, dst)
	third, atErr := PickAt(weights, 0, 1)
	_, chooserErr := NewChooserFunc(weights, identity)
	for _, err := range []error{
		pickErr, funcErr, distinctErr, atErr, chooserErr,
		Shuffle(src, items, identity),
		PickSystematic(src, weights, dst),
		PickSystematic(src, weights, nil),
	} {
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.ErrorContains(t, err, message)
	}
	require.Equal(t, []int{-1, -1, -1, 0, 0, 7, 7}, append([]int{first, second, third, n, src.Calls}, dst...))
	require.Equal(t, fmt.Sprint(weights), fmt.Sprint(items))
}

func TestSliceFunctionsValidateEveryWeight(t *testing.T) {
	for _, n := range []int{1, 5, 23, samplertest.ShortOrLong(140, 300)} {
		for at := range n {
			for _, bad := range []float64{-5e-324, math.NaN(), math.Inf(1), math.Inf(-1)} {
				weights := workload.Noisy.Weights(n, 1)
				weights[at] = bad
				requireInvalidWeight(t, weights, fmt.Sprintf("%v at index %d", bad, at))
			}
			integers, float32s := make([]int8, n), make([]float32, n)
			integers[n-1], float32s[n-1] = 2, 2
			integers[at], float32s[at] = -1, -0.1
			requireInvalidWeight(t, integers, fmt.Sprintf("-1 at index %d", at))
			requireInvalidWeight(t, float32s, fmt.Sprintf("-0.1 at index %d", at))
		}
	}
	requireInvalidWeight(t, []int64{5, math.MinInt64, -1}, "-9223372036854775808 at index 1")

	for _, none := range [][]int{nil, {0}, make([]int, 100)} {
		src := new(samplertest.ScriptedSource)
		first, pickErr := Pick(src, none)
		second, funcErr := PickFunc(src, none, identity)
		n, err := PickDistinct(src, none, []int{7})
		require.ErrorIs(t, pickErr, ErrNoWeight)
		require.ErrorIs(t, funcErr, ErrNoWeight)
		_, atErr := PickAt(none, 0, 1)
		require.ErrorIs(t, atErr, ErrNoWeight)
		require.ErrorIs(t, PickSystematic(src, none, []int{7}), ErrNoWeight)
		require.NoError(t, err)
		require.Equal(t, []int{-1, -1, 0, 0}, []int{first, second, n, src.Calls})
	}
}

// The weight function itself calls PickFunc and Shuffle with the same number of items. The nested
// calls must not overwrite the pooled memory of the outer call.
func TestWeightFuncIsCalledOnceInOrderAndMayReenter(t *testing.T) {
	for _, n := range []int{3, 300} {
		items := make([]int, n)
		others := samplertest.NewRand(1).Perm(n)
		for i := range items {
			items[i] = i
		}
		var calls []int
		lastOnly := func(item int) int {
			_, err := PickFunc(nil, others, identity)
			require.NoError(t, err)
			require.NoError(t, Shuffle(nil, others, identity))
			calls = append(calls, item)
			return item / (n - 1)
		}
		index, err := PickFunc(nil, items, lastOnly)
		require.NoError(t, err)
		shuffled := slices.Clone(items)
		require.NoError(t, Shuffle(nil, shuffled, lastOnly))
		require.Equal(t, [2]int{n - 1, n - 1}, [2]int{index, shuffled[0]})
		require.Equal(t, slices.Concat(items, items), calls)
		require.ElementsMatch(t, items, shuffled)
	}
}

func TestSliceFunctionsDoNotAllocate(t *testing.T) {
	samplertest.SkipUnlessPoolsAreReliable(t)
	for _, n := range []int{3, 50, 100, 5000} {
		floats := workload.Noisy.Weights(n, 1)
		ints := samplertest.NewRand(1).Perm(n)
		dst := make([]int, 3)
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			_, _ = Pick(nil, floats)
			_, _ = Pick(samplertest.ConstantSource(0), floats) // uses the exact fallback
			_, _ = PickFunc(src, floats, identity)
			_, _ = PickFunc(src, ints, identity)
			_, _ = PickDistinct(src, floats, dst)
			_, _ = PickDistinct(src, []int{1, 2, 3}, dst)
			_ = Shuffle(src, []int{1, 2, 3}, identity)
		})
	}
}

// These results are promised for all releases. Unlike the golden streams, they are never
// regenerated.
func TestPickAtAndPickSystematicResultsNeverChange(t *testing.T) {
	t.Parallel()
	src := rand.NewPCG(1, 2)
	floats := make([]float64, 1000)
	for i := range floats {
		floats[i] = float64(i%7) / float64(1+i)
	}
	var drawn []int
	for k := range uint64(300) {
		small, _ := PickAt([]int{3, 0, 1, 4, 1, 5}, k%14, 14)
		large, _ := PickAt(floats, src.Uint64()%10_007, 10_007)
		points := make([]int, 1+k%20)
		require.NoError(t, PickSystematic(src, floats, points))
		drawn = append(append(drawn, small, large), points...)
	}
	require.Equal(t, "[0 286 93 0 40 24 531 0 5] 54a596f5faff2347", fmt.Sprintf("%v %016x", drawn[:9], digestOf(drawn)))
}

func TestPickAtPercentBuckets(t *testing.T) {
	var integers, floats [2]int
	for k := range uint64(100) {
		i, _ := PickAt([]int{29, 71}, k, 100)
		f, _ := PickAt([]float32{29, 71}, k, 100)
		integers[i]++
		floats[f]++
	}
	require.Equal(t, [2][2]int{{29, 71}, {29, 71}}, [2][2]int{integers, floats})
	samplertest.RequireNoAllocation(t, func() { _, _ = PickAt([]float32{29, 71}, 29, 100) })

	for _, n := range []uint64{0, 5} {
		index, err := PickAt([]int{1}, 5, n)
		require.ErrorContains(t, err, fmt.Sprint("5 is not below ", n))
		require.Equal(t, -1, index)
	}
}

// With these random words, every point is exactly on a boundary or just before a boundary.
func TestPickSystematicReturnsEachEqualItemOnce(t *testing.T) {
	t.Parallel()
	for _, n := range []int{22, 50_000} {
		for _, word := range []uint64{0, math.MaxUint64} {
			for _, w := range []float64{0.1, 5e-324, math.MaxFloat64} {
				dst := make([]int, n)
				src := &samplertest.ScriptedSource{Words: []uint64{word}}
				require.NoError(t, PickSystematic(src, samplertest.Repeat(w, n), dst))
				require.True(t, dst[n-1] == n-1 && slices.IsSorted(dst) && len(slices.Compact(dst)) == n)
				require.Equal(t, 1, src.Calls)
			}
		}
	}
}

func TestPickSystematicInclusionIsProportional(t *testing.T) {
	src := NewSource(1)
	dst := make([]int, 2)
	firsts := make([]int, 10_000)
	for i := range firsts {
		require.NoError(t, PickSystematic(src, []int{1, 1, 2}, dst))
		require.Equal(t, 2, dst[1])
		firsts[i] = dst[0]
	}
	samplertest.RequireGoodFit(t, firsts, 1, 1)
	require.NoError(t, PickSystematic(nil, []int{1}, nil))
	samplertest.RequireNoAllocation(t, func() { _ = PickSystematic(src, []int{1, 1, 2}, dst) })
}

// The floats 99.9 and 0.1 are not in the ratio of 999 to 1.
func TestPickAtUsesExactValuesOfDecimalFloats(t *testing.T) {
	decimal, _ := PickAt([]float64{99.9, 0.1}, 999, 1000)
	whole, _ := PickAt([]float64{999, 1}, 999, 1000)
	require.Equal(t, [2]int{0, 1}, [2]int{decimal, whole})
}

func TestPickAtWithEveryPointOnABoundary(t *testing.T) {
	for _, w := range []float64{1, 0.1, 1e-300, 1e300} {
		floats := samplertest.Repeat(w, 3000)
		float32s := slices.Repeat([]float32{0.1, 0, 0}, 1000)
		for k := range uint64(100) {
			first, _ := PickAt(floats, k, 100)
			second, _ := PickAt(float32s, k, 100)
			require.Equal(t, [2]int{30 * int(k), 30 * int(k)}, [2]int{first, second})
		}
	}
}

func TestPickSystematicSelectsAllEvenOrAllOddItems(t *testing.T) {
	src := NewSource(1)
	dst := make([]int, 4)
	for range 20 {
		require.NoError(t, PickSystematic(src, samplertest.Repeat(1, 8), dst))
		require.Contains(t, [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}}, dst)
	}
}

func requirePickAt[W Number](t *testing.T, weights []W) {
	samplertest.NewOracle(weights).RequirePickAt(t, func(k, n uint64) int {
		index, _ := PickAt(weights, k, n)
		return index
	})
}

func requireSystematic[W Number](t *testing.T, weights []W) {
	samplertest.NewOracle(weights).RequirePickSystematic(t, func(src rand.Source, dst []int) {
		require.NoError(t, PickSystematic(src, weights, dst))
	})
}
