package weighted

// This file tests how much memory the six samplers use, and when they allocate.

import (
	"encoding/json"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// averageHeapBytes constructs count values, and returns the average heap memory that each keeps
// alive.
func averageHeapBytes[T any](count int, construct func() T) int64 {
	values := make([]T, count)
	before := samplertest.LiveHeapBytes()
	for i := range values {
		values[i] = construct()
	}
	defer runtime.KeepAlive(values)
	return (samplertest.LiveHeapBytes() - before) / int64(count)
}

func TestMemoryOfFourItems(t *testing.T) {
	weights := []float64{0.1, 2, 30, 4e4}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		limit := int64(640)
		if sub.Name == "LogCascade" || sub.Name == "AliasTable" {
			limit = 256
		}
		require.LessOrEqual(t, averageHeapBytes(5000, func() Sampler { return sub.MustNew(t, weights...) }), limit)
	})
	require.LessOrEqual(t, averageHeapBytes(5000, func() *Map[string] {
		m := new(Map[string])
		for i, w := range weights {
			require.NoError(t, m.Set("abcd"[i:], w))
		}
		return m
	}), int64(640))
}

func TestTenItemsTakeUnder4KB(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
			for _, updates := range []int{0, 500} {
				weights := kind.Weights(10+updates, 1)
				bytes := averageHeapBytes(samplertest.ShortOrLong(25, 100), func() Sampler {
					s := sub.MustNew(t, weights[:10]...)
					for next := range slices.Chunk(weights[10:], 10) {
						samplertest.UpdateAll(t, s, next...)
					}
					s.Sample(nil)
					return s
				})
				require.Less(t, bytes, int64(4000), "%s weights, %d updates", kind.Name, updates)
			}
		}
	})
}

// The limit must also hold after every weight has been updated a few times. An update moves a
// weight by some fraction of the way to a new random weight, so the test covers small and large
// updates.
func TestLogCascadeTakesAtMost20BytesPerItem(t *testing.T) {
	n := samplertest.ShortOrLong(100_000, 1_000_000)
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Lognormal} {
		for _, fraction := range []float64{0, 0.1, 1} {
			bytes := averageHeapBytes(1, func() Sampler {
				s := cascadeSubject.MustNew(t, kind.Weights(n, 1)...)
				r := samplertest.NewRand(1)
				for range 3 * n {
					index := r.IntN(n)
					old, _ := s.Weight(index)
					_ = s.Update(index, old+fraction*(kind.Weight(r, index, n)-old))
				}
				return s
			})
			require.LessOrEqual(t, bytes, int64(20*n), "%s weights, fraction %v", kind.Name, fraction)
		}
	}
}

func TestRemovingItemsReleasesMemory(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		n := samplertest.ShortOrLong(30_000, 100_000)
		before := samplertest.LiveHeapBytes()
		s := sub.MustNew(t, workload.Noisy.Weights(n, 1)...)
		for _, i := range samplertest.NewRand(1).Perm(n - 10) {
			require.NoError(t, s.Remove(10+i))
		}
		// Remove must shrink the arrays itself. A draw is not allowed to allocate smaller ones.
		src := NewSource(1)
		samplertest.MeasureAllocations(func() { s.Sample(src) }).RequireAtMost(t, 0)
		sub.CheckInvariants(t, s)
		require.Less(t, samplertest.LiveHeapBytes()-before, int64(32<<10))
		runtime.KeepAlive(s)
	})
}

// Each of the 2000 items has a different exponent, and all but ten of them are removed.
func TestRemovingSpreadWeightsReleasesMemory(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		bytes := averageHeapBytes(samplertest.ShortOrLong(5, 20), func() Sampler {
			s := sub.Zero()
			for i := range 2000 {
				_, _ = s.Insert(math.Ldexp(1, i-1000))
			}
			s.Sample(nil)
			for i := 10; i < 2000; i++ {
				require.NoError(t, s.Remove(i))
			}
			s.Sample(nil)
			return s
		})
		require.Less(t, bytes, int64(6000))
	})
}

// totalSliceLen returns the sum of the lengths of the slices that v reaches through pointers and
// struct fields. If a LogCascade is not using its levels, totalSliceLen skips its data structure,
// because no operation visits the unused levels.
func totalSliceLen(v reflect.Value) (elements int) {
	switch v.Kind() {
	case reflect.Pointer:
		// NewAt is needed because Interface panics on a value from an unexported field.
		pointer := reflect.NewAt(v.Type().Elem(), v.UnsafePointer()).Interface()
		if c, ok := pointer.(*LogCascade); ok && !c.structure.InLevels() {
			return totalSliceLen(v.Elem().FieldByName("contents"))
		}
		return totalSliceLen(v.Elem())
	case reflect.Slice:
		return v.Len()
	case reflect.Struct:
		for i := range v.NumField() {
			elements += totalSliceLen(v.Field(i))
		}
	}
	return elements
}

