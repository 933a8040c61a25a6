package buckets

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// push gives an item a remainder bucket if it has none, and then n full ones.
func push(m *Dynamic, s *Side, item, n int) {
	r := &m.Records[item]
	if r.Data.Top == NoID {
		m.Grow(1, 0)
		s.LastRemainder -= s.Step
		s.Size++
		m.Entries[s.LastRemainder], r.Position = uint32(item), s.LastRemainder
	}
	m.GrowForPush(n)
	for range n {
		s.LastFull += s.Step
		s.Size++
		m.FullEntries[s.LastFull], m.Links[s.LastFull] = multiset.Full(uint32(item), m.Mask), Link{Below: r.Data.Top}
		m.Links[r.Data.Top].Above, r.Data.Top = s.LastFull, s.LastFull
	}
}

// requireCounts checks each item's full buckets by its list, and then by the slots that a draw picks from.
func requireCounts(t *testing.T, m *Dynamic, want []int) {
	m.UpdateLayout()
	listed, drawn := make([]int, len(want)), make([]int, len(want))
	for item := range want {
		r := m.Records[item]
		require.EqualValues(t, item, m.Entries[r.Position])
		side, _ := m.SideOf(r.Position)
		require.Same(t, &m.Sides[item%2], side)
		for above, id := uint32(NoID), r.Data.Top; id != NoID; above, id = id, m.Links[id].Below {
			require.Equal(t, [2]uint32{uint32(item), above}, [2]uint32{m.FullEntries[id] & m.Mask, m.Links[id].Above})
			listed[item]++
		}
	}
	for slot := range m.Small + m.Large {
		if position := m.Position(slot + max(slot, m.Small) - m.Small); position >= int(m.FirstFull) {
			drawn[m.Entries[position]&m.Mask]++
		}
	}
	require.Equal(t, [2][]int{want, want}, [2][]int{listed, drawn})
}

// newStore has four items. The odd ones are on the outer side.
func newStore(t *testing.T, fulls []int) (*Dynamic, *store.Store) {
	m, items := new(Dynamic), new(store.Store)
	require.NoError(t, items.Reset(samplertest.Repeat(1, len(fulls))))
	m.Reset(items)
	m.Clear(0, TypicalFull)
	m.Sides[Outer].SetExp(1)
	for item, n := range fulls {
		push(m, &m.Sides[item%2], item, n)
	}
	return m, items
}

func TestBothSidesKeepTheirBucketsAsTheRoomChanges(t *testing.T) {
	fulls := []int{3, 1, 2, 7}
	m, items := newStore(t, fulls)
	requireCounts(t, m, fulls)

	m.Grow(100, 1000)
	m.TouchFreeMemory()
	requireCounts(t, m, fulls)

	m.Trim(len(fulls))
	require.Less(t, cap(m.Entries), 100)
	requireCounts(t, m, fulls)

	items.Grow(1 << 17)
	m.FitIndices(items)
	require.True(t, m.Reserve(200))
	m.Trim(len(fulls))
	require.Greater(t, cap(m.Entries), 200*MaxFullPerItem)
	twin := m.Clone()
	m.Clear(0, 0)
	m.TouchFreeMemory()
	requireCounts(t, &twin, fulls)
}
