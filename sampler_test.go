package weighted

// This file tests the behavior that the six samplers have in common. The tests of their memory use
// are in sampler_memory_test.go.

import (
	"encoding"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	exprand "golang.org/x/exp/rand"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

type subject = samplertest.Subject

// newSubject describes the sampler type T for package samplertest.
func newSubject[T any, P interface {
	*T
	samplertest.FullSampler
	Clone() *T
}](name string, construct func([]float64) (*T, error), check func(testing.TB, *T)) subject {
	return subject{
		Name: name,
		New: func(weights []float64) (samplertest.Sampler, error) {
			s, err := construct(weights)
			return P(s), err
		},
		Zero:            func() samplertest.Sampler { return P(new(T)) },
		Clone:           func(s samplertest.Sampler) samplertest.Sampler { return P(s.(P).Clone()) },
		CheckInvariants: func(t testing.TB, s samplertest.Sampler) { check(t, s.(P)) },
	}
}

var (
	aliasSubject    = newSubject("AliasTable", NewAliasTable, inspectAlias)
	proposalSubject = newSubject("ProposalArray", NewProposalArray, inspectProposal)
	dynamicSubject  = newSubject("DynamicProposalArray", NewDynamicProposalArray, inspectDynamic)
	starSubject     = newSubject("ProposalArrayStar", NewProposalArrayStar, inspectStar)
	cascadeSubject  = newSubject("LogCascade", NewLogCascade, inspectCascade)
	treeSubject     = newSubject("BinaryTree", NewBinaryTree, inspectTree)

	subjects = []subject{
		aliasSubject, proposalSubject, dynamicSubject, starSubject, cascadeSubject, treeSubject,
	}
)

// forEachSubject runs test as a subtest for each of the given sampler types.
func forEachSubject(t *testing.T, subjects []subject, test func(*testing.T, subject)) {
	for _, sub := range subjects {
		t.Run(sub.Name, func(t *testing.T) { test(t, sub) })
	}
}

// afterRandomOperations calls test with many samplers, each of which has been through a different
// random sequence of operations. Every sampler has at least one positive weight.
func afterRandomOperations(t *testing.T, sub subject, test func(samplertest.Sampler)) {
	sub.CheckInvariants = func(testing.TB, samplertest.Sampler) {} // TestConformance checks the invariants
	for seed := range uint64(samplertest.ShortOrLong(25, 150)) {
		checker := samplertest.NewModelChecker(t, sub)
		checker.Replay(samplertest.RandomOperations(seed, 40), 300)
		if checker.Sampler.Total() > 0 {
			test(checker.Sampler)
		}
	}
}

// seededDraws returns n single draws and n batch draws, always from the same seed.
func seededDraws(s samplertest.Sampler, n int) []int { return samplertest.Draws(s, NewSource(1), n) }

func TestMain(m *testing.M) { samplertest.Main(m) }

func TestConformance(t *testing.T) { forEachSubject(t, subjects, samplertest.Conformance) }

// The test compares every field. So the updates did no work, and did not postpone any work either.
func TestUpdateToSameWeightChangesNothing(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{3, 40, 1000} {
			weights := append(workload.Noisy.Weights(n, 1), 0, 5e-324)
			s, untouched := sub.MustNew(t, weights...), sub.MustNew(t, weights...)
			samplertest.UpdateAll(t, s, weights...)
			require.NoError(t, s.Update(n, math.Copysign(0, -1)))
			require.Equal(t, untouched, s)

			require.NoError(t, s.Remove(1))
			require.ErrorIs(t, s.Update(1, 0), ErrNotFound)
			require.ErrorIs(t, s.Update(1, math.Copysign(0, -1)), ErrNotFound)
		}
	})
}

// FuzzOperations runs any sequence of operations on a sampler, and compares it with a plain slice.
func FuzzOperations(f *testing.F) {
	for i := range subjects {
		f.Add(uint8(i), samplertest.RandomOperations(uint64(100+i), 30))
	}
	f.Fuzz(func(t *testing.T, typeIndex uint8, ops []byte) {
		samplertest.NewModelChecker(t, subjects[int(typeIndex)%len(subjects)]).Replay(ops, 400)
	})
}

func TestNew(t *testing.T) {
	s, err := New([]float64{1, 3})
	require.NoError(t, err)
	samplertest.RequireFrequencies(t, s, 1, 3)
	require.IsType(t, new(LogCascade), s)
	require.Implements(t, (*encoding.BinaryMarshaler)(nil), s)
	require.Implements(t, (*encoding.BinaryUnmarshaler)(nil), s)

	s, err = New([]float64{-1})
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.True(t, s == nil, "New must return a nil interface, not an interface with a nil pointer")
}

