package samplertest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// A Meter returns how many entries a sampler has moved so far, and has room for.
type Meter func(Sampler) (moves uint64, room int)

// During returns the moves that work takes.
func (m Meter) During(s Sampler, work func()) uint64 {
	before, _ := m(s)
	work()
	after, _ := m(s)
	return after - before
}

// WordsPerDraw counts the random words that Sample takes, on average.
func WordsPerDraw(s Sampler) float64 {
	const draws = 20_000
	src := &Script{Then: Seeded(1)}
	for range draws {
		s.Sample(src)
	}
	return float64(src.Taken) / draws
}

// ConstantTime checks the counted costs of a type whose changes take amortized constant time.
func ConstantTime(t *testing.T, sub Subject, m Meter) {
	t.Run("HoveringDoesNotThrash", func(t *testing.T) { hoveringDoesNotThrash(t, sub, m) })
	t.Run("MovesAreAmortizedConstant", func(t *testing.T) { movesAreAmortizedConstant(t, sub, m) })
	t.Run("TenLeftOfAMillionWorkLikeTen", func(t *testing.T) { tenLeftOfAMillion(t, sub, m) })
}

// The mean creeps through several thresholds each way, and at every point of the
// walk one weight goes back and forth across the step just taken.
func hoveringDoesNotThrash(t *testing.T, sub Subject, m Meter) {
	const n, hovers = 1000, 8
	weights := Repeat(1, n)
	s := sub.Must(t, weights...)
	for _, factor := range []float64{2, 2, 2, 2, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5} {
		for i, old := range weights {
			weights[i] *= factor
			require.NoError(t, s.Update(i, weights[i]))
			moves := m.During(s, func() {
				for range hovers {
					_, _ = s.Update(i, old), s.Update(i, weights[i])
				}
			})
			require.LessOrEqual(t, moves, uint64(2*hovers*16))
		}
	}
}

func movesAreAmortizedConstant(t *testing.T, sub Subject, m Meter) {
	const n = 5000
	s, weights := sub.Zero(), workload.Noisy.Weights(n, 1)
	moves := m.During(s, func() {
		for _, w := range weights {
			_, _ = s.Insert(w)
		}
		for round := range 20 {
			for i := range weights {
				weights[i] *= []float64{1.4, 1 / 1.4}[round/10]
			}
			SetAll(t, s, weights...)
		}
	})
	require.Less(t, moves, uint64(10*21*n))
}

func tenLeftOfAMillion(t *testing.T, sub Subject, m Meter) {
	n := Effort(100_000, 1_000_000)
	s := sub.Must(t, workload.Noisy.Weights(n, 1)...)
	var left []int
	for i := range n {
		switch {
		case i%(n/10) == n/10-1:
			left = append(left, i)
		case i%2 == 0:
			_ = s.Remove(i)
		default:
			_ = s.Update(i, 0)
		}
	}
	// Swings of this size make both Proposal Arrays rebuild every time.
	for step := range 100 {
		moves := m.During(s, func() { require.NoError(t, s.Update(left[step/2%10], []float64{1e30, 1e6}[step%2])) })
		require.LessOrEqual(t, moves, uint64(30))
	}
	_, room := m(s)
	require.Less(t, room, 600)
	require.LessOrEqual(t, WordsPerDraw(s), 3.0)
	require.Subset(t, left, Draws(s, Seeded(1), 100))
}
