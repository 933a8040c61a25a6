package weighted

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestSampleDistinctDistribution(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, weights := range samplertest.DistinctTestWeights {
			s := sub.MustNew(t, weights...)
			src := NewSource(1)
			samplertest.RequireWithoutReplacement(t, weights, 4, func(dst []int) { require.Equal(t, 4, SampleDistinct(s, src, dst)) })
			require.Equal(t, snapshotOf(t, sub.MustNew(t, weights...)), snapshotOf(t, s))
		}
	})
}

func TestTakeDistribution(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		weights := samplertest.DistinctTestWeights[0]
		s := sub.MustNew(t, weights...)
		src := NewSource(1)
		samplertest.RequireWithoutReplacement(t, weights, 3, func(dst []int) {
			samplertest.UpdateAll(t, s, weights...)
			for i := range dst {
				var weight float64
				dst[i], weight, _ = Take(s, src)
				if weight != weights[dst[i]] {
					t.Fatalf("item %d had weight %v", dst[i], weight)
				}
			}
		})
		_, _, ok := Take(s, src)
		require.True(t, ok)
		index, weight, ok := Take(s, src)
		require.True(t, index == -1 && weight == 0 && !ok)
		require.Equal(t, 4, s.Len())
	})
}

// externalSampler stands for a user's own implementation of Sampler, whose internals are not
// accessible.
type externalSampler struct{ Sampler }

func TestSampleDistinctEdgeCases(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		src := NewSource(1)
		dst := []int{9, 9, 9}
		require.Zero(t, SampleDistinct(sub.Zero(), src, dst))
		require.Zero(t, SampleDistinct(sub.MustNew(t, 0, 0), src, dst))
		require.Zero(t, SampleDistinct(sub.MustNew(t, 1), src, nil))
		require.Equal(t, 1, SampleDistinct(sub.MustNew(t, 0, 1, 0, 0), nil, dst))
		require.Equal(t, []int{1, 9, 9}, dst)

		counting := &samplertest.ScriptedSource{Fallback: src}
		require.Equal(t, 3, SampleDistinct(externalSampler{sub.MustNew(t, 1e300, 1, 1)}, counting, dst))
		require.Contains(t, [][]int{{0, 1, 2}, {0, 2, 1}}, dst)
		require.Less(t, counting.Calls, 100)

		const rounds = 20_000
		s := sub.MustNew(t, 1e-9, 2e-9, 3e-9)
		included := make([]float64, 3)
		for range rounds {
			for _, index := range dst[:SampleDistinct(s, src, dst[:2])] {
				included[index] += 1.0 / rounds
			}
		}
		require.InDeltaSlice(t, []float64{5.0 / 12, 11.0 / 15, 17.0 / 20}, included, 0.015)
	})
}

func TestSampleDistinctUsesFewRandomWords(t *testing.T) {
	const n = 20_000
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		src := &samplertest.ScriptedSource{Fallback: NewSource(1)}
		require.Equal(t, 100, SampleDistinct(sub.MustNew(t, workload.Noisy.Weights(n, 1)...), src, make([]int, 100)))
		require.Less(t, src.Calls, 250)

		shuffled := make([]int, n)
		require.Equal(t, n, SampleDistinct(sub.MustNew(t, workload.Spread.Weights(n, 1)...), src, shuffled))
		require.Less(t, src.Calls, 3*n)
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(shuffled))), n)
	})
}

func TestSampleDistinctIsSafeForConcurrentUse(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, workload.Skewed.Weights(200, 1)...)
		want := make([]int, 200)
		require.NoError(t, s.Update(0, 5))
		SampleDistinct(sub.Clone(s), NewSource(1), want)
		shuffle := func() {
			got := make([]int, 200)
			SampleDistinct(s, NewSource(1), got)
			assert.Equal(t, want, got)
		}
		samplertest.RunConcurrently(shuffle, shuffle, func() { samplertest.Draws(s, nil, 1000) })
	})
}

