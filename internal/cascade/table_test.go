package cascade

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// Each sequence of updates tries to make the table useless, or to open octaves, as fast as
// possible.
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
		"the heaviest goes": func(s samplertest.Sampler, r *rand.Rand, step int) (int, float64) {
			if step/n%2 == 0 {
				return step % n, math.Ldexp(1, step%n)
			}
			return drawn(s, r), 1e-9
		},
	} {
		s, r := Subject.MustNew(t, workload.Noisy.Weights(n, 1)...), samplertest.NewRand(1)
		_, c := levelsOf(t, s)
		tables := 0
		for step := range steps {
			// Building a table overwrites the mark in the first slot.
			const mark = 1
			index, weight := next(s, r, step)
			slots := c.table.slots[:1]
			slots[0] = mark
			require.NoError(t, s.Update(index, weight))
			if c.table.slots[:1][0] != mark {
				tables++
			}
			c.table.slots[:1][0] = tailID
			if step%6007 == 0 {
				inspect(t, s)
			}
		}
		require.LessOrEqual(t, tables, (maxBudget+2*steps)/tableCost, name)
		// Compaction copies at most 16 entries for each element that levels take from the arena.
		// Here they take about one for each step.
		require.Less(t, float64(c.arena.copies)/steps, 16.0, name)
	}
}

func TestOrdinaryUpdatesKeepTheTable(t *testing.T) {
	const n, steps = 5000, 50_000
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Lognormal} {
		s, r := Subject.MustNew(t, kind.Weights(n, 1)...), samplertest.NewRand(1)
		for range steps {
			require.NoError(t, s.Update(r.IntN(n), kind.Weight(r, 0, n)))
			require.Equal(t, byTable, stateOf(s).method, kind.Name)
		}
	}
}

// requireFreshTable checks that draws cost about as much as in a new sampler.
func requireFreshTable(t *testing.T, s samplertest.Sampler) {
	require.Equal(t, state{byTable, false}, stateOf(s))
	require.Less(t, samplertest.WordsPerDraw(s), 1.8)
}

func TestFewLargeUpdatesKeepDrawsFast(t *testing.T) {
	for _, n := range []int{levelFormSize, 8000} {
		s := Subject.MustNew(t, samplertest.Repeat(1.000001, n)...)
		requireFreshTable(t, s)
		for _, w := range []float64{1e6, 1, 1e6, 1, math.MaxFloat64} {
			require.NoError(t, s.Update(0, w))
			requireFreshTable(t, s)
		}

		weights := make([]float64, n)
		for i := range weights {
			weights[i] = 1 / (float64(i+1) * float64(i+1))
		}
		s = Subject.MustNew(t, weights...)
		samplertest.UpdateAll(t, s, make([]float64, 10)...)
		requireFreshTable(t, s)
	}
}

// Updates refill the rebuild budget, even if they stay within loose bounds.
func TestTableIsRebuiltWhenBudgetRefills(t *testing.T) {
	s, r := Subject.MustNew(t, samplertest.Repeat(1, 1000)...), samplertest.NewRand(1)
	swing(t, s, epochLength)
	require.Equal(t, bySearch, stateOf(s).method)
	for range tableCost + earlyDropCost + epochLength {
		wander(t, s, r)
	}
	require.Equal(t, byTable, stateOf(s).method)
	inspect(t, s)
}

// The item's new level already has enough slots. So the only reason for a new table is that the old
// one has become too empty.
func TestTableIsReplacedWhenDominantItemShrinks(t *testing.T) {
	s := Subject.MustNew(t, append([]float64{1e6}, samplertest.Repeat(1, 999)...)...)
	require.NoError(t, s.Update(0, 1))
	inspect(t, s)
}

// Many items enter the tail of an existing table, each with the largest weight that the tail
// allows.
func TestTailSlotsCoverAllLightItems(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(1, levelFormSize)...)
	_, c := levelsOf(t, s)
	for i := range samplertest.ShortOrLong(5000, 40_000) {
		_, err := s.Insert(math.Ldexp(levelsPerOctave, quarterExp(c.table.unitOctave)))
		require.NoError(t, err)
		if i&(i-1) == 0 {
			inspect(t, s)
		}
	}
}

func TestSwitchingFormsDoesNotRefillTheBudget(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(1, maxSmallSpan+1)...)
	removeFrom(t, s, minLevelSpan-1)
	s = Subject.Clone(s)
	for s.Len() <= maxSmallSpan {
		_, err := s.Insert(1)
		require.NoError(t, err)
	}
	_, c := levelsOf(t, s)
	require.True(t, c.hasTable())
	require.Less(t, c.table.budget, tableCost)

	require.NoError(t, s.(samplertest.FullSampler).Reset(samplertest.Repeat(1, maxSmallSpan+1)))
	require.Equal(t, maxBudget-tableCost, c.table.budget)
}
