package multiset

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRecordsFollowTheirEntries(t *testing.T) {
	const base, n = 3, 20
	entries, records := make([]int, base+n), make([]Record[bool], n)
	r := rand.New(rand.NewPCG(1, 2))
	var size uint32
	for range 1000 {
		item := r.IntN(n)
		held := &records[item].Value
		if *held {
			size--
			Remove(entries, records, base, records[item].Place, size, func(entry int) int { return entry })
		} else {
			Put(entries, records, base, size, item, item)
			size++
		}
		*held = !*held
		for item, record := range records {
			require.True(t, !record.Value || record.Place < size && entries[base+record.Place] == item)
		}
		require.Equal(t, make([]int, base), entries[:base])
	}
}
