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

func TestSampleDistinctOrderedOutcomes(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, weights := range samplertest.DistinctInputs {
			s, src := sub.Must(t, weights...), NewSource(1)
			samplertest.RequireOrderedOutcomes(t, weights, 4, func(dst []int) { require.Equal(t, 4, SampleDistinct(s, src, dst)) })
			require.Equal(t, snapshotOf(t, sub.Must(t, weights...)), snapshotOf(t, s))
		}
	})
}

func TestTakeOrderedOutcomes(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		weights := samplertest.DistinctInputs[0]
		s, src := sub.Must(t, weights...), NewSource(1)
		samplertest.RequireOrderedOutcomes(t, weights, 3, func(dst []int) {
			samplertest.SetAll(t, s, weights...)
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

// foreign is a Sampler that this package does not know.
type foreign struct{ Sampler }

func TestSampleDistinctCases(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		src, dst := NewSource(1), []int{9, 9, 9}
		require.Zero(t, SampleDistinct(sub.Zero(), src, dst))
		require.Zero(t, SampleDistinct(sub.Must(t, 0, 0), src, dst))
		require.Zero(t, SampleDistinct(sub.Must(t, 1), src, nil))
		require.Equal(t, 1, SampleDistinct(sub.Must(t, 0, 1, 0, 0), nil, dst))
		require.Equal(t, []int{1, 9, 9}, dst)

		counted := &samplertest.Script{Then: src}
		require.Equal(t, 3, SampleDistinct(foreign{sub.Must(t, 1e300, 1, 1)}, counted, dst))
		require.Contains(t, [][]int{{0, 1, 2}, {0, 2, 1}}, dst)
		require.Less(t, counted.Taken, 100)

		const rounds = 20_000
		s, included := sub.Must(t, 1e-9, 2e-9, 3e-9), make([]float64, 3)
		for range rounds {
			for _, index := range dst[:SampleDistinct(s, src, dst[:2])] {
				included[index] += 1.0 / rounds
			}
		}
		require.InDeltaSlice(t, []float64{5.0 / 12, 11.0 / 15, 17.0 / 20}, included, 0.015)
	})
}

func TestSampleDistinctCost(t *testing.T) {
	const n = 20_000
	forEach(t, subjects, func(t *testing.T, sub subject) {
		src := &samplertest.Script{Then: NewSource(1)}
		require.Equal(t, 100, SampleDistinct(sub.Must(t, workload.Noisy.Weights(n, 1)...), src, make([]int, 100)))
		require.Less(t, src.Taken, 250)

		shuffled := make([]int, n)
		require.Equal(t, n, SampleDistinct(sub.Must(t, workload.Spread.Weights(n, 1)...), src, shuffled))
		require.Less(t, src.Taken, 3*n)
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(shuffled))), n)
	})
}

func TestSampleDistinctBesideOtherDraws(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s, want := sub.Must(t, workload.Skewed.Weights(200, 1)...), make([]int, 200)
		require.NoError(t, s.Update(0, 5))
		SampleDistinct(sub.Clone(s), NewSource(1), want)
		shuffle := func() {
			got := make([]int, 200)
			SampleDistinct(s, NewSource(1), got)
			assert.Equal(t, want, got)
		}
		samplertest.Together(shuffle, shuffle, func() { samplertest.Draws(s, nil, 1000) })
	})
}

func TestSampleDistinctDoesNotAllocate(t *testing.T) {
	samplertest.NeedPools(t)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{200, 2000} {
			var s Sampler = sub.Must(t, workload.Skewed.Weights(n, 1)...)
			src, dst := NewSource(1), make([]int, n)
			samplertest.RequireNoAllocation(t, func() {
				src.seed(1)
				src.unread = 0
				SampleDistinct(s, src, dst[:3])
				SampleDistinct(s, src, dst)
			})
		}
	})
}

