package buckets

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// push gives an item a remainder bucket if it has none, and then n > 0 full buckets.
func push(d *Dynamic, s *Side, item, n int) {
	record := &d.Records[item]
	if record.Data.Head == NoID {
		d.Grow(1, 0)
		s.LastRemainder -= s.Step
		s.Size++
		d.Entries[s.LastRemainder] = uint32(item)
		record.Position = s.LastRemainder
	}
	d.GrowForPush(n)
	for range n {
		s.LastFull += s.Step
		s.Size++
		d.FullEntries[s.LastFull] = multiset.Full(uint32(item), d.Mask)
		d.Links[s.LastFull] = Link{Next: record.Data.Head}
		d.Links[record.Data.Head].Prev = s.LastFull
		record.Data.Head = s.LastFull
	}
}

// requireCounts checks that item i has want[i] full buckets. It counts them twice: by following the
// item's list, and by visiting the slots that a draw picks from.
func requireCounts(t *testing.T, d *Dynamic, want []int) {
	d.UpdateLayout()
	listed, drawn := make([]int, len(want)), make([]int, len(want))
	for item := range want {
		record := d.Records[item]
		require.EqualValues(t, item, d.Entries[record.Position])
		side, _ := d.SideOf(record.Position)
		require.Same(t, &d.Sides[item%2], side)
		for prev, id := uint32(NoID), record.Data.Head; id != NoID; prev, id = id, d.Links[id].Next {
			require.EqualValues(t, item, d.FullEntries[id]&d.Mask)
			require.Equal(t, prev, d.Links[id].Prev)
			listed[item]++
		}
	}
	for bucket := range d.NumSmall + d.NumLarge {
		slot := bucket + max(bucket, d.NumSmall) - d.NumSmall // a large bucket has two slots
		if position := d.Position(slot); position >= int(d.FirstFull) {
			drawn[d.Entries[position]&d.Mask]++
		}
	}
	require.Equal(t, [2][]int{want, want}, [2][]int{listed, drawn})
}

// newDynamic returns an array in which item i has fulls[i] full buckets. The items with odd indices
// are on the outer side.
func newDynamic(t *testing.T, fulls []int) (*Dynamic, *store.Store) {
	d := new(Dynamic)
	items := new(store.Store)
	require.NoError(t, items.Reset(samplertest.Repeat(1, len(fulls))))
	d.Reset(items)
	d.Clear(0, BuildUnroll)
	d.Sides[Outer].SetExp(1)
	for item, n := range fulls {
		push(d, &d.Sides[item%2], item, n)
	}
	return d, items
}

func TestResizingKeepsBucketsOfBothSides(t *testing.T) {
	fulls := []int{3, 1, 2, 7}
	d, items := newDynamic(t, fulls)
	requireCounts(t, d, fulls)

	d.Grow(100, 1000)
	d.TouchFreeMemory()
	requireCounts(t, d, fulls)

	d.Trim(len(fulls))
	require.Less(t, cap(d.Entries), 100)
	requireCounts(t, d, fulls)

	items.Grow(1 << 17)
	d.FitIndices(items)
	require.True(t, d.Reserve(200))
	d.Trim(len(fulls))
	require.Greater(t, cap(d.Entries), 200*MaxFullPerItem)
	clone := d.Clone()
	d.Clear(0, 0)
	d.TouchFreeMemory()
	requireCounts(t, &clone, fulls)
}
