package weighted

import (
	"math"
	"testing"

	"github.com/weighted/weighted/internal/buckets"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var dynamicLimits = limits{lowRatio: 0.5, highRatio: 4, bucketsPerItem: 5, attempts: 3}

func multisetOf(s samplertest.Sampler) *bucketLists {
	if p, ok := s.(*DynamicProposalArray); ok {
		return &p.structure.bucketLists
	}
	return &s.(*ProposalArrayStar).structure.bucketLists
}

func spillOf(s samplertest.Sampler) spill {
	if p, ok := s.(*ProposalArrayStar); ok {
		return p.structure.spill
	}
	return spill{}
}

// inspectMultiset checks that the lists hold every full bucket once, under its own item,
// and that the sides' sizes and sums are those of the items.
func inspectMultiset(t testing.TB, m *bucketLists, items *store.Store, ahead spill) {
	var sizes [2]uint32
	var sums [2]buckets.Units
	walk := func(item, which int, above, id uint32) {
		for ; id != buckets.NoID; above, id = id, m.Links[id].Below {
			onSide := []bool{id <= m.Sides[buckets.Inner].LastFull, id >= m.Sides[buckets.Outer].LastFull}[which]
			if !onSide || m.FullEntries[id] != ^m.Mask|uint32(item) || m.Links[id].Above != above {
				t.Fatalf("bucket %d does not belong to item %d, on side %d", id, item, which)
			}
			sizes[which]++
		}
	}
	for item, w := range items.All() {
		if w == 0 {
			continue
		}
		r := m.Records[item]
		home, _ := m.SideOf(r.Position)
		which := exact.BoolToInt(home == &m.Sides[buckets.Outer])
		if int(m.Entries[r.Position]&m.Mask) != item {
			t.Fatalf("item %d has lost its remainder", item)
		}
		sizes[which]++
		sums[which] += buckets.UnitsOf(w, m.Sides[which].Exp)
		walk(item, which, buckets.NoID, r.Data.Top)
		if ahead.larges > 0 && ahead.index == item {
			walk(item, 1-which, buckets.SpillID, m.Links[buckets.SpillID].Below)
		}
	}
	require.Equal(t, [2]uint32{m.Sides[buckets.Inner].Size, m.Sides[buckets.Outer].Size}, sizes)
	require.Equal(t, [2]buckets.Units{m.Sides[buckets.Inner].Units, m.Sides[buckets.Outer].Units}, sums)
	require.Equal(t, sizes[buckets.Inner]+sizes[buckets.Outer], m.Small+m.Large)
}

func costOf(s samplertest.Sampler) (moves uint64, room int) {
	return multisetOf(s).moves, cap(multisetOf(s).Entries)
}

func movesDuring(s samplertest.Sampler, work func()) uint64 {
	return samplertest.Meter(costOf).During(s, work)
}

func TestProposalArraysTakeConstantTime(t *testing.T) {
	t.Parallel()
	forEach(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) { samplertest.ConstantTime(t, sub, costOf) })
}

// Heavy items come and go among light ones, so that long runs of buckets split and interleave.
func TestLongRunsOfBuckets(t *testing.T) {
	t.Parallel()
	forEach(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) {
		const n = 1024
		s, r := sub.Must(t, samplertest.Repeat(1, n)...), samplertest.Seeded(1)
		mostPopped := 0
		for step := range samplertest.Effort(75, 500) {
			scale := []float64{n / 20, n / 2, 5 * n, n / 2, 10}[step/samplertest.Effort(15, 100)]
			index := r.IntN(12) * 50
			old, _ := s.Weight(index)
			m := multisetOf(s)
			exp, weight := m.Exp, scale*r.Float64()
			require.NoError(t, s.Update(index, weight))
			if m.Exp == exp {
				mostPopped = max(mostPopped, int(math.Ldexp(old-weight, -int(exp))))
			}
			inspectMultiset(t, m, storeOf(s), spillOf(s))
			if step%samplertest.Effort(5, 1) == 0 {
				sub.Inspect(t, s)
			}
		}
		require.Greater(t, mostPopped, n/4)
	})
}