func TestSourcesOutsideStandardLibrary(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, 1, 2, 3)
		for _, src := range []rand.Source{
			exprand.NewSource(1), exprand.New(exprand.NewSource(2)), NewSource(3),
		} {
			samplertest.RequireGoodFit(t, samplertest.Draws(s, src, 10_000), 1, 2, 3)
		}
	})
}

// An entry packs an index and a threshold into 32 bits. Above 2¹⁶ indices, the index takes bits
// from the threshold. That must change neither the distribution nor the sequence of draws, because
// draws must not depend on spare capacity.
func TestIndexWidthDoesNotAffectDraws(t *testing.T) {
	t.Parallel()
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(100, 1)
		s := sub.MustNew(t, weights...)
		draws := samplertest.ShortOrLong(5000, 50_000)
		want := seededDraws(s, draws)
		s.(samplertest.FullSampler).Grow(samplertest.ShortOrLong(1<<18, 1<<21))
		require.Equal(t, want, seededDraws(s, draws))
		sub.CheckInvariants(t, s)

		// Insert the first index that needs 17 bits.
		s = sub.MustNew(t, append(weights, make([]float64, 1<<16-100)...)...)
		index, err := s.Insert(5000)
		require.NoError(t, err)
		require.Contains(t, seededDraws(s, 20), index)
		for i := 100; i < index; i++ {
			require.NoError(t, s.Remove(i))
		}
		sub.CheckInvariants(t, s)
	})
}

// Large samplers use the loops that prefetch. Their thresholds are also short, so a coin often
// equals the threshold and needs the exact comparison. The test counts draws in ranges of indices.
func TestLargeSamplerFrequencies(t *testing.T) {
	const bins, draws = 50, 100_000
	n := samplertest.ShortOrLong(200_000, 1_200_000)
	weights := workload.Noisy.Weights(n, 1)
	binWeights := make([]float64, bins)
	for i := range weights {
		bin := i * bins / n
		weights[i] *= float64(1 + bin%3)
		binWeights[bin] += weights[i]
	}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		drawn := seededDraws(sub.MustNew(t, weights...), draws)
		for k, index := range drawn {
			drawn[k] = index * bins / n
		}
		samplertest.RequireGoodFit(t, drawn[:draws], binWeights...)
		samplertest.RequireGoodFit(t, drawn[draws:], binWeights...)
	})
}

// The draws of these three types do not depend on the modifications that led to the weights.
func TestStaticTypesAndTreeDependOnlyOnWeights(t *testing.T) {
	forEachSubject(t, []subject{aliasSubject, proposalSubject, treeSubject}, func(t *testing.T, sub subject) {
		afterRandomOperations(t, sub, func(s samplertest.Sampler) {
			loaded := sub.Zero().(samplertest.FullSampler)
			require.NoError(t, loaded.UnmarshalBinary(snapshotOf(t, s)))
			require.Equal(t, seededDraws(loaded, 100), seededDraws(s, 100))
		})
	})
}

// For a short dst, SampleInto must not pay for setting up a batch. It makes the same draws as a
// loop over Sample, from the same random words.
func TestShortBatchMatchesLoopOverSample(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{4, 1000} {
			s := sub.MustNew(t, workload.Noisy.Weights(n, 1)...)
			loopSrc, batchSrc := NewSource(1), NewSource(1)
			for size := range minNextBatch {
				want, got := make([]int, size), make([]int, size)
				for i := range want {
					want[i], _ = s.Sample(loopSrc)
				}
				require.True(t, s.SampleInto(batchSrc, got))
				require.Equal(t, want, got)
			}
		}
	})
}

// staticSamplers returns an empty sampler of each static type, with its rebuild guard.
func staticSamplers() map[samplertest.FullSampler]*rebuildGuard {
	a, p := new(AliasTable), new(ProposalArray)
	return map[samplertest.FullSampler]*rebuildGuard{a: &a.structure.guard, p: &p.structure.guard}
}