// The lengths of a sampler's slices determine how much a Reset must clear, fill or sum, and how
// deep a tree is. So the test uses those lengths as a measure of cost.
func TestCostAfterResetDoesNotDependOnFormerSize(t *testing.T) {
	weights := workload.Noisy.Weights(samplertest.ShortOrLong(20_000, 200_000), 1)
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, weights...).(samplertest.FullSampler)
		small := sub.MustNew(t, weights[:10]...)
		for _, method := range []struct {
			shrink      func() error
			keepsMemory bool
		}{
			{func() error { return s.Reset(weights[:10]) }, true},
			{func() error { return s.UnmarshalBinary(snapshotOf(t, small)) }, false},
			{func() error { return json.Unmarshal([]byte(jsonOf(t, small)), s) }, false},
		} {
			require.NoError(t, method.shrink())
			require.Less(t, totalSliceLen(reflect.ValueOf(s)), totalSliceLen(reflect.ValueOf(small))+20)
			sub.CheckInvariants(t, s)
			refill := samplertest.MeasureAllocations(func() { _ = s.Reset(weights) })
			if method.keepsMemory {
				refill.RequireAtMost(t, 0)
			}
		}

		// The spare capacity still holds old weights. They must not reappear when the sampler
		// grows.
		require.NoError(t, s.Reset(weights[:10]))
		for _, w := range weights[:600] {
			_, _ = s.Insert(w)
		}
		want := sub.MustNew(t, slices.Concat(weights[:10], weights[:600])...)
		require.Equal(t, snapshotOf(t, want), snapshotOf(t, s))
		sub.CheckInvariants(t, s)
	})
}

// A LogCascade changes its representation at both ends of the cycle from 128 to 257 items.
func TestResizingCostDoesNotDependOnFormerSize(t *testing.T) {
	weights := workload.Noisy.Weights(samplertest.ShortOrLong(20_000, 1_000_000), 1)
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		cycleAllocations := func(s samplertest.Sampler) samplertest.Allocations {
			cycle := func() {
				for s.Len() > 128 {
					_ = s.Remove(s.Len() - 1)
				}
				for s.Len() < 257 {
					_, _ = s.Insert(weights[s.Len()])
				}
				s.Sample(nil)
			}
			cycle()
			return samplertest.MeasureAllocations(cycle)
		}
		formerlyLarge := sub.MustNew(t, weights...).(samplertest.FullSampler)
		require.NoError(t, formerlyLarge.Reset(weights[:300]))
		limit := cycleAllocations(sub.MustNew(t, weights[:300]...)).Bytes()
		cycleAllocations(formerlyLarge).RequireAtMost(t, int(limit))
	})
}

func TestGrowPreventsAllocation(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		const n = 3000
		for _, kind := range append(workload.PaperKinds, workload.Spread) {
			s := sub.MustNew(t, 1, 2).(samplertest.FullSampler)
			src := NewSource(1)
			weights := kind.Weights(n, 1)
			s.Grow(n)
			samplertest.MeasureAllocations(func() {
				for _, w := range weights {
					_, _ = s.Insert(w)
				}
				for _, factor := range []float64{3, 9, 0.1} {
					for i, w := range weights {
						_ = s.Update(2+i, w*factor)
					}
					s.Sample(src)
				}
				for i := range n - 1 {
					_ = s.Remove(n + 1 - i)
				}
				s.Sample(src)
			}).RequireAtMost(t, 0)
			require.Equal(t, 3, s.Len())
			sub.CheckInvariants(t, s)
		}
	})
}

func TestGrowPanicsOnInvalidCount(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, 1).(samplertest.FullSampler)
		require.Panics(t, func() { s.Grow(-1) })
		require.Panics(t, func() { s.Grow(MaxLen) })
		samplertest.RequireFrequencies(t, s, 1)
	})
}

func TestResetReusesMemory(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(1000, 1)
		s := sub.MustNew(t, weights...).(samplertest.FullSampler)
		samplertest.RequireNoAllocation(t, func() {
			for _, n := range []int{10, 1000, 500} {
				_ = s.Reset(weights[:n])
			}
		})
		require.Equal(t, seededDraws(sub.MustNew(t, weights[:500]...), 500), seededDraws(s, 500))
	})
}

// The sampler grows to 300 items and shrinks again, so it passes several sizes at which it resizes
// its arrays. Crossing such a size repeatedly must not resize them every time.
func TestAlternatingInsertAndRemoveDoesNotAllocate(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero()
		insertAndRemove := func() {
			_, _ = s.Insert(1)
			_ = s.Remove(s.Len() - 1)
		}
		for step := range 600 {
			if step < 300 {
				_, _ = s.Insert(1)
			} else {
				require.NoError(t, s.Remove(s.Len()-1))
			}
			insertAndRemove()
			// AllocsPerRun is much faster than the precise check, but it also counts the runtime's
			// own allocations.
			if testing.AllocsPerRun(4, insertAndRemove) > 0 {
				samplertest.RequireNoAllocation(t, insertAndRemove)
			}
		}
	})
}

func TestRaisingAndZeroingWeightsDoesNotAllocate(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, size := range []struct{ items, raised int }{{300, 6}, {301, 100}, {50_000, 3000}} {
			s := sub.MustNew(t, make([]float64, size.items)...)
			src := NewSource(1)
			weights := workload.Lognormal.Weights(size.raised, 1)
			zeros := make([]float64, size.raised)
			raiseAndZero := func() {
				for range 40_000 / (size.raised + 100) {
					samplertest.UpdateAll(t, s, weights...)
					s.Sample(src)
					samplertest.UpdateAll(t, s, zeros...)
				}
			}
			raiseAndZero()
			samplertest.RequireNoAllocation(t, raiseAndZero)
		}
	})
}
