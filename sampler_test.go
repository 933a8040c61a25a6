package weighted

import (
	"cmp"
	"encoding"
	"encoding/json"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	exprand "golang.org/x/exp/rand" //nolint:staticcheck // deprecated, but users still pass its sources

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

type subject = samplertest.Subject

func subjectOf[T any, P interface {
	*T
	samplertest.Full
	Clone() *T
}](name string, construct func([]float64) (*T, error), inspect func(testing.TB, *T)) subject {
	return subject{
		Name: name,
		New: func(weights []float64) (samplertest.Sampler, error) {
			s, err := construct(weights)
			return P(s), err
		},
		Zero:    func() samplertest.Sampler { return P(new(T)) },
		Clone:   func(s samplertest.Sampler) samplertest.Sampler { return P(s.(P).Clone()) },
		Inspect: func(t testing.TB, s samplertest.Sampler) { inspect(t, s.(P)) },
	}
}

var (
	aliasSubject    = subjectOf("AliasTable", NewAliasTable, inspectAlias)
	proposalSubject = subjectOf("ProposalArray", NewProposalArray, inspectProposal)
	dynamicSubject  = subjectOf("DynamicProposalArray", NewDynamicProposalArray, inspectDynamic)
	starSubject     = subjectOf("ProposalArrayStar", NewProposalArrayStar, inspectStar)
	cascadeSubject  = subjectOf("LogCascade", NewLogCascade, inspectCascade)
	treeSubject     = subjectOf("BinaryTree", NewBinaryTree, inspectTree)

	subjects = []subject{aliasSubject, proposalSubject, dynamicSubject, starSubject, cascadeSubject, treeSubject}
)

func forEach(t *testing.T, subjects []subject, test func(*testing.T, subject)) {
	for _, sub := range subjects {
		t.Run(sub.Name, func(t *testing.T) { test(t, sub) })
	}
}

// afterHistories calls probe with samplers in the states that random histories leave.
func afterHistories(t *testing.T, sub subject, probe func(samplertest.Sampler)) {
	sub.Inspect = func(testing.TB, samplertest.Sampler) {}
	for seed := range uint64(samplertest.Effort(25, 150)) {
		h := samplertest.NewHistory(t, sub)
		h.Replay(samplertest.RandomProgram(seed, 40), 300)
		if h.Sampler.Total() > 0 {
			probe(h.Sampler)
		}
	}
}

func TestMain(m *testing.M) { samplertest.Main(m) }

func TestConformance(t *testing.T) { forEach(t, subjects, samplertest.Conformance) }

// Every field is as it was, so no work was done and none is owed.
func TestAnUpdateToTheSameWeightChangesNothing(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{3, 40, 1000} {
			weights := append(workload.Noisy.Weights(n, 1), 0, 5e-324)
			s, twin := sub.Must(t, weights...), sub.Must(t, weights...)
			samplertest.SetAll(t, s, weights...)
			require.NoError(t, s.Update(n, math.Copysign(0, -1)))
			require.Equal(t, twin, s)

			require.NoError(t, s.Remove(1))
			require.ErrorIs(t, s.Update(1, 0), ErrNotFound)
			require.ErrorIs(t, s.Update(1, math.Copysign(0, -1)), ErrNotFound)
		}
	})
}

func FuzzHistory(f *testing.F) {
	for i := range subjects {
		f.Add(uint8(i), samplertest.RandomProgram(uint64(100+i), 30))
	}
	f.Fuzz(func(t *testing.T, which uint8, program []byte) {
		samplertest.NewHistory(t, subjects[int(which)%len(subjects)]).Replay(program, 400)
	})
}

func TestNew(t *testing.T) {
	s, err := New([]float64{1, 3})
	require.NoError(t, err)
	samplertest.RequireShares(t, s, 1, 3)
	require.IsType(t, new(LogCascade), s)
	require.Implements(t, (*encoding.BinaryMarshaler)(nil), s)
	require.Implements(t, (*encoding.BinaryUnmarshaler)(nil), s)

	s, err = New([]float64{-1})
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.True(t, s == nil, "not an interface that holds a nil pointer")
}

func TestOtherSources(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, 1, 2, 3)
		samplertest.RequireFit(t, samplertest.Draws(s, exprand.NewSource(1), 10_000), 1, 2, 3)
		samplertest.RequireFit(t, samplertest.Draws(s, exprand.New(exprand.NewSource(2)), 10_000), 1, 2, 3)
		samplertest.RequireFit(t, samplertest.Draws(s, NewSource(3), 10_000), 1, 2, 3)
	})
}

// Past 2^16 indices, entries give up threshold bits to the index. That must change
// neither the distribution nor the draws, or these would depend on spare capacity.
func TestWideIndices(t *testing.T) {
	t.Parallel()
	forEach(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(100, 1)
		s := sub.Must(t, weights...)
		want := samplertest.Draws(s, NewSource(1), samplertest.Effort(5000, 50_000))
		s.(samplertest.Full).Grow(samplertest.Effort(1<<18, 1<<21))
		require.Equal(t, want, samplertest.Draws(s, NewSource(1), samplertest.Effort(5000, 50_000)))
		sub.Inspect(t, s)

		s = sub.Must(t, append(weights, make([]float64, 1<<16-100)...)...)
		index, err := s.Insert(5000)
		require.NoError(t, err)
		require.Contains(t, samplertest.Draws(s, NewSource(1), 20), index)
		for i := 100; i < index; i++ {
			require.NoError(t, s.Remove(i))
		}
		sub.Inspect(t, s)
	})
}

