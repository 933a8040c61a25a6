package weighted

import (
	"cmp"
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

// bytesEach returns the heap that one of many values keeps alive.
func bytesEach[T any](copies int, construct func() T) int64 {
	values := make([]T, copies)
	before := samplertest.LiveBytes()
	for i := range values {
		values[i] = construct()
	}
	defer runtime.KeepAlive(values)
	return (samplertest.LiveBytes() - before) / int64(copies)
}

func TestFourItemsAreSmall(t *testing.T) {
	weights := []float64{0.1, 2, 30, 4e4}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		most := map[string]int64{"LogCascade": 256, "AliasTable": 256}[sub.Name]
		require.LessOrEqual(t, bytesEach(5000, func() Sampler { return sub.Must(t, weights...) }), cmp.Or(most, 640))
	})
	require.LessOrEqual(t, bytesEach(5000, func() *Map[string] {
		m := new(Map[string])
		for i, w := range weights {
			require.NoError(t, m.Set("abcd"[i:], w))
		}
		return m
	}), int64(640))
}

// Every weight is replaced a few times over, by small steps and by large ones.
func TestAnItemOfNewTakesUpTo20Bytes(t *testing.T) {
	n := samplertest.Effort(100_000, 1_000_000)
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Lognormal} {
		for _, step := range []float64{0, 0.1, 1} {
			require.LessOrEqual(t, bytesEach(1, func() Sampler {
				s, r := cascadeSubject.Must(t, kind.Weights(n, 1)...), samplertest.Seeded(1)
				for range 3 * n {
					index := r.IntN(n)
					old, _ := s.Weight(index)
					_ = s.Update(index, old+step*(kind.Weight(r, index, n)-old))
				}
				return s
			}), int64(20*n), "%s, %v", kind.Name, step)
		}
	}
}

func TestOnceSpreadLeavesAFewKB(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		require.Less(t, bytesEach(samplertest.Effort(5, 20), func() Sampler {
			s := sub.Zero()
			for octave := range 2000 {
				_, _ = s.Insert(math.Ldexp(1, octave-1000))
			}
			s.Sample(nil)
			for i := 10; i < 2000; i++ {
				require.NoError(t, s.Remove(i))
			}
			s.Sample(nil)
			return s
		}), int64(6000))
	})
}

// inUse returns the lengths of the slices that a value can reach, added up. A cascade's
// idle levels are left out, since nothing visits those.
func inUse(v reflect.Value) (elements int) {
	switch v.Kind() {
	case reflect.Pointer:
		if c, ok := reflect.NewAt(v.Type().Elem(), v.UnsafePointer()).Interface().(*LogCascade); ok && !c.cascade.InLevels() {
			return inUse(v.Elem().FieldByName("contents"))
		}
		return inUse(v.Elem())
	case reflect.Slice:
		return v.Len()
	case reflect.Struct:
		for i := range v.NumField() {
			elements += inUse(v.Field(i))
		}
	}
	return elements
}

// What a Reset clears, fills or sums is what is in use, and the depth of a tree follows that.
func TestResetForgetsHowLargeItWas(t *testing.T) {
	weights := workload.Noisy.Weights(samplertest.Effort(20_000, 200_000), 1)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s, fresh := sub.Must(t, weights...).(samplertest.Full), sub.Must(t, weights[:10]...)
		for _, shrink := range []func() error{
			func() error { return s.Reset(weights[:10]) },
			func() error { return s.UnmarshalBinary(snapshotOf(t, fresh)) },
			func() error { return json.Unmarshal([]byte(jsonOf(t, fresh)), s) },
		} {
			require.NoError(t, shrink())
			require.Less(t, inUse(reflect.ValueOf(s)), inUse(reflect.ValueOf(fresh))+20)
			sub.Inspect(t, s)
			require.Zero(t, samplertest.AllocatedBytes(func() { _ = s.Reset(weights) }), "refilling reuses the memory")
		}

		// The memory holds the earlier weights, and none may come back as it is used again.
		require.NoError(t, s.Reset(weights[:10]))
		for _, w := range weights[:600] {
			_, _ = s.Insert(w)
		}
		require.Equal(t, snapshotOf(t, sub.Must(t, slices.Concat(weights[:10], weights[:600])...)), snapshotOf(t, s))
		sub.Inspect(t, s)
	})
}

