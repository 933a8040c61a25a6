package weighted

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

var dynamicLimits = limits{lowRatio: 0.5, highRatio: 4, bucketsPerItem: 5, attempts: 3}

func multisetOf(s samplertest.Sampler) *multiset {
	if p, ok := s.(*DynamicProposalArray); ok {
		return &p.array
	}
	return &s.(*ProposalArrayStar).array
}

// inspectMultiset checks that the stacks hold every bucket once, under its own item.
func inspectMultiset(t testing.TB, m *multiset) {
	linked := 0
	for w, tops := range m.tops {
		for item, id := range tops {
			for above := uint32(0); id != 0; above, id = id, m.links[id].below {
				if int(id) > len(m.Entries) || m.item(id-1) != item || m.links[id].above != above || m.widthOf(id) != width(w) {
					t.Fatalf("bucket %d does not belong in stack %d of item %d", id, w, item)
				}
				linked++
			}
		}
	}
	require.Equal(t, len(m.Entries), linked)
}

// movesOf returns how many entries a dynamic O(1) type has moved, and has room for.
func movesOf(s samplertest.Sampler) (moves uint64, room int) {
	if c, ok := s.(*LogCascade); ok {
		return c.arena.moves, cap(c.arena.words)
	}
	return multisetOf(s).moves, cap(multisetOf(s).Entries)
}

func movesDuring(s samplertest.Sampler, work func()) uint64 {
	before, _ := movesOf(s)
	work()
	after, _ := movesOf(s)
	return after - before
}

var constantTimeSubjects = []subject{dynamicSubject, starSubject, cascadeSubject}

// The mean creeps through several thresholds each way, and at every point of the
// walk one weight goes back and forth across the step just taken.
func TestHoveringDoesNotThrash(t *testing.T) {
	forEach(t, constantTimeSubjects, func(t *testing.T, sub subject) {
		const n, hovers = 1000, 8
		weights := samplertest.Repeat(1, n)
		s := sub.Must(t, weights...)
		for _, factor := range []float64{2, 2, 2, 2, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5} {
			for i, old := range weights {
				weights[i] *= factor
				require.NoError(t, s.Update(i, weights[i]))
				moves := movesDuring(s, func() {
					for range hovers {
						_, _ = s.Update(i, old), s.Update(i, weights[i])
					}
				})
				require.LessOrEqual(t, moves, uint64(2*hovers*16))
			}
		}
	})
}

func TestHoveringAtACapacityDoesNotResize(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero()
		hover := func() {
			_, _ = s.Insert(1)
			_ = s.Remove(s.Len() - 1)
		}
		for n := range 600 {
			if n < 300 {
				_, _ = s.Insert(1)
			} else {
				require.NoError(t, s.Remove(s.Len()-1))
			}
			hover()
			require.Zero(t, testing.AllocsPerRun(4, hover), "with %d items", s.Len())
		}
	})
}

func TestMovesAreAmortizedConstant(t *testing.T) {
	forEach(t, constantTimeSubjects, func(t *testing.T, sub subject) {
		const n = 5000
		s, weights := sub.Zero(), workload.Noisy.Weights(n, 1)
		moves := movesDuring(s, func() {
			for _, w := range weights {
				_, _ = s.Insert(w)
			}
			for round := range 20 {
				for i := range weights {
					weights[i] *= []float64{1.4, 1 / 1.4}[round/10]
				}
				samplertest.SetAll(t, s, weights...)
			}
		})
		require.Less(t, moves, uint64(10*21*n))
	})
}

func TestTenLeftOfAMillionWorkLikeTen(t *testing.T) {
	const n = 1_000_000
	weights := workload.Noisy.Weights(n, 1)
	forEach(t, constantTimeSubjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, weights...)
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
			moves := movesDuring(s, func() { require.NoError(t, s.Update(left[step/2%10], []float64{1e30, 1e6}[step%2])) })
			require.LessOrEqual(t, moves, uint64(30))
		}
		_, room := movesOf(s)
		require.Less(t, room, 600)
		require.LessOrEqual(t, wordsPerDraw(s), 3.0)
		require.Subset(t, left, samplertest.Draws(s, NewSource(1), 100))
	})
}
