package cascade

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func arenaCost(s samplertest.Sampler) (moves uint64, room int) {
	if _, f := PartsOf(s); f.large != nil {
		return f.Levels().arena.moves, cap(f.Levels().arena.words)
	}
	return 0, 0
}

func TestConstantTime(t *testing.T) { samplertest.ConstantTime(t, Subject, arenaCost) }

// Each sequence is meant to wear the table out, or to open and close levels, as fast as it can.
func TestNoSequenceMakesTheTableThrash(t *testing.T) {
	const n, steps = 1000, 30_000
	sequences := map[string]func(r *rand.Rand, step int) (int, float64){
		"swing":          func(_ *rand.Rand, step int) (int, float64) { return 0, []float64{1e300, 1}[step%2] },
		"half the total": func(_ *rand.Rand, step int) (int, float64) { return 0, []float64{n * n / 2, 1}[step%2] },
		"ever heavier":   func(_ *rand.Rand, step int) (int, float64) { return 0, math.Ldexp(1, step%2000-1000) },
		"ever lighter":   func(_ *rand.Rand, step int) (int, float64) { return step % n, math.Ldexp(1, 1000-step%2000) },
		"on and off":     func(_ *rand.Rand, step int) (int, float64) { return step % n, float64(step / n % 2) },
		"level by level": func(_ *rand.Rand, step int) (int, float64) { return step % n, math.Pow(1.2, float64(step/n)) },
		"anywhere":       func(r *rand.Rand, _ int) (int, float64) { return r.IntN(n), workload.Spread.Weight(r, 0, n) },
	}
	for name, next := range sequences {
		s, r := Subject.Must(t, workload.Noisy.Weights(n, 1)...), samplertest.Seeded(1)
		_, c := levelsOf(s)
		for step := range steps {
			require.NoError(t, s.Update(next(r, step)))
			if step%3001 == 0 {
				inspect(t, s)
			}
		}
		require.Less(t, float64(c.table.work)/steps, 2.0*workPerCredit, name)
		require.Less(t, float64(c.arena.moves)/steps, 8.0, name)
	}
}

func TestOrdinaryChangesKeepTheTable(t *testing.T) {
	const n, steps = 5000, 50_000
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed} {
		s, r, without := Subject.Must(t, kind.Weights(n, 1)...), samplertest.Seeded(1), 0
		_, c := levelsOf(s)
		for range steps {
			require.NoError(t, s.Update(r.IntN(n), kind.Weight(r, 0, n)))
			if !c.hasTable() {
				without++
			}
		}
		require.Less(t, without, steps/100, kind.Name)
		require.Less(t, c.table.work, uint64(steps), kind.Name)
	}
}

// A switch of form or grain costs about the items there are. One item comes and goes at every
// size, on the way up and on the way down.
func TestNoSequenceMakesTheFormsThrash(t *testing.T) {
	s, switches := Subject.Zero(), 0
	shape := func() (form, grain) {
		if _, f := PartsOf(s); f.HasLevels() {
			return levelForm, f.Levels().directory.grain
		}
		return formOf(s), grain{}
	}
	change := func(insert bool) {
		form, grain := shape()
		if insert {
			_, _ = s.Insert(1)
		} else {
			_ = s.Remove(s.Len() - 1)
		}
		if nowForm, nowGrain := shape(); nowForm != form || nowGrain != grain {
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