// Collections come and go while small calls keep their own scratch in use.
func TestNoLargeScratchOutlivesItsCall(t *testing.T) {
	n := samplertest.Effort(60_000, 200_000)
	weights := append(samplertest.Repeat(1, n), 1e300)
	calls := func(weights []float64) []func() {
		tree, c, m, dst := treeSubject.Must(t, weights...), cascadeSubject.Must(t, weights...), mapOf(t, weights...), make([]int, len(weights))
		return []func(){
			func() { SampleDistinct(tree, nil, dst) },
			func() { SampleDistinct(c, nil, dst) },
			func() { m.SampleDistinct(nil, dst) },
			func() { _ = UpdateMany(foreign{tree}, dst, weights) },
			func() { SampleIf(c, nil, func(int) bool { return false }) },
			func() { _, _ = PickDistinct(nil, weights, dst) },
			func() { _, _ = PickFunc(nil, weights, identity) },
			func() { _, _ = PickFunc(nil, dst, identity) },
			func() { _ = Shuffle(nil, dst, identity) },
		}
	}
	small := calls(weights[n-300:])
	before := samplertest.LiveBytes()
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

// counted returns how many words some distinct draws take, and what they allocate with no pool to help.
func counted(t *testing.T, asked, want int, draw func(rand.Source, []int) int) (words int, allocated samplertest.Allocations) {
	src, dst := &samplertest.Script{Then: NewSource(1)}, make([]int, asked)
	samplertest.LiveBytes()
	allocated = samplertest.Allocated(func() { require.Equal(t, want, draw(src, dst)) })
	return src.Taken, allocated
}

func TestDistinctDrawsHaveNoCliff(t *testing.T) {
	n := samplertest.Effort(30_000, 100_000)
	dominant, steep := append(samplertest.Repeat(1, n), 1e15), make([]float64, n)
	for i := range steep {
		steep[i] = math.Pow(float64(1+i), -6)
	}
	for k, weights := range map[int][]float64{2: dominant, 50: steep, 100: workload.Spread.Weights(n, 1)} {
		s := cascadeSubject.Must(t, weights...)
		for _, draw := range []func(rand.Source, []int) int{
			func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) },
			mapOf(t, weights...).SampleDistinct,
		} {
			words, allocated := counted(t, k, k, draw)
			require.Less(t, words, 20+10*k)
			allocated.RequireAtMost(t, 20_000+6000*k) // nothing of size n
		}
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, append(make([]float64, n), 1, 2, 1e9)...)
		draw := func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) }
		words, allocated := counted(t, 5, 3, draw)
		require.Less(t, words, 40, "it stops when the positive weights run out")
		allocated.RequireAtMost(t, 10_000)

		s = sub.Must(t, dominant...)
		words, _ = counted(t, 2, 2, draw)
		require.Less(t, words, 40, "it turns to its copy at the first repeat")
	})
}

// The items under test are in levels, among others that are too light ever to come up.
func TestDistinctDrawsFromLevels(t *testing.T) {
	for _, weights := range append(samplertest.DistinctInputs, []float64{1, 1.1, 1.15, 1e9}) {
		s, src := cascadeSubject.Must(t, slices.Concat(weights, samplertest.Repeat(5e-324, 300))...), NewSource(1)
		samplertest.RequireOrderedOutcomes(t, weights, 4, func(dst []int) { require.Equal(t, 4, SampleDistinct(s, src, dst)) })
	}
}

func TestDistinctDrawsFromASourceOfZeros(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{5, 500} {
			for _, kind := range append(workload.Paper, workload.Spread) {
				weights, dst := kind.Weights(n, 1), make([]int, n)
				require.Equal(t, n, SampleDistinct(sub.Must(t, weights...), samplertest.Constant(0), dst))
				require.Len(t, slices.Compact(slices.Sorted(slices.Values(dst))), n)
			}
		}
	})
}

// The weights of a peaked softmax occupy a thousand octaves, and the first draw takes nearly all.
func TestTwoOfAPeakedSoftmaxCopyLittle(t *testing.T) {
	for _, n := range []int{200, 50_000} {
		r, logs := samplertest.Seeded(1), make([]float64, n)
		for i := range logs {
			logs[i] = -30 - 700*r.Float64()
		}
		logs[n/2] = 0
		weights, err := FromLogs(logs)
		require.NoError(t, err)
		s := cascadeSubject.Must(t, weights...)
		words, allocated := counted(t, 2, 2, func(src rand.Source, dst []int) int { return SampleDistinct(s, src, dst) })
		require.Less(t, words, 12)
		allocated.RequireAtMost(t, 6000+min(n, 37_000)) // a small tree, or four bytes a level, once for the pool
	}
}

func TestOvertakenDistinctDrawsEnd(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		samplertest.RequireOvertakenDrawsEnd(t, sub, func(s samplertest.Sampler, src rand.Source) { SampleDistinct(s, src, make([]int, 50)) })
	})
}