func TestSampleDistinctDoesNotAllocate(t *testing.T) {
	samplertest.SkipUnlessPoolsAreReliable(t)
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{200, 2000} {
			var s Sampler = sub.MustNew(t, workload.Skewed.Weights(n, 1)...)
			src := NewSource(1)
			dst := make([]int, n)
			samplertest.RequireNoAllocation(t, func() {
				src.seed(1)
				src.unread = 0
				SampleDistinct(s, src, dst[:3])
				SampleDistinct(s, src, dst)
			})
		}
	})
}

// The small calls use the pools between garbage collections. That must not keep the working memory
// of the large calls alive.
func TestSmallCallsDoNotKeepLargePooledMemoryAlive(t *testing.T) {
	n := samplertest.ShortOrLong(60_000, 200_000)
	weights := append(samplertest.Repeat(1, n), 1e300)
	calls := func(weights []float64) []func() {
		tree := treeSubject.MustNew(t, weights...)
		c := cascadeSubject.MustNew(t, weights...)
		m := mapOf(t, weights...)
		dst := make([]int, len(weights))
		return []func(){
			func() { SampleDistinct(tree, nil, dst) },
			func() { SampleDistinct(c, nil, dst) },
			func() { m.SampleDistinct(nil, dst) },
			func() { _ = UpdateMany(externalSampler{tree}, dst, weights) },
			func() { SampleIf(c, nil, func(int) bool { return false }) },
			func() { _, _ = PickDistinct(nil, weights, dst) },
			func() { _, _ = PickFunc(nil, weights, identity) },
			func() { _, _ = PickFunc(nil, dst, identity) },
			func() { _ = Shuffle(nil, dst, identity) },
		}
	}
	small := calls(weights[n-300:])
	before := samplertest.LiveHeapBytes()
	for _, call := range calls(weights) {
		call()
	}
	var stats runtime.MemStats
	for range 3 {
		for _, call := range small {
			call()
		}
		runtime.GC()
	}
	runtime.ReadMemStats(&stats)
	require.Less(t, int64(stats.HeapAlloc)-before, int64(300_000))
	runtime.KeepAlive(weights)
}

// measureDistinct calls draw with a dst of length requested, and checks that it returns want. It
// returns the number of random words that draw reads, and what draw allocates when the pools are
// empty.
func measureDistinct(t *testing.T, requested, want int, draw func(rand.Source, []int) int) (words int, allocated samplertest.Allocations) {
	src := &samplertest.ScriptedSource{Fallback: NewSource(1)}
	dst := make([]int, requested)
	samplertest.LiveHeapBytes() // empties the pools
	allocated = samplertest.MeasureAllocations(func() { require.Equal(t, want, draw(src, dst)) })
	return src.Calls, allocated
}

func TestSampleDistinctIsCheapForSkewedWeights(t *testing.T) {
	n := samplertest.ShortOrLong(30_000, 100_000)
	dominant := append(samplertest.Repeat(1, n), 1e15)
	steep := make([]float64, n)
	for i := range steep {
		steep[i] = math.Pow(float64(1+i), -6)
	}
	for k, weights := range map[int][]float64{2: dominant, 50: steep, 100: workload.Spread.Weights(n, 1)} {
		s := cascadeSubject.MustNew(t, weights...)
		for _, draw := range []func(rand.Source, []int) int{
			func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) },
			mapOf(t, weights...).SampleDistinct,
		} {
			words, allocated := measureDistinct(t, k, k, draw)
			require.Less(t, words, 20+10*k)
			allocated.RequireAtMost(t, 20_000+6000*k) // not proportional to n
		}
	}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, append(make([]float64, n), 1, 2, 1e9)...)
		draw := func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) }
		words, allocated := measureDistinct(t, 5, 3, draw)
		require.Less(t, words, 40, "sampling must stop when no positive weight remains")
		allocated.RequireAtMost(t, 10_000)

		s = sub.MustNew(t, dominant...)
		words, _ = measureDistinct(t, 2, 2, draw)
		require.Less(t, words, 40, "the strategy must switch at the first duplicate")
	})
}

