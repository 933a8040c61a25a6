package weighted

import (
	"encoding"
	"runtime"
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
	for seed := range uint64(150) {
		h := samplertest.NewHistory(t, sub)
		if h.Replay(samplertest.RandomProgram(seed, 40), 300); h.Sampler.Total() > 0 {
			probe(h.Sampler)
		}
	}
}

func TestConformance(t *testing.T) { forEach(t, subjects, samplertest.Conformance) }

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

func TestTenItemsTakeUnder4KB(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
			for _, changes := range []int{0, 500} {
				samplers, weights := make([]samplertest.Sampler, 100), kind.Weights(10+changes, 1)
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
		const n = 100_000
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
			runtime.GC()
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

// Past 2^16 indices, entries give up threshold bits to the index. That must change
// neither the distribution nor the draws, or these would depend on spare capacity.
func TestWideIndices(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(100, 1)
		s := sub.Must(t, weights...)
		want := samplertest.Draws(s, NewSource(1), 50_000)
		s.(samplertest.Full).Grow(1 << 21)
		require.Equal(t, want, samplertest.Draws(s, NewSource(1), 50_000))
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
	const n, bins = 1_200_000, 50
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
