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

// levelFormSize is a number of items for which a new sampler is in the level form.
const levelFormSize = maxSmallSpan + 44

// forGenerators runs a test with each weight generator, or with two of them in a short run.
func forGenerators(t *testing.T, test func(t *testing.T, generator int)) {
	for generator := range samplertest.WeightGenerators {
		if samplertest.LongRun || generator == samplertest.WholeRange || generator == samplertest.HeavyTail {
			t.Run(fmt.Sprint("generator", generator), func(t *testing.T) {
				t.Parallel()
				test(t, generator)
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

// wander raises or lowers a random weight by up to a fifth.
func wander(t testing.TB, s samplertest.Sampler, r *rand.Rand) {
	index := r.IntN(s.Len())
	if weight, ok := s.Weight(index); ok {
		require.NoError(t, s.Update(index, min(weight*(0.83+0.37*r.Float64()), math.MaxFloat64)))
	}
}

// wandered returns a sampler in the given state, after many small updates. So with loose bounds,
// some weights are close to their bounds and others are far below them.
func wandered(t testing.TB, st state, weights []float64) samplertest.Sampler {
	s, r := Subject.MustNew(t, weights...), samplertest.NewRand(1)
	for range 3 * len(weights) {
		st.steer(s)
		wander(t, s, r)
	}
	st.steer(s)
	return s
}

// inLevels calls probe with samplers in each state of the level form, for each weight generator.
func inLevels(t *testing.T, probe func(*testing.T, samplertest.Sampler)) {
	forGenerators(t, func(t *testing.T, generator int) {
		for k, st := range states[2:] {
			r, weights := samplertest.NewRand(uint64(k)), make([]float64, levelFormSize)
			for i := range weights {
				weights[i] = samplertest.WeightGenerators[generator](r)
			}
			s := wandered(t, st, weights)
			require.Equal(t, st, stateOf(s))
			probe(t, s)
			_, c := levelsOf(t, s)
			c.widenMask(1 << 17) // so that entries have fewer bits of threshold
			probe(t, s)
		}
	})
}

// steered returns a Subject that is forced into a state after every call, and inspected after every
// n-th call.
func steered(st state, n int) samplertest.Subject {
	sub, calls := Subject, 0
	sub.CheckInvariants = func(t testing.TB, s samplertest.Sampler) {
		if calls++; calls%n == 0 {
			inspect(t, s)
		}
		st.steer(s)
	}
	return sub
}

func TestEveryStepWhileSwitchingForms(t *testing.T) {
	forGenerators(t, func(t *testing.T, generator int) {
		h := samplertest.NewModelChecker(t, steered(states[2+generator%4], samplertest.ShortOrLong(5, 1)))
		h.ResetTo(maxSmallSpan-1, generator)
		h.Resize(maxSmallSpan, generator)
		require.Equal(t, byTree, stateOf(h.Sampler).method)
		h.Resize(maxSmallSpan+1, generator)
		levelsOf(t, h.Sampler)
		inspect(t, h.Sampler)
		h.Resize(levelFormSize, generator)

		// Remove the low indices first, so that the span does not change.
		s := Subject.Clone(h.Sampler)
		for index := range levelFormSize - 1 {
			require.NoError(t, s.Remove(index))
			if index%samplertest.ShortOrLong(5, 1) == 0 || s.Len() < 10 {
				inspect(t, s)
			}
		}

		states[2].steer(h.Sampler)
		removeFrom(t, h.Sampler, minLevelSpan)
		levelsOf(t, h.Sampler)
		inspect(t, h.Sampler)
		removeFrom(t, h.Sampler, minLevelSpan-1)
		require.Equal(t, byTree, stateOf(h.Sampler).method)
		inspect(t, h.Sampler)
	})
}

func TestRandomOperationsInEachState(t *testing.T) {
	for _, st := range states {
		t.Run(st.String(), func(t *testing.T) {
			forGenerators(t, func(t *testing.T, generator int) {
				h := samplertest.NewModelChecker(t, steered(st, samplertest.ShortOrLong(4, 1)))
				h.ResetTo(st.size(), generator)
				require.Equal(t, st, stateOf(h.Sampler))
				h.Replay(samplertest.PreserveSize(samplertest.RandomOperations(uint64(generator), 500)), samplertest.ShortOrLong(90, 500))
			})
		})
	}
}

func FuzzForms(f *testing.F) {
	for steering := range uint8(len(states) + 1) {
		f.Add(uint16(maxSmallSpan), uint8(0), steering, samplertest.RandomOperations(1, 10))
		f.Add(uint16(levelFormSize), uint8(samplertest.WholeRange), steering, samplertest.RandomOperations(2, 10))
	}
	f.Fuzz(func(t *testing.T, n uint16, generator, steering uint8, program []byte) {
		// One step can make hundreds of calls, and the fuzzer reports a hang after ten seconds.
		sub, calls := Subject, 0
		sub.CheckInvariants = func(t testing.TB, s samplertest.Sampler) {
			if calls++; stateOf(s).method != byTree && calls%4 == 0 || calls%64 == 0 {
				inspect(t, s)
			}
			if int(steering) < len(states) {
				states[steering].steer(s)
			}
		}
		h := samplertest.NewModelChecker(t, sub)
		h.Scale = 6
		h.ResetTo(int(n%(2*maxTreeSpan)), int(generator)%len(samplertest.WeightGenerators))
		h.Replay(program, 100)
		inspect(t, h.Sampler)
	})
}

func TestTreeFormHasNoTable(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(1, levelFormSize)...)
	require.NoError(t, s.(samplertest.FullSampler).Reset([]float64{1, 2, 3}))
	inspect(t, s)

	s = Subject.MustNew(t, samplertest.Repeat(1, levelFormSize)...)
	s.(samplertest.FullSampler).Grow(1) // so that the levels keep their memory
	removeFrom(t, s, minLevelSpan-1)
	require.Equal(t, byTree, stateOf(s).method)
	inspect(t, s)
}

func TestItemsInEveryOctave(t *testing.T) {
	const octaves = 1074 + 1024
	s := Subject.Zero()
	for _, k := range samplertest.NewRand(1).Perm(octaves) {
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

// If the weights are widely spread, the levels take most of a sampler's memory.
func TestLevelsHaveAtMostAQuarterOfSpareCapacity(t *testing.T) {
	const minOpen = 32 // more than closeAll reserves
	var d directory
	d.closeAll()
	for octave := 1; octave < numOctaves; octave++ {
		d.open(octave)
		if octave >= minOpen {
			require.LessOrEqual(t, cap(d.levels), len(d.levels)+len(d.levels)/4)
		}
	}
}

// All weights start at 0, so the first positive weight must set the top group.
func TestFirstPositiveWeightOfEveryMagnitude(t *testing.T) {
	for exp := -1074; exp < 1024; exp += 1 + max(exp+1000, 0) {
		s := Subject.MustNew(t, make([]float64, levelFormSize)...)
		require.NoError(t, s.Update(7, math.Ldexp(1.5, exp)))
		inspect(t, s)
	}
}

// Switching forms takes O(n) time. This test inserts and removes one item repeatedly at every size,
// while growing and while shrinking.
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

// swing repeatedly makes one item dominant and then ordinary again. Each update invalidates the
// table.
func swing(t testing.TB, s samplertest.Sampler, times int) {
	for range times {
		require.NoError(t, s.Update(0, 1e9))
		require.NoError(t, s.Update(0, 1))
	}
}

func TestSmallCascadeWithoutTableSwitchesToTree(t *testing.T) {
	for n, want := range map[int]method{maxTreeSpan: byTree, maxTreeSpan + 1: bySearch} {
		s := Subject.MustNew(t, workload.Noisy.Weights(n, 1)...)
		swing(t, s, epochLength)
		require.Equal(t, want, stateOf(s).method)
		inspect(t, s)
		_, err := s.Insert(1)
		require.NoError(t, err)
		levelsOf(t, s)
		inspect(t, s)
	}
}

// Every epoch of this program ends with all weights at 0.
func TestOneActiveItemSwitchesToTheTree(t *testing.T) {
	s, r := Subject.MustNew(t, make([]float64, maxSmallSpan+1)...), samplertest.NewRand(1)
	for range epochLength {
		index := r.IntN(s.Len())
		require.NoError(t, s.Update(index, 1))
		require.NoError(t, s.Update(index, 0))
	}
	require.Equal(t, byTree, stateOf(s).method)
}

func TestMaskFollowsTheSpanAndNotTheCapacity(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(1, 1<<16)...)
	_, c := levelsOf(t, s)
	s.(samplertest.FullSampler).Grow(1 << 18)
	require.Equal(t, uint32(1<<16-1), c.mask)
	_, err := s.Insert(3)
	require.NoError(t, err)
	require.Equal(t, uint32(1<<17-1), c.mask)
	inspect(t, s)
}

// A clone can have less capacity than its form or its tree suggests. Grow must still reserve
// everything that later modifications need.
func TestGrowOfTrimmedCloneReservesEverything(t *testing.T) {
	for before, after := range map[int]int{maxSmallSpan + 44: minLevelSpan + 20, 200: 70} {
		s := Subject.MustNew(t, samplertest.Repeat(1, before)...)
		removeFrom(t, s, after)
		const more = 40
		clone := Subject.Clone(s).(samplertest.FullSampler)
		clone.Grow(more)
		modify := func() {
			for k := range more {
				_, _ = clone.Insert(math.Ldexp(1, -k))
			}
			for k := range 4 * epochLength { // small updates, which lead to loose bounds
				_ = clone.Update(k%after, 1+float64(k)/1e4)
			}
		}
		samplertest.MeasureAllocations(modify).RequireAtMost(t, 0)
		require.True(t, stateOf(clone).loose)
		inspect(t, clone)
	}
}
