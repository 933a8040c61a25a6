package store_test

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
)

func TestSnapshotRoundTrip(t *testing.T) {
	var loaded store.Store
	eachState(t, func(m model, s *store.Store) {
		require.NoError(t, loaded.LoadSnapshot(s.Snapshot()))
		requireModel(t, m, &loaded)
	})
}

const freeRecord = math.MaxUint64

func snapshotOf(version uint32, records ...uint64) []byte {
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte("WGHT"), version), uint32(len(records)))
	body, _ := binary.Append(nil, binary.LittleEndian, records)
	return append(store.AppendChecksum(header), store.AppendChecksum(body)...)
}

func TestCorruptSnapshotChangesNothing(t *testing.T) {
	var s store.Store
	good := snapshotOf(1, freeRecord, math.Float64bits(2.5))
	require.NoError(t, s.LoadSnapshot(good))
	requireFails := func(data []byte, message string) {
		err := s.LoadSnapshot(data)
		require.ErrorIs(t, err, store.ErrCorrupt)
		require.ErrorContains(t, err, message)
		requireModel(t, model{math.NaN(), 2.5}, &s)
	}
	for offset := range good {
		requireFails(good[:offset], "truncated")
		damaged := slices.Clone(good)
		damaged[offset] ^= 1
		requireFails(damaged, "damaged")
	}
	requireFails(append(good, 0), "after its end")
	requireFails(snapshotOf(2), "newer version")
	requireFails(snapshotOf(0), "format 0")
	requireFails(snapshotOf(1, 0, freeRecord), "is free")
	requireFails(snapshotOf(1, math.Float64bits(math.Inf(1))), "+Inf at index 0")
	requireFails(snapshotOf(1, 1<<63), "-0 at index 0")
}

func TestVerifyFrame(t *testing.T) {
	framed := store.AppendChecksum([]byte("v1body"))
	body, err := store.VerifyFrame(framed, "v1", "a test")
	require.NoError(t, err)
	require.Equal(t, "body", string(body))
	_, err = store.VerifyFrame(framed, "v2", "a test")
	require.ErrorContains(t, err, "newer version")
	for offset := range framed {
		_, err = store.VerifyFrame(framed[:offset], "v1", "a test")
		require.ErrorIs(t, err, store.ErrCorrupt)
	}
}
