package store_test

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
)

func TestASnapshotRestoresEveryState(t *testing.T) {
	var loaded store.Store
	eachState(t, func(m model, l *store.Store) {
		require.NoError(t, loaded.LoadSnapshot(l.Snapshot()))
		requireModel(t, m, &loaded)
	})
}

const freeRecord = math.MaxUint64

func snapshotOf(version uint32, records ...uint64) []byte {
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte("WGHT"), version), uint32(len(records)))
	body, _ := binary.Append(nil, binary.LittleEndian, records)
	return append(store.AppendChecksum(header), store.AppendChecksum(body)...)
}

func TestABadSnapshotChangesNothing(t *testing.T) {
	var l store.Store
	good := snapshotOf(1, freeRecord, math.Float64bits(2.5))
	require.NoError(t, l.LoadSnapshot(good))
	requireRefusal := func(data []byte, message string) {
		err := l.LoadSnapshot(data)
		require.ErrorIs(t, err, store.ErrCorrupt)
		require.ErrorContains(t, err, message)
		requireModel(t, model{math.NaN(), 2.5}, &l)
	}
	for at := range good {
		requireRefusal(good[:at], "truncated")
		damaged := slices.Clone(good)
		damaged[at] ^= 1
		requireRefusal(damaged, "damaged")
	}
	requireRefusal(append(good, 0), "after its end")
	requireRefusal(snapshotOf(2), "newer version")
	requireRefusal(snapshotOf(0), "format 0")
	requireRefusal(snapshotOf(1, 0, freeRecord), "is free")
	requireRefusal(snapshotOf(1, math.Float64bits(math.Inf(1))), "+Inf at index 0")
	requireRefusal(snapshotOf(1, 1<<63), "-0 at index 0")
}

func TestUnseal(t *testing.T) {
	sealed := store.AppendChecksum([]byte("v1body"))
	body, err := store.VerifyFrame(sealed, "v1", "a test")
	require.NoError(t, err)
	require.Equal(t, "body", string(body))
	_, err = store.VerifyFrame(sealed, "v2", "a test")
	require.ErrorContains(t, err, "newer version")
	for at := range sealed {
		_, err = store.VerifyFrame(sealed[:at], "v1", "a test")
		require.ErrorIs(t, err, store.ErrCorrupt)
	}
}