// The 300 extra items are too light ever to be drawn. They make the cascade use levels, not a tree.
func TestSampleDistinctDistributionFromCascadeLevels(t *testing.T) {
	for _, weights := range append(samplertest.DistinctTestWeights, []float64{1, 1.1, 1.15, 1e9}) {
		s := cascadeSubject.MustNew(t, slices.Concat(weights, samplertest.Repeat(5e-324, 300))...)
		src := NewSource(1)
		samplertest.RequireWithoutReplacement(t, weights, 4, func(dst []int) { require.Equal(t, 4, SampleDistinct(s, src, dst)) })
	}
}

func TestSampleDistinctTerminatesWithSourceOfZeros(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{5, 500} {
			for _, kind := range append(workload.PaperKinds, workload.Spread) {
				weights := kind.Weights(n, 1)
				dst := make([]int, n)
				require.Equal(t, n, SampleDistinct(sub.MustNew(t, weights...), samplertest.ConstantSource(0), dst))
				require.Len(t, slices.Compact(slices.Sorted(slices.Values(dst))), n)
			}
		}
	})
}

// The weights span about a thousand powers of two, and the first draw removes nearly all the
// weight.
func TestSampleDistinctFromPeakedSoftmaxAllocatesLittle(t *testing.T) {
	for _, n := range []int{200, 50_000} {
		r := samplertest.NewRand(1)
		logs := make([]float64, n)
		for i := range logs {
			logs[i] = -30 - 700*r.Float64()
		}
		logs[n/2] = 0
		weights, err := FromLogs(logs)
		require.NoError(t, err)
		s := cascadeSubject.MustNew(t, weights...)
		words, allocated := measureDistinct(t, 2, 2, func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) })
		require.Less(t, words, 12)
		// The first call allocates a copy of a small tree, or four bytes for each level.
		allocated.RequireAtMost(t, 6000+min(n, 37_000))
	}
}

func TestSampleDistinctTerminatesOnConcurrentModification(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		samplertest.RequireTerminatesIfModified(t, sub, func(s samplertest.Sampler, src rand.Source) { SampleDistinct(s, src, make([]int, 50)) })
	})
}

// requireSampleIfDistribution checks the distribution of draw when keep rejects some items. It also
// checks that keep is never called twice for an item, or for an item of weight 0.
func requireSampleIfDistribution(t *testing.T, weights []float64, rejected []int, draw func(keep func(int) bool) (int, bool)) {
	kept := slices.Clone(weights)
	drawn := make([]int, 4000)
	for _, index := range rejected {
		kept[index] = 0
	}
	for i := range drawn {
		var calls []int
		drawn[i], _ = draw(func(index int) bool {
			if weights[index] == 0 || slices.Contains(calls, index) {
				t.Fatalf("keep was called for item %d after the items %v", index, calls)
			}
			calls = append(calls, index)
			return kept[index] > 0
		})
	}
	samplertest.RequireGoodFit(t, drawn, kept...)
}

func TestSampleIfDistribution(t *testing.T) {
	src := NewSource(1)
	for _, c := range []struct {
		weights  []float64
		rejected []int
	}{
		{[]float64{1e18, 1, 3}, []int{0}},
		{[]float64{1, 2, 0, 3, 4}, []int{1, 4}},
		{[]float64{5e-324, math.MaxFloat64, 1e-323, math.MaxFloat64, 1}, []int{1, 3, 4}},
		{append([]float64{80, 1, 2, 1e300}, samplertest.Repeat(1e-300, 300)...), []int{0, 3}},
	} {
		forEachSubject(t, subjects, func(t *testing.T, sub subject) {
			for _, s := range []Sampler{sub.MustNew(t, c.weights...), externalSampler{sub.MustNew(t, c.weights...)}} {
				requireSampleIfDistribution(t, c.weights, c.rejected, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
			}
		})
		m := mapOf(t, c.weights...)
		requireSampleIfDistribution(t, c.weights, c.rejected, func(keep func(int) bool) (int, bool) { return m.SampleIf(src, keep) })
	}
}

func TestSampleIfFailsWhenAllItemsAreRejected(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{0, 1, 50, 2000} {
			for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
				s := sub.MustNew(t, append(kind.Weights(n, 1), 0)...)
				for _, s := range []Sampler{s, externalSampler{s}} {
					calls := 0
					index, ok := SampleIf(s, NewSource(1), func(int) bool {
						calls++
						return false
					})
					require.True(t, index == -1 && !ok && calls == n)
				}
			}
		}
		_, ok := SampleIf(sub.MustNew(t, 1, 2), samplertest.ConstantSource(0), func(int) bool { return false })
		require.False(t, ok)
	})
	key, ok := new(Map[string]).SampleIf(nil, func(string) bool { return true })
	require.True(t, key == "" && !ok)
}

