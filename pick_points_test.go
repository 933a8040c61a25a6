package weighted

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// requirePickAt checks the k on both sides of every boundary, for small and large n.
func requirePickAt[W Number](t *testing.T, weights []W) {
	ends := choiceOf(weights)
	total := ends[len(ends)-1]
	ns := []uint64{1, 100, 1 << 63, math.MaxUint64}
	if total.IsUint64() { // so that every boundary is a point
		ns = append(ns, total.Uint64())
	}
	for _, n := range ns {
		bigN := new(big.Int).SetUint64(n)
		for _, end := range ends {
			near := new(big.Int).Mul(end, bigN)
			near.Quo(near, total)
			for _, k := range []uint64{near.Uint64() - 1, near.Uint64(), near.Uint64() + 1} {
				k %= n
				point := new(big.Int).SetUint64(k)
				point.Mul(point, total).Quo(point, bigN)
				want := sort.Search(len(ends), func(i int) bool { return ends[i].Cmp(point) > 0 })
				if got, err := PickAt(weights, k, n); got != want || err != nil {
					t.Fatalf("%d/%d of %v gives %d, %v; want %d", k, n, weights, got, err, want)
				}
			}
		}
	}
}

// systematic is the definition of PickSystematic. It reads words until both ends of U's range give the same.
func systematic(ends samplertest.Choice, k int, src rand.Source) []int {
	total, digits := ends[len(ends)-1], new(big.Int)
	for shift := uint(64); ; shift += 64 {
		digits.Lsh(digits, 64).Add(digits, new(big.Int).SetUint64(src.Uint64()))
		low := new(big.Int).Mul(digits, total)
		high := new(big.Int).Add(low, total)
		high.Sub(high, big.NewInt(1))
		var results [2][]int
		for side, scaled := range []*big.Int{low, high} {
			for j := range k {
				point := new(big.Int).Mul(big.NewInt(int64(j)), total)
				point.Add(point, new(big.Int).Rsh(scaled, shift)).Quo(point, big.NewInt(int64(k)))
				results[side] = append(results[side], sort.Search(len(ends), func(i int) bool { return ends[i].Cmp(point) > 0 }))
			}
		}
		if slices.Equal(results[0], results[1]) {
			return results[0]
		}
	}
}

// requireSystematic puts a point on both sides of boundaries, as near as can be and past the filter's margin.
func requireSystematic[W Number](t *testing.T, weights []W) {
	ends := choiceOf(weights)
	total := ends[len(ends)-1]
	for _, k := range []int{1, 7} {
		check := func(then rand.Source, words ...uint64) {
			defined, read := &samplertest.Script{Words: words, Then: then}, &samplertest.Script{Words: words, Then: then}
			want, got := systematic(ends, k, defined), slices.Repeat([]int{len(weights)}, k)
			require.NoError(t, PickSystematic(read, weights, got))
			if !slices.Equal(want, got) || defined.Taken != read.Taken {
				t.Fatalf("words %x on %v give %v after %d; want %v after %d", words, weights, got, read.Taken, want, defined.Taken)
			}
		}
		ones := samplertest.Constant(math.MaxUint64)
		check(nil)
		check(ones)
		for i := 0; i < len(ends); i += 1 + len(ends)/8 {
			// The U that puts a point on this boundary is the fraction of k·end/total.
			fraction := new(big.Int).Mul(ends[i], big.NewInt(int64(k)))
			words := samplertest.Choice{fraction.Mod(fraction, total), total}.Digits(0, total.BitLen()/64+2)
			check(nil, words...)
			check(ones, words...)
			for distance := uint64(1); distance < 1<<26; distance *= 32 {
				check(nil, words[0]+distance)
				check(nil, words[0]-distance)
			}
		}
	}
}

// These results are promised for good. No flag rewrites them.
func TestPickAtAndPickSystematicAreFrozen(t *testing.T) {
	t.Parallel()
	src, floats := rand.NewPCG(1, 2), make([]float64, 1000)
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

func TestPercentBuckets(t *testing.T) {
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

// Every point lies on a boundary, or just before one.
func TestEvenPoints(t *testing.T) {
	t.Parallel()
	for _, n := range []int{22, 50_000} {
		for _, word := range []uint64{0, math.MaxUint64} {
			for _, w := range []float64{0.1, 5e-324, math.MaxFloat64} {
				dst, src := make([]int, n), &samplertest.Script{Words: []uint64{word}}
				require.NoError(t, PickSystematic(src, samplertest.Repeat(w, n), dst))
				require.True(t, dst[n-1] == n-1 && slices.IsSorted(dst) && len(slices.Compact(dst)) == n)
				require.Equal(t, 1, src.Taken)
			}
		}
	}
}

// The sums drop every light weight, and so stray as far as they can.
func TestPickSystematicOnALongSlice(t *testing.T) {
	t.Parallel()
	weights := append(samplertest.Repeat(1, 4), samplertest.Repeat(0x1.fp-55, 5000)...)
	requireSystematic(t, append(weights, 3))
}

func TestProportionalInclusion(t *testing.T) {
	src, dst, firsts := NewSource(1), make([]int, 2), make([]int, 10_000)
	for i := range firsts {
		require.NoError(t, PickSystematic(src, []int{1, 1, 2}, dst))
		require.Equal(t, 2, dst[1])
		firsts[i] = dst[0]
	}
	samplertest.RequireFit(t, firsts, 1, 1)
	require.NoError(t, PickSystematic(nil, []int{1}, nil))
	samplertest.RequireNoAllocation(t, func() { _ = PickSystematic(src, []int{1, 1, 2}, dst) })
}

// The floats 99.9 and 0.1 are not in the ratio of 999 to 1.
func TestDecimalPercents(t *testing.T) {
	decimal, _ := PickAt([]float64{99.9, 0.1}, 999, 1000)
	whole, _ := PickAt([]float64{999, 1}, 999, 1000)
	require.Equal(t, [2]int{0, 1}, [2]int{decimal, whole})
}

func TestEveryBucketOnABoundary(t *testing.T) {
	for _, w := range []float64{1, 0.1, 1e-300, 1e300} {
		floats, singles := samplertest.Repeat(w, 3000), slices.Repeat([]float32{0.1, 0, 0}, 1000)
		for k := range uint64(100) {
			first, _ := PickAt(floats, k, 100)
			second, _ := PickAt(singles, k, 100)
			require.Equal(t, [2]int{30 * int(k), 30 * int(k)}, [2]int{first, second})
		}
	}
}

func TestSystematicPointsMoveInLockstep(t *testing.T) {
	src, dst := NewSource(1), make([]int, 4)
	for range 20 {
		require.NoError(t, PickSystematic(src, samplertest.Repeat(1, 8), dst))
		require.Contains(t, [][]int{{0, 2, 4, 6}, {1, 3, 5, 7}}, dst)
	}
}