// At this size the loops that prefetch are in use, and ties are common.
func TestLargeSamplers(t *testing.T) {
	const bins = 50
	n := samplertest.Effort(200_000, 1_200_000)
	weights, binned := workload.Noisy.Weights(n, 1), make([]float64, bins)
	for i := range weights {
		weights[i] *= float64(1 + i*bins/n%3)
		binned[i*bins/n] += weights[i]
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		drawn := samplertest.Draws(sub.Must(t, weights...), NewSource(1), 100_000)
		for k, index := range drawn {
			drawn[k] = index * bins / n
		}
		samplertest.RequireFit(t, drawn[:100_000], binned...)
		samplertest.RequireFit(t, drawn[100_000:], binned...)
	})
}

func TestWhichTypesForgetTheirHistory(t *testing.T) {
	forEach(t, []subject{aliasSubject, proposalSubject, treeSubject}, func(t *testing.T, sub subject) {
		afterHistories(t, sub, func(s samplertest.Sampler) {
			twin := sub.Zero().(samplertest.Full)
			require.NoError(t, twin.UnmarshalBinary(snapshotOf(t, s)))
			require.Equal(t, samplertest.Draws(twin, NewSource(1), 100), samplertest.Draws(s, NewSource(1), 100))
		})
	})
}

// A short batch has nothing to set up: it is the draws of a loop, from the same words.
func TestShortBatchesAreLoops(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{4, 1000} {
			s, looped, batched := sub.Must(t, workload.Noisy.Weights(n, 1)...), NewSource(1), NewSource(1)
			for size := range minNextBatch {
				want, got := make([]int, size), make([]int, size)
				for i := range want {
					want[i], _ = s.Sample(looped)
				}
				require.True(t, s.SampleInto(batched, got))
				require.Equal(t, want, got)
			}
		}
	})
}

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
		if c, ok := reflect.NewAt(v.Type().Elem(), v.UnsafePointer()).Interface().(*LogCascade); ok && !c.structure.InLevels() {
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
		for k, shrink := range []func() error{
			func() error { return s.Reset(weights[:10]) },
			func() error { return s.UnmarshalBinary(snapshotOf(t, fresh)) },
			func() error { return json.Unmarshal([]byte(jsonOf(t, fresh)), s) },
		} {
			require.NoError(t, shrink())
			require.Less(t, inUse(reflect.ValueOf(s)), inUse(reflect.ValueOf(fresh))+20)
			sub.Inspect(t, s)
			refill := samplertest.Allocated(func() { _ = s.Reset(weights) })
			if k == 0 { // Reset keeps the memory, whereas loading replaces it
				refill.RequireAtMost(t, 0)
			}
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
		samplertest.Allocated(func() { s.Sample(src) }).RequireAtMost(t, 0) // a draw does not shrink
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
			samplertest.Allocated(func() {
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
			if testing.AllocsPerRun(4, hover) > 0 { // which is far quicker, but counts the runtime's own too
				samplertest.RequireNoAllocation(t, hover)
			}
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
		cost := func(s samplertest.Sampler) samplertest.Allocations {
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
			return samplertest.Allocated(round)
		}
		once := sub.Must(t, weights...).(samplertest.Full)
		require.NoError(t, once.Reset(weights[:300]))
		cost(once).RequireAtMost(t, int(cost(sub.Must(t, weights[:300]...)).Bytes()))
	})
}

func TestStaticTypesRebuildOnTheNextDrawOnly(t *testing.T) {
	a, p := new(AliasTable), new(ProposalArray)
	for s, guard := range map[samplertest.Full]*rebuildGuard{a: &a.structure.guard, p: &p.structure.guard} {
		require.NoError(t, s.Reset([]float64{1e300, 1, 1}))
		require.Error(t, s.Update(0, -1))
		require.Equal(t, 3, SampleDistinct(s, NewSource(1), make([]int, 3)))
		require.NoError(t, s.Update(1, 1))
		require.NoError(t, UpdateMany(s, []int{0, 2}, []float64{1e300, 1}))
		require.False(t, guard.isStale())

		require.NoError(t, s.Update(0, 2))
		require.Equal(t, 4.0, s.Total())
		require.True(t, guard.isStale())
		s.Sample(nil)
		require.False(t, guard.isStale())
	}
}

// With the lock held, a draw that wanted it would never return.
func TestDrawsFromAFreshTableTakeNoLock(t *testing.T) {
	a, p := new(AliasTable), new(ProposalArray)
	for s, guard := range map[samplertest.Full]*rebuildGuard{a: &a.structure.guard, p: &p.structure.guard} {
		require.NoError(t, s.Reset([]float64{1, 2}))
		guard.withLock(func() { samplertest.RequireShares(t, s, 1, 2) })
	}
}
