package weighted

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var dynamicLimits = limits{lowRatio: 0.5, highRatio: 4, bucketsPerItem: 5, attempts: 3}

func multisetOf(s samplertest.Sampler) *multiset {
	if p, ok := s.(*DynamicProposalArray); ok {
		return &p.array
	}
	return &s.(*ProposalArrayStar).array
}

// inspectMultiset checks that the lists hold every full bucket once, under its own item,
// and that the sides' sizes and loads are those of the items.
func inspectMultiset(t testing.TB, m *multiset, items *ledger.Ledger, ahead spill) {
	var sizes [2]uint32
	var loads [2]load
	walk := func(item, side int, above, id uint32) {
		for ; id != noID; above, id = id, m.links[id].below {
			onSide := []bool{id <= m.sides[inner].lastFull, id >= m.sides[outer].lastFull}[side]
			if !onSide || m.fulls[id] != ^m.Mask|uint32(item) || m.links[id].above != above {
				t.Fatalf("bucket %d does not belong to item %d, on side %d", id, item, side)
			}
			sizes[side]++
		}
	}
	for item, w := range items.All() {
		if w == 0 {
			continue
		}
		r := m.records[item]
		side := m.sideOf(r.remainder)
		if int(m.Entries[r.remainder]&m.Mask) != item {
			t.Fatalf("item %d has lost its remainder", item)
		}
		sizes[side]++
		loads[side] += loadOf(w, m.sides[side].exp)
		walk(item, side, noID, r.top)
		if ahead.wides > 0 && ahead.item == item {
			walk(item, 1-side, spillID, m.links[spillID].below)
		}
	}
	require.Equal(t, [2]uint32{m.sides[inner].size, m.sides[outer].size}, sizes)
	require.Equal(t, [2]load{m.sides[inner].load, m.sides[outer].load}, loads)
	require.Equal(t, sizes[inner]+sizes[outer], m.Narrow+m.Wide)
}

func costOf(s samplertest.Sampler) (moves uint64, room int) {
	return multisetOf(s).moves, cap(multisetOf(s).Entries)
}

func movesDuring(s samplertest.Sampler, work func()) uint64 {
	return samplertest.Meter(costOf).During(s, work)
}

func TestProposalArraysTakeConstantTime(t *testing.T) {
	forEach(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) { samplertest.ConstantTime(t, sub, costOf) })
}

// Heavy items come and go among light ones, so that long runs of buckets split and interleave.
func TestLongRunsOfBuckets(t *testing.T) {
	forEach(t, []subject{dynamicSubject, starSubject}, func(t *testing.T, sub subject) {
		const n = 600
		s, r := sub.Must(t, samplertest.Repeat(1, n)...), samplertest.Seeded(1)
		for step := range 500 {
			scale := []float64{30, 300, 3000, 300, 10}[step/100]
			require.NoError(t, s.Update(r.IntN(12)*50, scale*r.Float64()))
			sub.Inspect(t, s)
		}
	})
}
