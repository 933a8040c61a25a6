package weighted

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func identity[W Number](w W) W { return w }

func choiceOf[W Number](weights []W) samplertest.Choice {
	units := make([]*big.Int, len(weights))
	for i, w := range weights {
		units[i] = samplertest.Units(float64(w))
		if !exact.IsFloat[W]() {
			units[i].SetUint64(uint64(w))
		}
	}
	return samplertest.ChoiceOf(units)
}

// requireDefinition checks Pick, PickFunc, PickAt and PickSystematic on both sides of every boundary, at sizes that
// take no division into parts, one, and two.
func requireDefinition[W Number](t *testing.T, weight func(*rand.Rand) W) {
	r := samplertest.Seeded(1)
	for _, n := range []int{1, 2, 3, 16, 17, 33, 100, 259} {
		weights := make([]W, n)
		for slices.Max(weights) == 0 {
			for i := range weights {
				weights[i] = weight(r) * W(min(r.IntN(6), 1))
			}
		}
		choiceOf(weights).Require(t, n <= 100, func(src rand.Source) int {
			index, _ := Pick(src, weights)
			return index
		})
		choiceOf(weights).Require(t, false, func(src rand.Source) int {
			index, _ := PickFunc(src, weights, identity)
			return index
		})
		requirePickAt(t, weights)
		if n <= 33 || n == 259 && samplertest.Long {
			requireSystematic(t, weights)
		}
	}
}

// integers returns weights of any length up to that many bits.
func integers[W Number](bits int) func(*rand.Rand) W {
	return func(r *rand.Rand) W { return W(r.Uint64() >> (64 - bits) >> (r.IntN(2) * r.IntN(bits))) }
}

type (
	namedInteger uint16
	namedFloat   float32
)

func TestPickFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	for _, regime := range samplertest.Regimes {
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

// The sums of the first part drop every light weight, and so stray as far as they can.
func TestPickOnALongSliceAtTheFiltersMargin(t *testing.T) {
	const lights, light = 1 << 20, 0x1.fp-55
	weights := append(samplertest.Repeat(1, 4), samplertest.Repeat(light, lights)...)
	boundary := math.MaxUint64 - uint64(lights*light/4*(1<<64)) // about where the light ones start
	for distance := uint64(1 << 8); distance < 1<<28; distance *= 4 {
		for _, word := range []uint64{boundary - distance, boundary + distance} {
			index, _ := Pick(&samplertest.Script{Words: []uint64{word}}, weights)
			require.Equal(t, word > boundary, index >= 4)
		}
	}
}

// These results are promised for good. No flag rewrites them.
func TestPickIsFrozen(t *testing.T) {
	src, floats := rand.NewPCG(1, 2), make([]float64, 1000)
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

func TestPickCases(t *testing.T) {
	ones := samplertest.Constant(math.MaxUint64)
	requireIndex := func(want int) func(int, error) {
		return func(index int, err error) {
			require.NoError(t, err)
			require.Equal(t, want, index)
		}
	}
	requireIndex(2)(Pick(ones, []uint64{1 << 63, 1 << 63, 1}))
	requireIndex(2)(Pick(ones, []float64{0.3, 0, 0.7, 0}))
	requireIndex(2)(Pick(ones, []float64{math.MaxFloat64, math.MaxFloat64, 5e-324}))
	requireIndex(1)(Pick(samplertest.Constant(0), []float64{math.Copysign(0, -1), 5e-324, 1}))
	requireIndex(40)(Pick(nil, append(samplertest.Repeat(math.Copysign(0, -1), 40), 1)))
	requireIndex(1)(Pick(nil, []int{0, 1}))
}

// requireRefusal checks that all the calls on a slice fail before they read a word or write anything.
func requireRefusal[W Number](t *testing.T, weights []W, message string) {
	src, dst, items := new(samplertest.Script), []int{7, 7}, slices.Clone(weights)
	first, pickErr := Pick(src, weights)
	second, funcErr := PickFunc(src, weights, identity)
	n, distinctErr := PickDistinct(src, weights, dst)
	third, atErr := PickAt(weights, 0, 1)
	_, chooserErr := NewChooserFunc(weights, identity)
	for _, err := range []error{
		pickErr, funcErr, distinctErr, atErr, chooserErr, Shuffle(src, items, identity), PickSystematic(src, weights, dst), PickSystematic(src, weights, nil),
	} {
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.ErrorContains(t, err, message)
	}
	require.Equal(t, []int{-1, -1, -1, 0, 0, 7, 7}, append([]int{first, second, third, n, src.Taken}, dst...))
	require.Equal(t, fmt.Sprint(weights), fmt.Sprint(items))
}

func TestOneOffDrawsCheckEveryWeight(t *testing.T) {
	for _, n := range []int{1, 5, 23, samplertest.Effort(140, 300)} {
		for at := range n {
			for _, bad := range []float64{-5e-324, math.NaN(), math.Inf(1), math.Inf(-1)} {
				weights := workload.Noisy.Weights(n, 1)
				weights[at] = bad
				requireRefusal(t, weights, fmt.Sprintf("%v at index %d", bad, at))
			}
			integers, singles := make([]int8, n), make([]float32, n)
			integers[n-1], singles[n-1] = 2, 2
			integers[at], singles[at] = -1, -0.1
			requireRefusal(t, integers, fmt.Sprintf("-1 at index %d", at))
			requireRefusal(t, singles, fmt.Sprintf("-0.1 at index %d", at))
		}
	}
	requireRefusal(t, []int64{5, math.MinInt64, -1}, "-9223372036854775808 at index 1")

	for _, none := range [][]int{nil, {0}, make([]int, 100)} {
		src := new(samplertest.Script)
		first, pickErr := Pick(src, none)
		second, funcErr := PickFunc(src, none, identity)
		n, err := PickDistinct(src, none, []int{7})
		require.ErrorIs(t, pickErr, ErrNoWeight)
		require.ErrorIs(t, funcErr, ErrNoWeight)
		_, atErr := PickAt(none, 0, 1)
		require.ErrorIs(t, atErr, ErrNoWeight)
		require.ErrorIs(t, PickSystematic(src, none, []int{7}), ErrNoWeight)
		require.NoError(t, err)
		require.Equal(t, []int{-1, -1, 0, 0}, []int{first, second, n, src.Taken})
	}
}

// The weight function makes the same calls itself, on as many items.
func TestWeightIsCalledOnceInOrderAndMayDraw(t *testing.T) {
	for _, n := range []int{3, 300} {
		items, others := make([]int, n), samplertest.Seeded(1).Perm(n)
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

func TestOneOffDrawsDoNotAllocate(t *testing.T) {
	samplertest.NeedPools(t)
	for _, n := range []int{3, 50, 100, 5000} {
		floats, ints, dst := workload.Noisy.Weights(n, 1), samplertest.Seeded(1).Perm(n), make([]int, 3)
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			_, _ = Pick(nil, floats)
			_, _ = Pick(samplertest.Constant(0), floats) // in exact arithmetic
			_, _ = PickFunc(src, floats, identity)
			_, _ = PickFunc(src, ints, identity)
			_, _ = PickDistinct(src, floats, dst)
			_, _ = PickDistinct(src, []int{1, 2, 3}, dst)
			_ = Shuffle(src, []int{1, 2, 3}, identity)
		})
	}
}
