package cascade

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestMain(m *testing.M) { samplertest.Main(m) }

// someLevels is a size in the level form.
const someLevels = maxSmallSpan + 44

// forRegimes runs a test with each kind of weight, or with two of them in a short run.
func forRegimes(t *testing.T, test func(t *testing.T, regime int)) {
	for regime := range samplertest.Regimes {
		if samplertest.Long || regime == samplertest.WholeRange || regime == samplertest.HeavyTail {
			t.Run(fmt.Sprint("regime", regime), func(t *testing.T) {
				t.Parallel()
				test(t, regime)
			})
		}
	}
}

func removeFrom(t *testing.T, s samplertest.Sampler, first int) {
	for index := range s.All() {
		if index >= first {
			require.NoError(t, s.Remove(index))
		}
	}
}

// wander multiplies a random weight by up to a fifth either way.
func wander(t testing.TB, s samplertest.Sampler, r *rand.Rand) {
	index := r.IntN(s.Len())
	if weight, ok := s.Weight(index); ok {
		require.NoError(t, s.Update(index, min(weight*(0.83+0.37*r.Float64()), math.MaxFloat64)))
	}
}

// wandered returns a sampler in a state. If that gives room, its items are high and low under their ceilings.
func wandered(t testing.TB, st state, weights []float64) samplertest.Sampler {
	s, r := Subject.Must(t, weights...), samplertest.Seeded(1)
	for range 3 * len(weights) {
		st.steer(s)
		wander(t, s, r)
	}
	st.steer(s)
	return s
}

// inLevels calls probe with samplers in each state of the level form, with each kind of weight.
func inLevels(t *testing.T, probe func(*testing.T, samplertest.Sampler)) {
	forRegimes(t, func(t *testing.T, regime int) {
		for k, st := range states[2:] {
			r, weights := samplertest.Seeded(uint64(k)), make([]float64, someLevels)
			for i := range weights {
				weights[i] = samplertest.Regimes[regime](r)
			}
			s := wandered(t, st, weights)
			require.Equal(t, st, stateOf(s))
			probe(t, s)
			s.(samplertest.Full).Grow(1 << 17) // so that entries have fewer bits of threshold
			probe(t, s)
		}
	})
}

// steered returns the Subject, held in a state. It is inspected after one call in so many.
func steered(st state, every int) samplertest.Subject {
	sub, calls := Subject, 0
	sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
		if calls++; calls%every == 0 {
			inspect(t, s)
		}
		st.steer(s)
	}
	return sub
}

func TestEveryStepAcrossTheForms(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		h := samplertest.NewHistory(t, steered(states[2+regime%4], samplertest.Effort(5, 1)))
		h.Load(maxSmallSpan-1, regime)
		h.Resize(maxSmallSpan, regime)
		require.Equal(t, byTree, stateOf(h.Sampler).picker)
		h.Resize(maxSmallSpan+1, regime)
		levelsOf(t, h.Sampler)
		inspect(t, h.Sampler)
		h.Resize(someLevels, regime)

		// From the low indices up, so that the span stays.
		s := Subject.Clone(h.Sampler)
		for index := range someLevels - 1 {
			require.NoError(t, s.Remove(index))
			if index%samplertest.Effort(5, 1) == 0 || s.Len() < 10 {
				inspect(t, s)
			}
		}

		states[2].steer(h.Sampler)
		removeFrom(t, h.Sampler, minLevelSpan)
		levelsOf(t, h.Sampler)
		inspect(t, h.Sampler)
		removeFrom(t, h.Sampler, minLevelSpan-1)
		require.Equal(t, byTree, stateOf(h.Sampler).picker)
		inspect(t, h.Sampler)
	})
}

func TestEveryStepOfHistoriesInEachState(t *testing.T) {
	for _, st := range states {
		t.Run(st.String(), func(t *testing.T) {
			forRegimes(t, func(t *testing.T, regime int) {
				h := samplertest.NewHistory(t, steered(st, samplertest.Effort(4, 1)))
				h.Load(st.size(), regime)
				require.Equal(t, st, stateOf(h.Sampler))
				h.Replay(samplertest.KeepingSize(samplertest.RandomProgram(uint64(regime), 500)), samplertest.Effort(90, 500))
			})
		})
	}
}

