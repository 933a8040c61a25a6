package buckets

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// push gives an item a remainder bucket if it has none, and then n full ones.
func push(m *Store, s *Side, item, n int) {
	r := &m.Records[item]
	if r.Top == NoID {
		m.MakeRoom(1, 0)
		s.LastRemainder -= s.Step
		s.Size++
		m.Entries[s.LastRemainder], r.Place = uint32(item), s.LastRemainder
	}
	m.RoomToPush(n)
	for range n {
		s.LastFull += s.Step
		s.Size++
		m.Fulls[s.LastFull], m.Links[s.LastFull] = entry.Full(uint32(item), m.Mask), Link{Below: r.Top}
		m.Links[r.Top].Above, r.Top = s.LastFull, s.LastFull
	}
}

// requireCounts checks each item's full buckets by its list, and then by the slots that a draw picks from.
func requireCounts(t *testing.T, m *Store, want []int) {
	m.Publish()
	listed, drawn := make([]int, len(want)), make([]int, len(want))
	for item := range want {
		r := m.Records[item]
		require.EqualValues(t, item, m.Entries[r.Place])
		side, _ := m.SideOf(r.Place)
		require.Same(t, &m.Sides[item%2], side)
		for above, id := uint32(NoID), r.Top; id != NoID; above, id = id, m.Links[id].Below {
			require.Equal(t, [2]uint32{uint32(item), above}, [2]uint32{m.Fulls[id] & m.Mask, m.Links[id].Above})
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
func newStore(t *testing.T, fulls []int) (*Store, *ledger.Ledger) {
	m, items := new(Store), new(ledger.Ledger)
	require.NoError(t, items.Reset(samplertest.Repeat(1, len(fulls))))
	m.Reset(items)
	m.ClearRoom(0, UsualFull)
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

	m.MakeRoom(100, 1000)
	m.TouchFreeRoom()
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
	m.ClearRoom(0, 0)
	m.TouchFreeRoom()
	requireCounts(t, &twin, fulls)
}

// Two items push in turns, so that their runs interleave.
func TestPoppingRunsKeepsEveryList(t *testing.T) {
	r := samplertest.Seeded(1)
	fulls := []int{1, 1, 1, 1}
	m, _ := newStore(t, fulls)
	for step := range 100 {
		item, n := r.IntN(len(fulls)), 1+r.IntN(40)
		side := &m.Sides[item%2]
		if step < 20 || n >= fulls[item] {
			push(m, side, item, n)
			fulls[item] += n
			continue
		}
		popped := n - m.PopRuns(side, &m.Records[item].Top, NoID, n)
		require.Positive(t, popped)
		side.Size -= uint32(popped)
		fulls[item] -= popped
		requireCounts(t, m, fulls)
	}
}
