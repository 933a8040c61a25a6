package cascade

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A weight falls by 1% at a time, through the range that a loose bound admits, and then rises
// again.
func TestEveryStepOfSlowlyChangingWeight(t *testing.T) {
	for _, st := range states {
		for _, start := range []float64{100, 2 * minLooseWeight, math.MaxFloat64} {
			s, weight := Subject.MustNew(t, samplertest.Repeat(start, st.size())...), start
			for step := range 240 {
				st.steer(s)
				weight = min(weight*[]float64{0.99, 1.01}[step/120], math.MaxFloat64)
				require.NoError(t, s.Update(0, weight))
				if step%samplertest.ShortOrLong(7, 1) == 0 {
					inspect(t, s)
				}
			}
		}
	}
}

// An item keeps its loose bound at both ends of the admitted range, and gets a new one just beyond
// them.
func TestEndsOfLooseBounds(t *testing.T) {
	for _, st := range []state{{byTree, true}, {byTable, true}} {
		for start := 1.0; start < 2; start += 0.11 {
			for _, side := range []float64{0, math.Inf(1)} {
				s := Subject.MustNew(t, samplertest.Repeat(3, st.size())...)
				_, c := PartsOf(s)
				st.steer(s)
				require.NoError(t, s.Update(0, start))
				end := endOfLooseRange(c, start, side)
				for newBounds, weight := range []float64{end, math.Nextafter(end, side)} {
					before := c.newBounds
					require.NoError(t, s.Update(0, weight))
					require.Equal(t, newBounds, int(c.newBounds-before))
					inspect(t, s)
				}
			}
		}
	}
}

// The lowest loose bound admits no weight that is too small for store.SetNearby, and no loose bound
// admits a zero. A weight that is raised from zero needs a new bound, whatever its old record says.
func TestLooseBoundsAtEndsOfFloatRange(t *testing.T) {
	negativeZero := math.Copysign(0, -1)
	for _, st := range states {
		for _, start := range []float64{minLooseWeight, math.MaxFloat64} {
			s := Subject.MustNew(t, samplertest.Repeat(1, st.size())...)
			for _, weight := range []float64{0.9 * start, 0.76 * start, 0.49 * start, 5e-324, 0, negativeZero} {
				st.steer(s)
				require.NoError(t, s.Update(0, start))
				inspect(t, s)
				require.NoError(t, s.Update(0, weight))
				inspect(t, s)
			}
		}
	}
}

func endOfLooseRange(c *Cascade, weight, side float64) float64 {
	var top, width uint64
	if c.InLevels() {
		top, width = uint64(keyOf(weight).tightBound()+headroom+1)<<stepShift, looseLevels<<stepShift
	} else {
		top, width = math.Float64bits(c.bounds.byIndex[0]), treeBoundWidth
	}
	if side == 0 {
		top -= width - 1
	}
	return math.Float64frombits(top)
}

func TestDrawsAreCheapWithWeightsFarBelowBounds(t *testing.T) {
	for _, st := range []state{{byTree, true}, {byTable, true}, {bySearch, true}} {
		s := Subject.MustNew(t, samplertest.Repeat(3, st.size())...)
		_, c := PartsOf(s)
		for index := range st.size() {
			st.steer(s)
			require.NoError(t, s.Update(index, 1.4))
			require.NoError(t, s.Update(index, endOfLooseRange(c, 1.4, 0)))
			if st.method == byTree {
				require.NoError(t, s.Update(0, 3))
				require.NoError(t, s.Update(0, 1.4))
			}
		}
		inspect(t, s)
		require.InDelta(t, 1.9, samplertest.WordsPerDraw(s), 0.65, st)
	}
}

func TestBoundsAreLooseOnlyWhileUpdatesAreSmall(t *testing.T) {
	for _, n := range []int{16, 1000} {
		s, r := Subject.MustNew(t, workload.Noisy.Weights(n, 1)...), samplertest.NewRand(1)
		for range 2 * epochLength {
			wander(t, s, r)
		}
		require.True(t, stateOf(s).loose)
		inspect(t, s)
		for range 3 * epochLength {
			require.NoError(t, s.Update(r.IntN(n), 0.5+r.Float64()*r.Float64()*100))
		}
		require.False(t, stateOf(s).loose)
		inspect(t, s)
	}
}

func TestDrawsAreCheapAfterEveryStepOfPrograms(t *testing.T) {
	for _, program := range workload.Programs {
		t.Run(program.Name, func(t *testing.T) {
			t.Parallel()
			for _, n := range []int{40, maxTreeSpan + 1} {
				var s samplertest.Sampler
				run := program.Start(n, func(weights []float64) workload.Sampler {
					s = Subject.MustNew(t, weights...)
					return s
				})
				for range samplertest.ShortOrLong(200, 1500) {
					run.Step()
					requireCheapDraws(t, s)
				}
				inspect(t, s)
				require.Zero(t, run.FailedDraws)
			}
		})
	}
}

