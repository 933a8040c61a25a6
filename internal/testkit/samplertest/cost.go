package samplertest

// This file checks complexity guarantees by counting work instead of timing it, so that the results
// do not depend on the machine.

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// A MoveCounter returns the number of entries that a sampler has moved so far, and the capacity of
// its array of entries.
type MoveCounter func(Sampler) (moves uint64, capacity int)

// MovesDuring calls work and returns the number of entries that s moved during the call.
func (m MoveCounter) MovesDuring(s Sampler, work func()) uint64 {
	before, _ := m(s)
	work()
	after, _ := m(s)
	return after - before
}

// WordsPerDraw returns the average number of random words that Sample reads.
func WordsPerDraw(s Sampler) float64 {
	const draws = 20_000
	src := &ScriptedSource{Fallback: NewRand(1)}
	for range draws {
		s.Sample(src)
	}
	return float64(src.Calls) / draws
}

// RequireConstantTime checks that the modifications of a sampler type take O(1) amortized time.
func RequireConstantTime(t *testing.T, sub Subject, m MoveCounter) {
	t.Run("OscillationIsCheap", func(t *testing.T) { testOscillationIsCheap(t, sub, m) })
	t.Run("AmortizedMovesAreConstant", func(t *testing.T) { testAmortizedMoves(t, sub, m) })
	t.Run("CostFollowsCurrentSize", func(t *testing.T) { testCostFollowsCurrentSize(t, sub, m) })
}

// testOscillationIsCheap checks for hysteresis. It moves the mean weight slowly up and then down,
// through several values at which a sampler rebuilds. After each update, it undoes and redoes that
// update several times, which must not cause further rebuilds.
func testOscillationIsCheap(t *testing.T, sub Subject, m MoveCounter) {
	const n, oscillations = 1000, 8
	const maxMovesPerUpdate = 16
	weights := Repeat(1, n)
	s := sub.MustNew(t, weights...)
	for _, factor := range []float64{2, 2, 2, 2, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5} {
		for i, old := range weights {
			weights[i] *= factor
			require.NoError(t, s.Update(i, weights[i]))
			moves := m.MovesDuring(s, func() {
				for range oscillations {
					_ = s.Update(i, old)
					_ = s.Update(i, weights[i])
				}
			})
			require.LessOrEqual(t, moves, uint64(2*oscillations*maxMovesPerUpdate))
		}
	}
}

// testAmortizedMoves inserts n items, scales all weights up ten times and down ten times, and
// checks the average number of moves per modification.
func testAmortizedMoves(t *testing.T, sub Subject, m MoveCounter) {
	const n, passes = 5000, 20
	const maxAverageMoves = 10
	s := sub.Zero()
	weights := workload.Noisy.Weights(n, 1)
	moves := m.MovesDuring(s, func() {
		for _, w := range weights {
			_, _ = s.Insert(w)
		}
		for pass := range passes {
			for i := range weights {
				weights[i] *= []float64{1.4, 1 / 1.4}[2*pass/passes]
			}
			UpdateAll(t, s, weights...)
		}
	})
	require.Less(t, moves, uint64(maxAverageMoves*(1+passes)*n))
}

// testCostFollowsCurrentSize removes or zeroes all but ten items of a large sampler. Updates and
// draws must then cost as little as in a sampler that always had ten items.
func testCostFollowsCurrentSize(t *testing.T, sub Subject, m MoveCounter) {
	n := ShortOrLong(100_000, 1_000_000)
	s := sub.MustNew(t, workload.Noisy.Weights(n, 1)...)
	var remaining []int
	for i := range n {
		switch {
		case i%(n/10) == n/10-1:
			remaining = append(remaining, i)
		case i%2 == 0:
			_ = s.Remove(i)
		default:
			_ = s.Update(i, 0)
		}
	}
	// Updates of this size make both dynamic Proposal Arrays rebuild every time.
	for step := range 100 {
		index := remaining[step/2%10]
		weight := []float64{1e30, 1e6}[step%2]
		moves := m.MovesDuring(s, func() { require.NoError(t, s.Update(index, weight)) })
		require.LessOrEqual(t, moves, uint64(30))
	}
	_, capacity := m(s)
	require.Less(t, capacity, 600)
	require.LessOrEqual(t, WordsPerDraw(s), 3.0)
	require.Subset(t, remaining, Draws(s, NewRand(1), 100))
}