func TestSampleIfCostDependsOnNumberOfRejections(t *testing.T) {
	const heavy = 20
	weights := samplertest.Repeat(1, 100_000)
	for i := range heavy {
		weights[i] = math.Ldexp(1, 40*(i+1))
	}
	s := cascadeSubject.MustNew(t, weights...)
	draw := func(src rand.Source, _ []int) int {
		index, _ := SampleIf(s, src, func(index int) bool { return index >= heavy })
		return min(index, heavy)
	}
	words, allocated := measureDistinct(t, 0, heavy, draw)
	require.Less(t, words, 3*heavy)
	allocated.RequireAtMost(t, 20_000)
	if !samplertest.RaceEnabled {
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			draw(src, nil)
		})
	}
}

// keep makes a nested call to SampleIf, and later panics with an index that is out of range.
// Neither may leave the pooled memory in a state that affects later calls.
func TestSampleIfWorksAfterCallbackPanics(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{20, 400} {
			weights := append([]float64{1e30, 1e20, 1e10}, samplertest.Repeat(1, n)...)
			s := sub.MustNew(t, weights...)
			src := NewSource(1)
			light := func(index int) bool { return index > 2 }
			require.Panics(t, func() {
				SampleIf(s, src, func(index int) bool {
					SampleIf(s, src, light)
					return light(index) && weights[index+len(weights)] > 0
				})
			})
			requireSampleIfDistribution(t, weights, []int{0, 1, 2}, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
		}
	})
}

func TestSampleIfDoesNotAllocateWhenFewItemsAreAccepted(t *testing.T) {
	samplertest.SkipUnlessPoolsAreReliable(t)
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		var s Sampler = sub.MustNew(t, workload.Noisy.Weights(30_000, 1)...)
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			for _, period := range []int{1000, 1000, 1000, 10_000, 30_000} {
				SampleIf(s, src, func(index int) bool { return index%period == period-1 })
			}
		})
	})
}

func TestPickDistinctAndShuffleDistribution(t *testing.T) {
	src := NewSource(1)
	for _, weights := range samplertest.DistinctTestWeights {
		samplertest.RequireWithoutReplacement(t, weights, 4, func(dst []int) { _, _ = PickDistinct(src, weights, dst) })
		samplertest.RequireWithoutReplacement(t, weights, 4, func(dst []int) {
			items := []int{0, 1, 2, 3, 4, 5}[:len(weights)]
			_ = Shuffle(src, items, func(i int) float64 { return weights[i] })
			copy(dst, items)
		})
	}
	small := []uint8{1, 2, 0, 80, 3}
	samplertest.RequireWithoutReplacement(t, []float64{1, 2, 0, 80, 3}, 4, func(dst []int) { _, _ = PickDistinct(src, small, dst) })
	samplertest.RequireWithoutReplacement(t, []float64{1, 2, 0, 80, 3}, 4, func(dst []int) {
		items := []int{0, 1, 2, 3, 4}
		_ = Shuffle(src, items, func(i int) uint8 { return small[i] })
		copy(dst, items)
	})
	huge := []uint64{math.MaxUint64, 1<<63 + 1, 1<<62 - 1, 0, 1}
	samplertest.RequireWithoutReplacement(t, []float64{4, 2, 1, 0, 0x1p-62}, 4, func(dst []int) { _, _ = PickDistinct(src, huge, dst) })
}

