package cascade

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func arenaCost(s samplertest.Sampler) (moves uint64, room int) {
	if _, c := PartsOf(s); c.levels != nil {
		return c.levels.arena.moves, cap(c.levels.arena.entries)
	}
	return 0, 0
}

func TestConstantTime(t *testing.T) { samplertest.ConstantTime(t, Subject, arenaCost) }

// Each sequence is meant to wear the table out, or to open and close levels, as fast as it can.
func TestNoSequenceMakesTheTableThrash(t *testing.T) {
	const n, steps = 1000, 30_000
	type sequence func(s samplertest.Sampler, r *rand.Rand, step int) (int, float64)
	drawn := func(s samplertest.Sampler, r *rand.Rand) int {
		index, _ := s.Sample(r)
		return index
	}
	for name, next := range map[string]sequence{
		"swing": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return 0, []float64{1e300, 1}[step%2]
		},
		"half the total": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return 0, []float64{n * n / 2, 1}[step%2]
		},
		"ever heavier": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return 0, math.Ldexp(1, step%2000-1000)
		},
		"ever lighter": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return step % n, math.Ldexp(1, 1000-step%2000)
		},
		"each heavier": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return step % n, math.Ldexp(1, step%2000-1000)
		},
		"on and off": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return step % n, float64(step / n % 2)
		},
		"level by level": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return step % n, math.Pow(1.2, float64(step/n))
		},
		"anywhere": func(_ samplertest.Sampler, r *rand.Rand, _ int) (int, float64) {
			return r.IntN(n), workload.Spread.Weight(r, 0, n)
		},
		"just too many for the head": func(_ samplertest.Sampler, _ *rand.Rand, step int) (int, float64) {
			return step % (headSize + 1), 1 + 1e30*float64(step/(headSize+1)%2)
		},
		"the heaviest goes": func(s samplertest.Sampler, r *rand.Rand, step int) (int, float64) {
			if step/n%2 == 0 {
				return step % n, math.Ldexp(1, step%n)
			}
			return drawn(s, r), 1e-9
		},
	} {
		for _, mayRest := range []bool{true, false} {
			s, r := Subject.Must(t, workload.Noisy.Weights(n, 1)...), samplertest.Seeded(1)
			_, c := levelsOf(t, s)
			mostWork := 2.0 * float64(loose.workPerChange)
			if !mayRest {
				forbidRest(s)
				mostWork *= 2 // rebuilds under a head are not paid for
			}
			for step := range steps {
				require.NoError(t, s.Update(next(s, r, step)))
				if step%6007 == 0 && stateOf(s) != resting {
					inspect(t, s)
				}
			}
			require.Less(t, float64(c.table.work)/steps, mostWork, name)
			require.Less(t, float64(c.arena.moves)/steps, 8.0, name)
		}
	}
}

func TestOrdinaryChangesKeepTheTable(t *testing.T) {
	const n, steps = 5000, 50_000
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed} {
		s, r, without := Subject.Must(t, kind.Weights(n, 1)...), samplertest.Seeded(1), 0
		_, c := levelsOf(t, s)
		for range steps {
			require.NoError(t, s.Update(r.IntN(n), kind.Weight(r, 0, n)))
			if stateOf(s) != tableAlone {
				without++
			}
		}
		require.Less(t, without, steps/100, kind.Name)
		require.Less(t, c.table.work, uint64(steps), kind.Name)
	}
}

func TestDrawsAreCheapAfterEveryStepOfPrograms(t *testing.T) {
	for _, program := range workload.Programs {
		t.Run(program.Name, func(t *testing.T) {
			t.Parallel()
			for _, mayRest := range []bool{true, false} {
				var s samplertest.Sampler
				run := program.Start(someLevels, func(weights []float64) workload.Stepped {
					s = Subject.Must(t, weights...)
					return s
				})
				if !mayRest {
					forbidRest(s)
				}
				for range samplertest.Effort(200, 1500) {
					run.Step()
					requireCheapDraws(t, s)
				}
				inspect(t, s)
				require.Zero(t, run.Misses)
			}
		})
	}
}

