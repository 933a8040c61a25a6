package weighted

import (
	"encoding"
	"math"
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
