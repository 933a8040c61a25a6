package weighted

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// shard returns a Reservoir for k that has seen n items.
func shard(t testing.TB, k, n int) *Reservoir[string] {
	r, src := NewReservoir[string](k), NewSource(uint64(n))
	for i := range n {
		_, err := r.Add(src, fmt.Sprint(i, " of ", n), float64(1+i%7))
		require.NoError(t, err)
	}
	return r
}

const goodReservoir = `{"version":1,"k":2,"added":5,"unspent":"7","times":["20","10"],"items":["b","a"]}`

func TestDamagedReservoirInGobIsCorrupt(t *testing.T) {
	r := fromJSON[*Reservoir[string]](t, goodReservoir)
	good, err := r.GobEncode()
	require.NoError(t, err)
	for i := range good {
		require.ErrorIs(t, r.GobDecode(good[:i]), ErrCorrupt)
	}
	require.ErrorIs(t, new(Reservoir[int]).GobDecode(good), ErrCorrupt)
	require.Equal(t, goodReservoir, jsonOf(t, r))
}

// That k does not fit an int of 32 bits.
func TestLoadingTakesNoRoomForK(t *testing.T) {
	const document = `{"version":1,"k":9223372036854775807,"added":1,"unspent":"0","times":["1"],"items":["a"]}`
	r := fromJSON[*Reservoir[string]](t, document)
	samplertest.Allocated(func() { require.NoError(t, r.UnmarshalJSON([]byte(document))) }).RequireAtMost(t, 10_000)
	require.Equal(t, document, jsonOf(t, r))
}

// Whatever loads is a Reservoir that goes on, merges, and saves what loads again.
func FuzzReservoir(f *testing.F) {
	good, err := shard(f, 3, 20).GobEncode()
	require.NoError(f, err)
	f.Add(good[len(reservoirMagic) : len(good)-4])
	f.Add([]byte(goodReservoir))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, load := range []func(*Reservoir[string]) error{
			func(r *Reservoir[string]) error {
				return r.GobDecode(withChecksum(append([]byte(reservoirMagic), data...)))
			},
			func(r *Reservoir[string]) error { return r.UnmarshalJSON(data) },
		} {
			r := shard(t, 2, 5)
			if err := load(r); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				require.Equal(t, shard(t, 2, 5), r)
			}
			require.NoError(t, json.Unmarshal([]byte(jsonOf(t, r)), r))
			for _, weight := range []float64{5e-324, 1, math.MaxFloat64} {
				_, err := r.Add(NewSource(1), "next", weight)
				require.NoError(t, err)
			}
			require.NoError(t, NewReservoir[string](int(min(r.k, 2))).Merge(r))
			require.LessOrEqual(t, int64(len(r.Items())), r.k)
		}
	})
}