func FuzzForms(f *testing.F) {
	for steering := range uint8(len(states) + 1) {
		f.Add(uint16(maxSmallSpan), uint8(0), steering, samplertest.RandomProgram(1, 10))
		f.Add(uint16(someLevels), uint8(samplertest.WholeRange), steering, samplertest.RandomProgram(2, 10))
	}
	f.Fuzz(func(t *testing.T, n uint16, regime, steering uint8, program []byte) {
		// One step may be hundreds of calls, and the fuzzer takes ten seconds for a hang.
		sub, calls := Subject, 0
		sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
			if calls++; stateOf(s).picker != byTree && calls%4 == 0 || calls%64 == 0 {
				inspect(t, s)
			}
			if int(steering) < len(states) {
				states[steering].steer(s)
			}
		}
		h := samplertest.NewHistory(t, sub)
		h.Scale = 6
		h.Load(int(n%(2*maxTreeSpan)), int(regime)%len(samplertest.Regimes))
		h.Replay(program, 100)
		inspect(t, h.Sampler)
	})
}

func TestTheTableGoesWithTheLevels(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(1, someLevels)...)
	require.NoError(t, s.(samplertest.Full).Reset([]float64{1, 2, 3}))
	inspect(t, s)

	s = Subject.Must(t, samplertest.Repeat(1, someLevels)...)
	s.(samplertest.Full).Grow(1) // so that the levels' memory stays
	removeFrom(t, s, minLevelSpan-1)
	require.Equal(t, byTree, stateOf(s).picker)
	inspect(t, s)
}

func TestEveryOctaveAtOnce(t *testing.T) {
	const octaves = 1074 + 1024
	s := Subject.Zero()
	for _, k := range samplertest.Seeded(1).Perm(octaves) {
		_, err := s.Insert(math.Ldexp(1, k-1074))
		require.NoError(t, err)
		states[2].steer(s)
	}
	_, err := s.Insert(math.MaxFloat64)
	require.NoError(t, err)
	inspect(t, s)
	for i := range octaves - 200 {
		require.NoError(t, s.Remove(i))
	}
	inspect(t, s)
}

// Levels of no weight have no use yet for a window, but the first weight may land in the one that they have.
func TestTheFirstWeightOfEverySize(t *testing.T) {
	for exp := -1074; exp < 1024; exp += 1 + max(exp+1000, 0) {
		s := Subject.Must(t, make([]float64, someLevels)...)
		require.NoError(t, s.Update(7, math.Ldexp(1.5, exp)))
		inspect(t, s)
	}
}

// A switch of form costs about the items there are. One item comes and goes at every
// size, on the way up and on the way down.
func TestNoSequenceMakesTheFormsThrash(t *testing.T) {
	s, switches := Subject.Zero(), 0
	_, c := PartsOf(s)
	for _, rising := range []bool{true, false} {
		for range 2 * maxTreeSpan {
			for _, insert := range []bool{rising, !rising, rising, !rising, rising} {
				before := c.InLevels()
				if insert {
					_, _ = s.Insert(1)
				} else {
					_ = s.Remove(s.Len() - 1)
				}
				if c.InLevels() != before {
					switches++
				}
			}
		}
	}
	require.Equal(t, 2, switches)
}

// swing pins an item and unpins it, which wears out a table each time.
func swing(t testing.TB, s samplertest.Sampler, times int) {
	for range times {
		require.NoError(t, s.Update(0, 1e9))
		require.NoError(t, s.Update(0, 1))
	}
}

func TestFewLevelsWithNoTableBecomeATree(t *testing.T) {
	for n, want := range map[int]picker{maxTreeSpan: byTree, maxTreeSpan + 1: byScan} {
		s := Subject.Must(t, workload.Noisy.Weights(n, 1)...)
		swing(t, s, movesPerRound)
		require.Equal(t, want, stateOf(s).picker)
		inspect(t, s)
		_, err := s.Insert(1)
		require.NoError(t, err)
		levelsOf(t, s)
		inspect(t, s)
	}
}