// requireFreshTable checks that draws cost about what a new sampler's do, one at a time and in a batch.
func requireFreshTable(t *testing.T, s samplertest.Sampler) {
	require.Equal(t, tableAlone, stateOf(s))
	require.Less(t, samplertest.WordsPerDraw(s), 2.0)
	_, c := levelsOf(t, s)
	r, words, ties := samplertest.Seeded(1), make([]uint64, kernel.Block), 0
	const blocks = 20
	for range blocks {
		for i := range words {
			words[i] = r.Uint64()
		}
		var attempts kernel.Attempts
		c.load(words, &attempts)
		for i := range words {
			if attempts.Coins[i]|c.mask == attempts.Entries[i]|c.mask {
				ties++
			}
		}
	}
	require.Less(t, ties, blocks*kernel.Block/40)
}

func TestAFewChangesLeaveNoTrace(t *testing.T) {
	for _, n := range []int{someLevels, 2 * prefix.MaxSize} {
		s := Subject.Must(t, samplertest.Repeat(1.000001, n)...)
		requireFreshTable(t, s)
		for _, w := range []float64{1e6, 1, 1e6, 1, math.MaxFloat64} {
			require.NoError(t, s.Update(0, w))
			requireFreshTable(t, s)
		}

		weights := make([]float64, n)
		for i := range weights {
			weights[i] = 1 / (float64(i+1) * float64(i+1))
		}
		s = Subject.Must(t, weights...)
		samplertest.SetAll(t, s, make([]float64, 10)...)
		requireFreshTable(t, s)
	}
}

// Ordinary changes earn the credit that brings the table back.
func TestTheTableComesBack(t *testing.T) {
	for want, disturb := range map[state]func(testing.TB, samplertest.Sampler){resting: rest, headAndTable: putUnderHead} {
		s := Subject.Must(t, append(samplertest.Repeat(1, someLevels), 1e9)...)
		disturb(t, s)
		require.Equal(t, want, stateOf(s))
		for range 2 * plentyCredit {
			require.NoError(t, s.Update(0, 1))
		}
		requireFreshTable(t, s)
	}
}

// Each round gives the levels cause to rest, and then ends the rest early.
func TestNoSequenceMakesRestsThrash(t *testing.T) {
	for name, interrupt := range map[string]func(samplertest.Sampler){
		"by a scale": func(s samplertest.Sampler) {
			samplertest.SetAll(t, s, math.MaxFloat64, math.MaxFloat64)
			samplertest.SetAll(t, s, 1, 1)
		},
		"by the span": func(s samplertest.Sampler) {
			index, _ := s.Insert(1)
			require.NoError(t, s.Remove(index))
		},
	} {
		s := Subject.Must(t, samplertest.Repeat(1, prefix.MaxSize)...)
		rest(t, s)
		for range 10 {
			interrupt(s)
			items, c := PartsOf(s)
			spendCredit(s)
			c.review(items)
			require.True(t, c.InLevels(), name)
		}
	}
}

// A switch of form or resolution costs about the items there are. One item comes and goes at every
// size, on the way up and on the way down.
func TestNoSequenceMakesTheFormsThrash(t *testing.T) {
	s, switches := Subject.Zero(), 0
	shape := func() resolution {
		if _, c := PartsOf(s); c.InLevels() {
			return c.levels.directory.resolution
		}
		return resolution{}
	}
	change := func(insert bool) {
		before := shape()
		if insert {
			_, _ = s.Insert(1)
		} else {
			_ = s.Remove(s.Len() - 1)
		}
		if shape() != before {
			switches++
		}
	}
	for _, rising := range []bool{true, false} {
		for range manyItems + 10 {
			for _, insert := range []bool{rising, !rising, rising, !rising, rising} {
				change(insert)
			}
		}
	}
	require.Equal(t, 4, switches)
}

func TestSwingMovesNothing(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(1, 1000)...)
	swing := func() {
		for range 100 {
			_, _ = s.Update(0, 1e300), s.Update(0, 1e-300)
		}
	}
	samplertest.RequireNoAllocation(t, swing)
	require.Zero(t, samplertest.Meter(arenaCost).During(s, swing))
	inspect(t, s)
}

