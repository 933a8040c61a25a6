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

// inspectStar checks the invariants of a ProposalArrayStar.
func inspectStar(t testing.TB, p *ProposalArrayStar) {
	inspectMultiset(t, &p.structure.bucketMultiset, &p.store, p.structure.split)
	inspectBuckets(t, p, dynamicGuarantees)
}

// maxStarMoves is an upper bound on the number of buckets that one call inserts and erases. Its
// argument is Δ divided by the mean before the call.
func maxStarMoves(deltaOverMean float64) float64 { return 80 + 90*deltaOverMean }

// A checkedStar is a ProposalArrayStar with helpers that check modifications against maxStarMoves.
type checkedStar struct {
	t *testing.T
	*ProposalArrayStar
}

func newCheckedStar(t *testing.T, weights []float64) checkedStar {
	return checkedStar{t, starSubject.MustNew(t, weights...).(*ProposalArrayStar)}
}

// check calls modify, which changes one weight by delta, and checks its cost.
func (s checkedStar) check(delta float64, modify func() error) {
	mean := s.Total() / float64(s.store.NumPositive())
	moves := movesDuring(s.ProposalArrayStar, func() { require.NoError(s.t, modify()) })
	if limit := maxStarMoves(math.Abs(delta) / mean); float64(moves) > limit {
		s.t.Fatalf("%d moves for an update of %v times the mean", moves, delta/mean)
	}
}

// scale multiplies the weight of item i by factor, and checks the cost.
func (s checkedStar) scale(i int, factor float64) {
	old, _ := s.Weight(i)
	s.check(old*factor-old, func() error { return s.Update(i, old*factor) })
}

func TestStarBoundsWorkOfEveryUpdate(t *testing.T) {
	t.Parallel()
	const n = 4000
	for _, kind := range workload.PaperKinds {
		s := newCheckedStar(t, kind.Weights(n, 1))
		start := s.structure.Exp
		for _, factor := range []float64{1.7, 1 / 1.7} {
			for range 10 {
				for i := range n {
					s.scale(i, factor)
				}
			}
			inspectStar(t, s.ProposalArrayStar)
			require.Equal(t, factor > 1, s.structure.Exp > start+4, "the capacity follows the mean")
		}
	}
}

// One item has most of the buckets. Inserting and removing light items moves the mean, and must
// migrate the heavy item's buckets only a few at a time.
func TestStarBoundsWorkOfEveryInsertAndRemove(t *testing.T) {
	t.Parallel()
	const n = 20_000
	s := newCheckedStar(t, append(samplertest.Repeat(1e-3, 200), 1e6))
	for range n {
		s.check(1e-3, func() error { _, err := s.Insert(1e-3); return err })
	}
	inspectStar(t, s.ProposalArrayStar)
	for i := range n {
		s.check(1e-3, func() error { return s.Remove(201 + i) })
	}
	inspectStar(t, s.ProposalArrayStar)
}

func TestStarBoundsWorkInRandomHistories(t *testing.T) {
	t.Parallel()
	sub := starSubject
	// CheckInvariants runs after each call, so these describe the sampler before the next call.
	var moves uint64
	var total *big.Int
	var positives int
	sub.CheckInvariants = func(_ testing.TB, s samplertest.Sampler) {
		p := s.(*ProposalArrayStar)
		moves = p.structure.moves
		total = samplertest.FixedPointTotal(s)
		positives = p.store.NumPositive()
	}
	for seed := range uint64(samplertest.ShortOrLong(5, 30)) {
		h := samplertest.NewModelChecker(t, sub)
		sub.CheckInvariants(t, h.Sampler)
		h.OnModify = func(old, weight float64) {
			deltaOverTotal := 0.0
			if positives > 0 {
				delta := samplertest.ToFixedPoint(math.Abs(weight - old))
				deltaOverTotal, _ = new(big.Rat).SetFrac(delta, total).Float64()
			}
			limit := maxStarMoves(deltaOverTotal * float64(positives))
			require.LessOrEqual(t, float64(multisetOf(h.Sampler).moves-moves), limit)
		}
		h.Replay(samplertest.RandomOperations(seed, 400), 600)
	}
}

func TestStarReversesHalfwayThroughAMigration(t *testing.T) {
	t.Parallel()
	const n = 60
	for _, factor := range []float64{1.2, 1 / 1.2} {
		for _, heavy := range []float64{1, 200} { // a heavy item is split between the sides
			s := newCheckedStar(t, append(workload.Noisy.Weights(n-1, 1), heavy))
			step := 0
			walkUntil := func(factor float64, done func() bool) {
				for limit := step + 30*n; !done(); step++ {
					require.Less(t, step, limit)
					s.scale(step%n, factor)
					if step%samplertest.ShortOrLong(5, 1) == 0 {
						inspectStar(t, s.ProposalArrayStar)
					}
				}
			}
			m := &s.structure
			walkUntil(factor, func() bool {
				return m.NumLarge > m.NumSmall/3 && m.NumLarge < 3*m.NumSmall
			})
			walkUntil(1/factor, func() bool { return m.NumLarge == 0 })
		}
	}
}

// Each update adds the same multiple of the mean, until the mean has doubled several times. Then
// the updates are undone. If migration came in bursts, some calls would cost many times the
// average.
func TestStarSpreadsItsWorkEvenly(t *testing.T) {
	t.Parallel()
	n := samplertest.ShortOrLong(10_000, 50_000)
	for _, deltaOverMean := range []float64{10, 500} {
		s := newCheckedStar(t, samplertest.Repeat(1, n))
		r := samplertest.NewRand(1)
		undo := make([]workload.Update, int(4*float64(n)/deltaOverMean))
		requireEven := func(update func(k int)) {
			var most, sum uint64
			for k := range undo {
				moves := movesDuring(s.ProposalArrayStar, func() { update(k) })
				most = max(most, moves)
				sum += moves
			}
			average := float64(sum) / float64(len(undo))
			require.Less(t, float64(most), 2.5*average, "Δ/mean = %v", deltaOverMean)
		}
		requireEven(func(k int) {
			i := r.IntN(n)
			old, _ := s.Weight(i)
			undo[k] = workload.Update{Index: i, Weight: old}
			require.NoError(t, s.Update(i, old+deltaOverMean*s.Total()/float64(n)))
		})
		inspectStar(t, s.ProposalArrayStar)
		slices.Reverse(undo)
		requireEven(func(k int) { require.NoError(t, s.Update(undo[k].Index, undo[k].Weight)) })
		inspectStar(t, s.ProposalArrayStar)
	}
}

// Memory grows and shrinks while both sides have buckets and an item is split between them.
func TestStarResizesDuringMigration(t *testing.T) {
	t.Parallel()
	s := newCheckedStar(t, []float64{1, 1, 500})
	r := samplertest.NewRand(1)
	resizesDuringMigration := 0
	for step := range 1200 {
		space := len(s.structure.Entries)
		if step < 600 {
			_, err := s.Insert(r.Float64())
			require.NoError(t, err)
		} else {
			require.NoError(t, s.Remove(s.Len()-1))
		}
		if samplertest.LongRun || len(s.structure.Entries) != space {
			inspectStar(t, s.ProposalArrayStar)
		}
		if s.structure.NumLarge > 0 && len(s.structure.Entries) != space {
			resizesDuringMigration++
		}
	}
	require.Greater(t, resizesDuringMigration, 5)
}
