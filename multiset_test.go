package weighted

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var dynamicGuarantees = guarantees{lowRatio: 0.5, highRatio: 4, bucketsPerItem: 5, attempts: 3}

// multisetOf returns the multiset of a DynamicProposalArray or a ProposalArrayStar.
func multisetOf(s samplertest.Sampler) *bucketMultiset {
	if p, ok := s.(*DynamicProposalArray); ok {
		return &p.structure.bucketMultiset
	}
	return &s.(*ProposalArrayStar).structure.bucketMultiset
}

// splitOf returns the split item of a ProposalArrayStar, and no split item for any other sampler.
func splitOf(s samplertest.Sampler) splitItem {
	if p, ok := s.(*ProposalArrayStar); ok {
		return p.structure.split
	}
	return splitItem{}
}

// inspectMultiset checks that every full bucket is in exactly one list, which belongs to the
// bucket's item. It also checks each side's Size and Units against the items on that side.
func inspectMultiset(t testing.TB, m *bucketMultiset, items *store.Store, split splitItem) {
	var sizes [2]uint32
	var sums [2]buckets.Units
	walk := func(item, side int, prev, id uint32) {
		for ; id != buckets.NoID; prev, id = id, m.Links[id].Next {
			onSide := id <= m.Sides[buckets.Inner].LastFull
			if side == buckets.Outer {
				onSide = id >= m.Sides[buckets.Outer].LastFull
			}
			if !onSide || m.FullEntries[id] != ^m.Mask|uint32(item) || m.Links[id].Prev != prev {
				t.Fatalf("bucket %d does not belong to item %d, on side %d", id, item, side)
			}
			sizes[side]++
		}
	}
	for item, w := range items.All() {
		if w == 0 {
			continue
		}
		r := m.Records[item]
		own, _ := m.SideOf(r.Position)
		side := exact.BoolToInt(own == &m.Sides[buckets.Outer])
		if int(m.Entries[r.Position]&m.Mask) != item {
			t.Fatalf("item %d has lost its remainder bucket", item)
		}
		sizes[side]++
		sums[side] += buckets.UnitsOf(w, m.Sides[side].Exp)
		walk(item, side, buckets.NoID, r.Data.Head)
		if split.moved > 0 && split.index == item {
			walk(item, 1-side, buckets.SplitID, m.Links[buckets.SplitID].Next)
		}
	}
	for side := range m.Sides {
		require.Equal(t, sizes[side], m.Sides[side].Size)
		require.Equal(t, sums[side], m.Sides[side].Units)
	}
	require.Equal(t, sizes[buckets.Inner]+sizes[buckets.Outer], m.NumSmall+m.NumLarge)
}

// multisetCost returns the number of buckets inserted and erased so far, and the allocated space.
func multisetCost(s samplertest.Sampler) (moves uint64, space int) {
	return multisetOf(s).moves, cap(multisetOf(s).Entries)
}

// movesDuring returns the number of buckets that work inserts and erases.
func movesDuring(s samplertest.Sampler, work func()) uint64 {
	return samplertest.MoveCounter(multisetCost).MovesDuring(s, work)
}

func TestProposalArraysTakeConstantTime(t *testing.T) {
	t.Parallel()
	forEachSubject(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) {
		samplertest.RequireConstantTime(t, sub, multisetCost)
	})
}

// A few items alternate between heavy and light weights. Long runs of their full buckets are
// therefore broken up and interleaved.
func TestMultisetSurvivesLargeUpdates(t *testing.T) {
	t.Parallel()
	forEachSubject(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) {
		const n = 1024
		s := sub.MustNew(t, samplertest.Repeat(1, n)...)
		r := samplertest.NewRand(1)
		mostErased := 0
		for step := range samplertest.ShortOrLong(75, 500) {
			scale := []float64{n / 20, n / 2, 5 * n, n / 2, 10}[step/samplertest.ShortOrLong(15, 100)]
			index := r.IntN(12) * 50
			old, _ := s.Weight(index)
			m := multisetOf(s)
			exp := m.Exp
			weight := scale * r.Float64()
			require.NoError(t, s.Update(index, weight))
			if m.Exp == exp {
				mostErased = max(mostErased, int(math.Ldexp(old-weight, -int(exp))))
			}
			inspectMultiset(t, m, storeOf(s), splitOf(s))
			if step%samplertest.ShortOrLong(5, 1) == 0 {
				sub.CheckInvariants(t, s)
			}
		}
		require.Greater(t, mostErased, n/4)
	})
}