func TestTenItemsTakeUnder4KB(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
			for _, changes := range []int{0, 500} {
				samplers, weights := make([]samplertest.Sampler, samplertest.Effort(25, 100)), kind.Weights(10+changes, 1)
				before := samplertest.LiveBytes()
				for i := range samplers {
					samplers[i] = sub.Must(t, weights[:10]...)
					for rest := weights[10:]; len(rest) > 0; rest = rest[10:] {
						samplertest.SetAll(t, samplers[i], rest[:10]...)
					}
					samplers[i].Sample(nil)
				}
				each := (samplertest.LiveBytes() - before) / int64(len(samplers))
				require.Less(t, each, int64(4000), "%s weights, %d changes", kind.Name, changes)
				runtime.KeepAlive(samplers)
			}
		}
	})
}

func TestMemoryFollowsUse(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		n := samplertest.Effort(30_000, 100_000)
		before := samplertest.LiveBytes()
		s := sub.Must(t, workload.Noisy.Weights(n, 1)...)
		for _, i := range samplertest.Seeded(1).Perm(n - 10) {
			require.NoError(t, s.Remove(10+i))
		}
		src := NewSource(1)
		require.Zero(t, samplertest.AllocatedBytes(func() { s.Sample(src) }), "a draw does not shrink")
		sub.Inspect(t, s)
		require.Less(t, samplertest.LiveBytes()-before, int64(32<<10))
		runtime.KeepAlive(s)
	})
}

func TestGrowMakesRoom(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		const n = 3000
		for _, kind := range append(workload.Paper, workload.Spread) {
			s, src, weights := sub.Must(t, 1, 2).(samplertest.Full), NewSource(1), kind.Weights(n, 1)
			s.Grow(n)
			require.Zero(t, samplertest.AllocatedBytes(func() {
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
			}), kind.Name)
			require.Equal(t, 3, s.Len())
			sub.Inspect(t, s)
		}
		s := sub.Must(t, 1).(samplertest.Full)
		require.Panics(t, func() { s.Grow(-1) })
		require.Panics(t, func() { s.Grow(MaxLen) })
		samplertest.RequireShares(t, s, 1)
	})
}

func TestResetReusesMemory(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(1000, 1)
		s := sub.Must(t, weights...).(samplertest.Full)
		samplertest.RequireNoAllocation(t, func() {
			_, _, _ = s.Reset(weights[:10]), s.Reset(weights), s.Reset(weights[:500])
		})
		require.Equal(t, samplertest.Draws(sub.Must(t, weights[:500]...), NewSource(1), 500), samplertest.Draws(s, NewSource(1), 500))
	})
}

func TestHoveringAtACapacityDoesNotResize(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero()
		hover := func() {
			_, _ = s.Insert(1)
			_ = s.Remove(s.Len() - 1)
		}
		for n := range 600 {
			if n < 300 {
				_, _ = s.Insert(1)
			} else {
				require.NoError(t, s.Remove(s.Len()-1))
			}
			hover()
			require.Zero(t, testing.AllocsPerRun(4, hover), "with %d items", s.Len())
		}
	})
}

func TestRaisingAndZeroingDoesNotAllocate(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for n, raised := range map[int]int{300: 6, 301: 100, 50_000: 3000} {
			s, src, weights := sub.Must(t, make([]float64, n)...), NewSource(1), workload.Lognormal.Weights(raised, 1)
			zeros := make([]float64, raised)
			rounds := func() {
				for range 40_000 / (raised + 100) {
					samplertest.SetAll(t, s, weights...)
					s.Sample(src)
					samplertest.SetAll(t, s, zeros...)
				}
			}
			rounds()
			samplertest.RequireNoAllocation(t, rounds)
		}
	})
}

func TestShrinkingAndGrowingForgetsHowLargeItWas(t *testing.T) {
	weights := workload.Noisy.Weights(samplertest.Effort(20_000, 1_000_000), 1)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		cost := func(s samplertest.Sampler) uint64 {
			round := func() {
				for s.Len() > 128 {
					_ = s.Remove(s.Len() - 1)
				}
				for s.Len() < 257 {
					_, _ = s.Insert(weights[s.Len()])
				}
				s.Sample(nil)
			}
			round()
			return samplertest.AllocatedBytes(round)
		}
		once := sub.Must(t, weights...).(samplertest.Full)
		require.NoError(t, once.Reset(weights[:300]))
		require.LessOrEqual(t, cost(once), cost(sub.Must(t, weights[:300]...)))
	})
}