// The item's new level has room for it, so nothing but the table's emptiness calls for a new one.
func TestTheTableDoesNotOutliveADominantItem(t *testing.T) {
	s := Subject.Must(t, append([]float64{1e6}, samplertest.Repeat(1, 999)...)...)
	require.NoError(t, s.Update(0, 1))
	inspect(t, s)
}

// Light items pour into the tail, each as heavy as the tail allows, beside a table that stands.
func TestTheTailHoldsAllThatMayJoinIt(t *testing.T) {
	const heavy = 2 * headSize
	n := samplertest.Effort(5000, 40_000)
	s := Subject.Must(t, append(samplertest.Repeat(1, heavy), make([]float64, n)...)...)
	_, c := levelsOf(t, s)
	for i := range n {
		require.NoError(t, s.Update(heavy+i, math.Ldexp(float64(c.directory.perOctave()), c.directory.tileExp(c.table.lightest))))
		if i&(i-1) == 0 {
			inspect(t, s)
		}
		mostInTail := inUnits(uint64(c.table.mostItems)*uint64(c.directory.perOctave()), c.directory.tileExp(c.table.lightest))
		if i%100 == 0 {
			require.LessOrEqual(t, mostInTail.Cmp(c.table.unitsOf(len(slotsOf(t, c)[tailID]))), 0)
		}
	}
}

// longWay makes every update without the short ways.
type longWay struct{ samplertest.Sampler }

func (s longWay) Update(index int, weight float64) error {
	items, c := PartsOf(s.Sampler)
	old, err := items.Update(index, weight)
	c.Update(items, index, old)
	return err
}

// The upkeep depends on the calls made, and not on spare memory or on which way an update takes.
func TestDrawsDependOnTheCallsAlone(t *testing.T) {
	t.Parallel()
	for _, program := range workload.Programs {
		for _, n := range []int{someLevels, 2 * prefix.MaxSize} {
			runWith := func(prepare func([]float64) workload.Stepped) []float64 {
				run := program.Start(n, prepare)
				for range samplertest.Effort(15_000, 100_000) {
					run.Step()
				}
				return run.Weights
			}
			want := runWith(func(weights []float64) workload.Stepped { return Subject.Must(t, weights...) })
			require.True(t, slices.Equal(want, runWith(func(weights []float64) workload.Stepped {
				s := Subject.Must(t, workload.Spread.Weights(4*n, 1)...).(samplertest.Full)
				require.NoError(t, s.Reset(weights))
				s.Grow(10 * n)
				return longWay{s}
			})), "%s of %d", program.Name, n)
		}
	}
}

// The table's capacity is a weight of the head, and must be exact there at either end of the range.
func TestAHeadBesideATableAtTheEndsOfTheRange(t *testing.T) {
	for light, heavy := range map[float64]float64{5e-324: 1e-321, 1.5e-323: 1, math.MaxFloat64 / 100: math.MaxFloat64} {
		weights := append(samplertest.Repeat(light, someLevels), heavy, heavy)
		s := Subject.Must(t, weights...)
		putUnderHead(t, s)
		require.Equal(t, headAndTable, stateOf(s))
		inspect(t, s)
		samplertest.RequireShares(t, s, weights...)
	}

	// The table has one item of the least weight, and so could have slots of less than that.
	s := Subject.Must(t, slices.Concat(samplertest.Repeat(1e-320, headFill), []float64{1.5e-323}, make([]float64, someLevels))...)
	putUnderHead(t, s)
	require.Equal(t, headAndTable, stateOf(s))
	inspect(t, s)
}

func TestATableWearsOutUnderALightHead(t *testing.T) {
	s := Subject.Must(t, append(samplertest.Repeat(1, someLevels), 20)...)
	putUnderHead(t, s)
	for index := range someLevels - 2*headFill {
		spendCredit(s)
		require.NoError(t, s.Update(index, 0))
		require.Equal(t, headAndTable, stateOf(s))
		requireCheapDraws(t, s)
	}
}
