package weighted

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func inspectStar(t testing.TB, p *ProposalArrayStar) {
	inspectMultiset(t, &p.structure.bucketLists, &p.store, p.structure.spill)
	inspectBuckets(t, p, dynamicLimits)
}

// maxStarMoves bounds the buckets that one call writes, by Δ over the mean before it.
func maxStarMoves(deltaOverMean float64) float64 { return 80 + 90*deltaOverMean }

// starWatch checks every change of a ProposalArrayStar against maxStarMoves.
type starWatch struct {
	t *testing.T
	*ProposalArrayStar
}

func watchStar(t *testing.T, weights []float64) starWatch {
	return starWatch{t, starSubject.Must(t, weights...).(*ProposalArrayStar)}
}

func (w starWatch) call(delta float64, change func() error) {
	mean := w.Total() / float64(w.store.NumPositive())
	moves := movesDuring(w.ProposalArrayStar, func() { require.NoError(w.t, change()) })
	if limit := maxStarMoves(math.Abs(delta) / mean); float64(moves) > limit {
		w.t.Fatalf("%d moves for a change of %v means", moves, delta/mean)
	}
}

func (w starWatch) scale(i int, factor float64) {
	old, _ := w.Weight(i)
	w.call(old*factor-old, func() error { return w.Update(i, old*factor) })
}

func TestStarBoundsEveryUpdate(t *testing.T) {
	t.Parallel()
	const n = 4000
	for _, kind := range workload.Paper {
		w := watchStar(t, kind.Weights(n, 1))
		start := w.structure.Exp
		for _, factor := range []float64{1.7, 1 / 1.7} {
			for range 10 {
				for i := range n {
					w.scale(i, factor)
				}
			}
			inspectStar(t, w.ProposalArrayStar)
			require.Equal(t, factor > 1, w.structure.Exp > start+4, "the capacity follows the mean")
		}
	}
}

// One item has most of the buckets, and small changes to the others must still
// migrate them a few at a time.
func TestStarBoundsEveryInsertAndRemove(t *testing.T) {
	t.Parallel()
	const n = 20_000
	w := watchStar(t, append(samplertest.Repeat(1e-3, 200), 1e6))
	for range n {
		w.call(1e-3, func() error { _, err := w.Insert(1e-3); return err })
	}
	inspectStar(t, w.ProposalArrayStar)
	for i := range n {
		w.call(1e-3, func() error { return w.Remove(201 + i) })
	}
	inspectStar(t, w.ProposalArrayStar)
}

func TestStarBoundsEveryCallOfAHistory(t *testing.T) {
	t.Parallel()
	sub := starSubject
	var moves uint64
	var total *big.Int
	var positives int
	sub.Inspect = func(_ testing.TB, s samplertest.Sampler) {
		p := s.(*ProposalArrayStar)
		moves, total, positives = p.structure.moves, samplertest.TotalUnits(s), p.store.NumPositive()
	}
	for seed := range uint64(samplertest.Effort(5, 30)) {
		h := samplertest.NewHistory(t, sub)
		sub.Inspect(t, h.Sampler)
		h.Changed = func(old, weight float64) {
			share := 0.0
			if positives > 0 {
				share, _ = new(big.Rat).SetFrac(samplertest.Units(math.Abs(weight-old)), total).Float64()
			}
			require.LessOrEqual(t, float64(multisetOf(h.Sampler).moves-moves), maxStarMoves(share*float64(positives)))
		}
		h.Replay(samplertest.RandomProgram(seed, 400), 600)
	}
}

func TestStarReversesHalfwayThroughAMigration(t *testing.T) {
	t.Parallel()
	const n = 60
	for _, factor := range []float64{1.2, 1 / 1.2} {
		for _, heavy := range []float64{1, 200} { // a heavy item is split between the capacities
			w := watchStar(t, append(workload.Noisy.Weights(n-1, 1), heavy))
			step := 0
			walkUntil := func(factor float64, done func() bool) {
				for limit := step + 30*n; !done(); step++ {
					require.Less(t, step, limit)
					w.scale(step%n, factor)
					if step%samplertest.Effort(5, 1) == 0 {
						inspectStar(t, w.ProposalArrayStar)
					}
				}
			}
			m := &w.structure
			walkUntil(factor, func() bool { return m.Large > m.Small/3 && m.Large < 3*m.Small })
			walkUntil(1/factor, func() bool { return m.Large == 0 })
		}
	}
}

// Each call adds the same multiple of the mean, through several doublings, and then the calls
// are undone. A migration that came in bursts would make some calls many times the average.
func TestStarSpreadsItsWorkEvenly(t *testing.T) {
	t.Parallel()
	n := samplertest.Effort(10_000, 50_000)
	for _, means := range []float64{10, 500} {
		w, r := watchStar(t, samplertest.Repeat(1, n)), samplertest.Seeded(1)
		changes := make([]workload.Change, int(4*float64(n)/means))
		requireEven := func(change func(k int)) {
			var most, all uint64
			for k := range changes {
				moves := movesDuring(w.ProposalArrayStar, func() { change(k) })
				most, all = max(most, moves), all+moves
			}
			require.Less(t, float64(most), 2.5*float64(all)/float64(len(changes)), "Δ = %v means", means)
		}
		requireEven(func(k int) {
			i := r.IntN(n)
			old, _ := w.Weight(i)
			changes[k] = workload.Change{Index: i, Weight: old}
			require.NoError(t, w.Update(i, old+means*w.Total()/float64(n)))
		})
		inspectStar(t, w.ProposalArrayStar)
		slices.Reverse(changes)
		requireEven(func(k int) { require.NoError(t, w.Update(changes[k].Index, changes[k].Weight)) })
		inspectStar(t, w.ProposalArrayStar)
	}
}

// The room grows and shrinks while both sides have buckets, and an item is split between them.
func TestStarRelocatesInMidMigration(t *testing.T) {
	t.Parallel()
	w, r := watchStar(t, []float64{1, 1, 500}), samplertest.Seeded(1)
	midway := 0
	for step := range 1200 {
		room := len(w.structure.Entries)
		if step < 600 {
			_, err := w.Insert(r.Float64())
			require.NoError(t, err)
		} else {
			require.NoError(t, w.Remove(w.Len()-1))
		}
		if samplertest.Long || len(w.structure.Entries) != room {
			inspectStar(t, w.ProposalArrayStar)
		}
		if w.structure.Large > 0 && len(w.structure.Entries) != room {
			midway++
		}
	}
	require.Greater(t, midway, 5)
}
