package multiset

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// Three multisets share one array and one index. Each item's tag names the multiset that it is in.
func TestIndexFindsEveryEntry(t *testing.T) {
	const items, sets = 20, 3
	const tagShift = 30
	r, mask := samplertest.NewRand(1), MaskFor(items)
	entries := make([]uint32, sets*items)
	index := make(Index[struct{}], items)
	var lengths [sets]uint32
	want := map[int]uint32{} // entries, by item
	locate := func(item int) (set, position uint32) {
		return index[item].Position >> tagShift, index[item].Position % (1 << tagShift)
	}
	for range 2000 {
		item := r.IntN(items)
		if _, present := want[item]; present {
			set, position := locate(item)
			lengths[set]--
			index.Remove(entries, set*items, position, lengths[set], mask, func(uint32) uint32 { return set << tagShift })
			delete(want, item)
		} else {
			set := r.Uint32N(sets)
			want[item] = Pack(item, uint16(r.Uint32()), mask)
			index.Add(entries, set*items, lengths[set], item, want[item], set<<tagShift)
			lengths[set]++
		}
		for item, entry := range want {
			set, position := locate(item)
			require.Less(t, position, lengths[set])
			require.Equal(t, entry, entries[set*items+position])
		}
	}
}