// requireAmongKept checks the shares of draws that refuse some items, and what they ask.
func requireAmongKept(t *testing.T, weights []float64, refused []int, draw func(keep func(int) bool) (int, bool)) {
	kept, drawn := slices.Clone(weights), make([]int, 4000)
	for _, index := range refused {
		kept[index] = 0
	}
	for i := range drawn {
		var asked []int
		drawn[i], _ = draw(func(index int) bool {
			if weights[index] == 0 || slices.Contains(asked, index) {
				t.Fatalf("asked about %d after %v", index, asked)
			}
			asked = append(asked, index)
			return kept[index] > 0
		})
	}
	samplertest.RequireFit(t, drawn, kept...)
}

func TestSampleIfDrawsAmongTheKept(t *testing.T) {
	src := NewSource(1)
	for _, c := range []struct {
		weights []float64
		refused []int
	}{
		{[]float64{1e18, 1, 3}, []int{0}},
		{[]float64{1, 2, 0, 3, 4}, []int{1, 4}},
		{[]float64{5e-324, math.MaxFloat64, 1e-323, math.MaxFloat64, 1}, []int{1, 3, 4}},
		{append([]float64{80, 1, 2, 1e300}, samplertest.Repeat(1e-300, 300)...), []int{0, 3}},
	} {
		forEach(t, subjects, func(t *testing.T, sub subject) {
			for _, s := range []Sampler{sub.Must(t, c.weights...), foreign{sub.Must(t, c.weights...)}} {
				requireAmongKept(t, c.weights, c.refused, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
			}
		})
		m := mapOf(t, c.weights...)
		requireAmongKept(t, c.weights, c.refused, func(keep func(int) bool) (int, bool) { return m.SampleIf(src, keep) })
	}
}

func TestSampleIfThatRefusesAll(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{0, 1, 50, 2000} {
			for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
				s := sub.Must(t, append(kind.Weights(n, 1), 0)...)
				for _, s := range []Sampler{s, foreign{s}} {
					asked := 0
					index, ok := SampleIf(s, NewSource(1), func(int) bool { asked++; return false })
					require.True(t, index == -1 && !ok && asked == n)
				}
			}
		}
		_, ok := SampleIf(sub.Must(t, 1, 2), samplertest.Constant(0), func(int) bool { return false })
		require.False(t, ok)
	})
	key, ok := new(Map[string]).SampleIf(nil, func(string) bool { return true })
	require.True(t, key == "" && !ok)
}

func TestSampleIfCostsWhatItRefuses(t *testing.T) {
	const heavy = 20
	weights := samplertest.Repeat(1, 100_000)
	for i := range heavy {
		weights[i] = math.Ldexp(1, 40*(i+1))
	}
	s := cascadeSubject.Must(t, weights...)
	draw := func(src rand.Source, _ []int) int {
		index, _ := SampleIf(s, src, func(index int) bool { return index >= heavy })
		return min(index, heavy)
	}
	words, allocated := counted(t, 0, heavy, draw)
	require.Less(t, words, 3*heavy)
	allocated.RequireAtMost(t, 20_000)
	if !samplertest.Race {
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			draw(src, nil)
		})
	}
}

// keep makes the same call itself, and panics in the middle of it.
func TestSampleIfOutlivesItsCallback(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{20, 400} {
			weights := append([]float64{1e30, 1e20, 1e10}, samplertest.Repeat(1, n)...)
			s, src := sub.Must(t, weights...), NewSource(1)
			light := func(index int) bool { return index > 2 }
			require.Panics(t, func() {
				SampleIf(s, src, func(index int) bool {
					SampleIf(s, src, light)
					return light(index) && weights[index+len(weights)] > 0
				})
			})
			requireAmongKept(t, weights, []int{0, 1, 2}, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
		}
	})
}

func TestARareFilterDoesNotAllocate(t *testing.T) {
	samplertest.NeedPools(t)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		var s Sampler = sub.Must(t, workload.Noisy.Weights(30_000, 1)...)
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			for _, one := range []int{1000, 1000, 1000, 10_000, 30_000} {
				SampleIf(s, src, func(index int) bool { return index%one == one-1 })
			}
		})
	})
}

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
	words, allocated := counted(t, 500, 500, func(src rand.Source, dst []int) int {
		n, _ := PickDistinct(src, weights, dst)
		return n
	})
	require.LessOrEqual(t, words, 3*500+10)
	allocated.RequireAtMost(t, 200_000)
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