func TestStaticTypesRebuildOnlyInDrawAfterModification(t *testing.T) {
	for s, guard := range staticSamplers() {
		// None of the calls after Reset changes a weight.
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

// The test holds the lock while it draws, so a draw that took the lock would deadlock.
func TestStaticTypesDoNotLockWhenUpToDate(t *testing.T) {
	for s, guard := range staticSamplers() {
		require.NoError(t, s.Reset([]float64{1, 2}))
		guard.withLock(func() { samplertest.RequireFrequencies(t, s, 1, 2) })
	}
}

// mapSampler lets a Map run tests that are written for the six samplers. The keys are the indices.
// It does not support Remove.
type mapSampler struct{ *Map[int] }

func (m mapSampler) Update(key int, weight float64) error { return m.Set(key, weight) }
func (m mapSampler) Remove(int) error                     { return errors.ErrUnsupported }
func (m mapSampler) MarshalBinary() ([]byte, error)       { return m.GobEncode() }
func (m mapSampler) UnmarshalBinary(data []byte) error    { return m.GobDecode(data) }

func (m mapSampler) Insert(weight float64) (key int, err error) {
	key = m.Len()
	return key, m.Set(key, weight)
}

func (m mapSampler) Reset(weights []float64) error {
	m.Clear()
	for key, w := range weights {
		if err := m.Set(key, w); err != nil {
			return err
		}
	}
	return nil
}

// Samplers that hold the same checkpoint must make the same draws, although they have reached that
// state with different amounts of spare capacity. With 40,000 items, a sampler that has doubled its
// capacity has wider indices than a sampler that was built for the exact size.
func TestCheckpointDrawsDoNotDependOnCapacity(t *testing.T) {
	t.Parallel()
	const n = 40_000
	weights := workload.Noisy.Weights(4*n, 1)
	insert := func(t *testing.T, s samplertest.FullSampler, weights ...float64) {
		for _, w := range weights {
			if _, err := s.Insert(w); err != nil {
				t.Fatal(err)
			}
		}
	}

	// requireSameDraws inserts one more item into each sampler, and then compares the draws of
	// Sample and of SampleInto with those of the first sampler.
	requireSameDraws := func(t *testing.T, samplers ...samplertest.Sampler) {
		draws := samplertest.ShortOrLong(100_000, 1_000_000)
		var want []int
		for i, s := range samplers {
			insert(t, s.(samplertest.FullSampler), weights[n])
			got := make([]int, 2*draws)
			src := NewSource(1)
			for k := range draws {
				got[k], _ = s.Sample(src)
			}
			require.True(t, s.SampleInto(NewSource(1), got[draws:]))
			if i == 0 {
				want = got
			}
			assert.True(t, slices.Equal(want[:draws], got[:draws]), "Sample of sampler %d", i)
			assert.True(t, slices.Equal(want[draws:], got[draws:]), "SampleInto of sampler %d", i)
		}
	}

	// Each function gives an empty sampler the first n weights.
	fills := map[string]func(*testing.T, samplertest.FullSampler){
		"Insert": func(t *testing.T, s samplertest.FullSampler) { insert(t, s, weights[:n]...) },
		"GrowThenInsert": func(t *testing.T, s samplertest.FullSampler) {
			s.Grow(len(weights))
			insert(t, s, weights[:n]...)
		},
		"ResetFromLarger": func(t *testing.T, s samplertest.FullSampler) {
			require.NoError(t, s.Reset(weights))
			require.NoError(t, s.Reset(weights[:n]))
		},
	}
	mapSubject := subject{
		Name:  "Map",
		Zero:  func() samplertest.Sampler { return mapSampler{new(Map[int])} },
		Clone: func(s samplertest.Sampler) samplertest.Sampler { return mapSampler{s.(mapSampler).Clone()} },
	}

	forEachSubject(t, append(slices.Clone(subjects), mapSubject), func(t *testing.T, sub subject) {
		empty := func() samplertest.FullSampler { return sub.Zero().(samplertest.FullSampler) }
		for name, fill := range fills {
			filled := func(t *testing.T) samplertest.FullSampler {
				s := empty()
				fill(t, s)
				return s
			}
			t.Run(name+"/Load", func(t *testing.T) {
				used, fresh := filled(t), empty()
				data := snapshotOf(t, used)
				require.NoError(t, used.UnmarshalBinary(data))
				require.NoError(t, fresh.UnmarshalBinary(data))
				requireSameDraws(t, used, fresh, sub.Clone(used))
			})
			t.Run(name+"/Clone", func(t *testing.T) {
				used := filled(t)
				requireSameDraws(t, used, sub.Clone(used))
			})
			t.Run(name+"/Reset", func(t *testing.T) {
				used, fresh := filled(t), empty()
				require.NoError(t, used.Reset(weights[:n]))
				require.NoError(t, fresh.Reset(weights[:n]))
				requireSameDraws(t, used, fresh)
			})
		}
		t.Run("GrowMakesNoDifference", func(t *testing.T) {
			plain, grown := empty(), empty()
			fills["Insert"](t, plain)
			fills["GrowThenInsert"](t, grown)
			requireSameDraws(t, plain, grown)
		})
	})
}