// slowTotal makes the total use its slow paths, and its other representation.
type slowTotal struct{ samplertest.Sampler }

func (s slowTotal) Update(index int, weight float64) error {
	items, _ := PartsOf(s.Sampler)
	const rareTerm = 5e-324
	items.Total().Add(rareTerm)
	items.Total().Subtract(rareTerm)
	return s.Sampler.Update(index, weight)
}

// Draws must not depend on spare capacity, or on the representation of the total.
func TestDrawsDependOnlyOnTheCalls(t *testing.T) {
	t.Parallel()
	for _, program := range workload.Programs {
		for _, n := range []int{40, levelFormSize, 5000} {
			runWith := func(prepare func([]float64) workload.Sampler) []float64 {
				run := program.Start(n, prepare)
				for range samplertest.ShortOrLong(15_000, 100_000) {
					run.Step()
				}
				return run.Weights
			}
			want := runWith(func(weights []float64) workload.Sampler { return Subject.MustNew(t, weights...) })
			require.True(t, slices.Equal(want, runWith(func(weights []float64) workload.Sampler {
				s := Subject.MustNew(t, workload.Spread.Weights(4*n, 1)...).(samplertest.FullSampler)
				require.NoError(t, s.Reset(weights))
				s.Grow(10 * n)
				return slowTotal{s}
			})), "%s of %d", program.Name, n)
		}
	}
}

// A batch may recompute the whole tree at once. Its updates must still count toward loose bounds.
func TestUpdateAllInEachState(t *testing.T) {
	for _, st := range states {
		s, r := wandered(t, st, workload.Noisy.Weights(st.size(), 1)), samplertest.NewRand(1)
		items, c := PartsOf(s)
		for _, size := range slices.Repeat([]int{1, 5, 30, 300}, 2) {
			indices, weights := make([]int, size), make([]float64, size)
			want := slices.Clone(items.Weights())
			for k := range indices {
				indices[k] = r.IntN(st.size())
				want[indices[k]] *= []float64{1, 0.99, 1.01, 1.02, 0.98}[r.IntN(5)]
				weights[k] = want[indices[k]]
			}
			c.UpdateAll(items, indices, weights)
			require.Equal(t, want, items.Weights())
			require.Equal(t, samplertest.FromFixedPoint(samplertest.FixedPointTotal(s)), s.Total())
			inspect(t, s)
		}
		require.True(t, c.loose, st)
	}
}

// +Inf is the next bit pattern after MaxFloat64, so a loose bound near MaxFloat64 might seem to
// admit it.
func TestLooseBoundsAdmitNoInvalidWeight(t *testing.T) {
	for _, st := range states {
		for _, light := range []float64{math.MaxFloat64 / 2, 1} { // the second needs the superaccumulator
			s := Subject.MustNew(t, samplertest.Repeat(light, st.size())...)
			st.steer(s)
			require.NoError(t, s.Update(0, 0.99*math.MaxFloat64))
			for _, bad := range []float64{math.Inf(1), math.Float64frombits(math.Float64bits(math.Inf(1)) + 1), -math.MaxFloat64} {
				require.Error(t, s.Update(0, bad))
			}
			inspect(t, s)
		}
	}
}

// One weight jumps to every octave of the next groups. Computing its slots must not overflow.
func TestWeightJumpsOfEveryMagnitude(t *testing.T) {
	for exp := range 80 {
		s := Subject.MustNew(t, samplertest.Repeat(1, levelFormSize)...)
		require.NoError(t, s.Update(0, math.Ldexp(1, exp)))
		inspect(t, s)
	}
}

func TestZeroingWeightsReleasesMemory(t *testing.T) {
	const n = 20_000
	s := Subject.MustNew(t, workload.Noisy.Weights(n, 1)...)
	items, c := levelsOf(t, s)
	for index := range n - 1 {
		require.NoError(t, s.Update(index, 0))
		require.False(t, c.arena.isTooLargeFor(c.levels, items.ExpectedPositive()+epochLength))
	}
}

// A removed item leaves its loose record behind. That record must not admit an update.
func TestLooseBoundsAdmitNoFreeIndex(t *testing.T) {
	for _, st := range states {
		s := wandered(t, st, samplertest.Repeat(1, st.size()))
		weight, _ := s.Weight(3)
		require.NoError(t, s.Remove(3))
		for _, weight := range []float64{weight, 5e-324, minLooseWeight, math.MaxFloat64} {
			require.Error(t, s.Update(3, weight))
			require.Error(t, s.Update(-1, weight))
		}
		inspect(t, s)
	}
}
