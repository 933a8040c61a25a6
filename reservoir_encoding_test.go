package weighted

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// usedReservoir returns a Reservoir of size k to which n items have been added.
func usedReservoir(t testing.TB, k, n int) *Reservoir[string] {
	r, src := NewReservoir[string](k), NewSource(uint64(n))
	for i := range n {
		_, err := r.Add(src, fmt.Sprint(i, " of ", n), float64(1+i%7))
		require.NoError(t, err)
	}
	return r
}

// A decode hook can give mapstructure a Reservoir to assign.
func TestAssignedReservoirIsIndependent(t *testing.T) {
	original := usedReservoir(t, 3, 10)
	want := original.Items()
	var assigned Reservoir[string]
	require.NoError(t, assigned.UnmarshalMapstructure(original))
	require.Equal(t, want, assigned.Items())

	kept, err := assigned.Add(NewSource(1), "heavy", 1e300)
	require.NoError(t, err)
	require.True(t, kept)
	require.Equal(t, want, original.Items())
}

const validReservoirJSON = `{"version":1,"k":2,"added":5,"unspent":"7","times":["20","10"],"items":["b","a"]}`

func TestDamagedReservoirInGobIsCorrupt(t *testing.T) {
	r := fromJSON[*Reservoir[string]](t, validReservoirJSON)
	good, err := r.GobEncode()
	require.NoError(t, err)
	for i := range good {
		require.ErrorIs(t, r.GobDecode(good[:i]), ErrCorrupt)
		require.ErrorIs(t, r.UnmarshalBinary(good[:i]), ErrCorrupt)
	}
	require.ErrorIs(t, new(Reservoir[int]).GobDecode(good), ErrCorrupt)
	require.Equal(t, validReservoirJSON, jsonOf(t, r))
}

func TestReservoirBinaryForm(t *testing.T) {
	want := fromJSON[struct{ Reservoir *Reservoir[string] }](t, string(readGolden(t, "all-v1.json"))).Reservoir
	r := new(Reservoir[string])
	require.NoError(t, r.UnmarshalBinary(readGolden(t, "reservoir-v1.bin")))
	require.Equal(t, want, r)

	data, err := r.MarshalBinary()
	require.NoError(t, err)
	gobData, err := r.GobEncode()
	require.NoError(t, err)
	require.Equal(t, gobData, data)

	require.NoError(t, r.UnmarshalBinary([]byte(validReservoirJSON)))
	require.ErrorIs(t, r.UnmarshalBinary([]byte(`{"k":1}`)), ErrCorrupt)
	require.Equal(t, validReservoirJSON, jsonOf(t, r))
}

// The k of this document also does not fit in a 32-bit int.
func TestLoadingAReservoirDoesNotAllocateForK(t *testing.T) {
	const document = `{"version":1,"k":9223372036854775807,"added":1,"unspent":"0","times":["1"],"items":["a"]}`
	r := fromJSON[*Reservoir[string]](t, document)
	samplertest.MeasureAllocations(func() { require.NoError(t, r.UnmarshalJSON([]byte(document))) }).RequireAtMost(t, 10_000)
	require.Equal(t, document, jsonOf(t, r))
}

// After any successful load, the Reservoir must accept items, merge, and survive a JSON round trip.
func FuzzReservoir(f *testing.F) {
	good, err := usedReservoir(f, 3, 20).GobEncode()
	require.NoError(f, err)
	f.Add(good[len(reservoirMagic) : len(good)-4])
	f.Add([]byte(validReservoirJSON))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, load := range []func(*Reservoir[string]) error{
			func(r *Reservoir[string]) error {
				return r.GobDecode(withChecksum(append([]byte(reservoirMagic), data...)))
			},
			func(r *Reservoir[string]) error { return r.UnmarshalJSON(data) },
		} {
			r := usedReservoir(t, 2, 5)
			if err := load(r); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				require.Equal(t, usedReservoir(t, 2, 5), r)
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