func TestPickDistinctSkipsWeightsThatUnderflowInFromLogs(t *testing.T) {
	weights, err := FromLogs([]float64{-800, 0, -801})
	require.NoError(t, err)
	dst := []int{7, 7, 7, 7}
	n, err := PickDistinct(nil, weights, dst)
	require.NoError(t, err)
	require.Equal(t, []int{1, 1, 7, 7, 7}, append([]int{n}, dst...))
}

func TestShufflePutsZerosLastInUniformOrder(t *testing.T) {
	src := NewSource(1)
	samplertest.RequireWithoutReplacement(t, []float64{1, 1e300, 1, 1}, 4, func(dst []int) {
		copy(dst, []int{0, 1, 2, 3})
		require.NoError(t, Shuffle(src, dst, func(i int) int { return []int{0, 5, 0, 0}[i] }))
	})
	samplertest.RequireWithoutReplacement(t, []float64{1, 1e300, 1, 1}, 4, func(dst []int) {
		copy(dst, []int{0, 1, 2, 3})
		require.NoError(t, Shuffle(src, dst, func(i int) float64 { return []float64{0, 5, 0, 0}[i] }))
	})
	require.NoError(t, Shuffle(src, []int(nil), identity))
}

func TestPickDistinctReturnsEachPositiveItemOnce(t *testing.T) {
	for _, n := range []int{17, 1000, 3 * prefix.MaxSize, 100_000} {
		weights := make([]int8, n)
		want := []int{}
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

func TestPickDistinctDoesNotCopyLongSlice(t *testing.T) {
	weights := slices.Repeat([]float32{1, 2, 3}, 2_000_000)
	words, allocated := measureDistinct(t, 500, 500, func(src rand.Source, dst []int) int {
		n, _ := PickDistinct(src, weights, dst)
		return n
	})
	require.LessOrEqual(t, words, 3*500+10)
	allocated.RequireAtMost(t, 200_000)
}

func TestShuffleOrdersLongSliceByWeight(t *testing.T) {
	for _, n := range []int{maxDirectLen + 1, prefix.MaxSize + 1} {
		weights := samplertest.NewRand(1).Perm(n)
		require.NoError(t, Shuffle(NewSource(1), weights, func(rank int) float64 { return math.Ldexp(1, 1000-50*rank) }))
		for rank := range min(n, 40) {
			require.Equal(t, rank, weights[rank])
		}
		require.Equal(t, slices.Sorted(slices.Values(samplertest.NewRand(1).Perm(n))), slices.Sorted(slices.Values(weights)))
	}
	src := NewSource(1)
	zeros := []int{0, 1, 2}
	samplertest.RequireWithoutReplacement(t, []float64{1, 1, 1}, 3, func(dst []int) {
		items := append(slices.Repeat([]int{3}, maxDirectLen), zeros...)
		require.NoError(t, Shuffle(src, items, func(item int) float32 { return float32(item / 3) }))
		copy(dst, items[maxDirectLen:])
	})
}

func TestShuffleUsesFewRandomWords(t *testing.T) {
	n := samplertest.ShortOrLong(5000, 20_000)
	for _, kind := range append(workload.PaperKinds, workload.Spread) {
		weights := kind.Weights(n, 1)
		src := &samplertest.ScriptedSource{Fallback: NewSource(1)}
		shuffled := slices.Clone(weights)
		require.NoError(t, Shuffle(src, shuffled, identity))
		require.Less(t, src.Calls, 3*n, kind.Name)
		require.NoError(t, Shuffle(samplertest.ConstantSource(0), shuffled, identity))
		require.Equal(t, slices.Sorted(slices.Values(weights)), slices.Sorted(slices.Values(shuffled)))
	}
}
