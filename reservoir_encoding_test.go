package weighted

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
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

// A source of one word gives times that tie, whose order is that of the heap.
func TestALoadedReservoirIsTheOriginal(t *testing.T) {
	for _, e := range encoders {
		for _, weights := range append(streams, samplertest.Repeat(1, 9), []float64{math.MaxFloat64, 5e-324}) {
			for _, word := range []samplertest.Constant{0, 1 << 63, math.MaxUint64} {
				r, loaded := NewReservoir[int](4), held[*Reservoir[int]]{NewReservoir[int](1)}
				feed(t, r, word, weights, 0)
				e.copy(t, held[*Reservoir[int]]{r}, &loaded)
				require.Equal(t, r, loaded.Field)
			}
		}
		var loaded held[*Reservoir[string]]
		e.copy(t, held[*Reservoir[string]]{shard(t, 2, 100)}, &loaded)
		want, got := shard(t, 2, 60), shard(t, 2, 60)
		require.NoError(t, want.Merge(shard(t, 2, 100)))
		require.NoError(t, got.Merge(loaded.Field))
		require.Equal(t, want, got)
	}
}

func TestAReservoirSavesTheItemsThatTheEncoderTakes(t *testing.T) {
	pointers, channels := NewReservoir[*int](1), NewReservoir[chan int](1)
	_, _ = pointers.Add(nil, new(int), 1)
	_, _ = channels.Add(nil, make(chan int), 1)
	for _, e := range encoders {
		var loaded held[*Reservoir[*int]]
		e.copy(t, held[*Reservoir[*int]]{pointers}, &loaded)
		require.Equal(t, pointers.Items(), loaded.Field.Items())
		if e.name != "YAML" { // which panics on any channel
			_, err := e.marshal(held[*Reservoir[chan int]]{channels})
			require.ErrorContains(t, err, "chan int")
		}
	}
}

const goodReservoir = `{"version":1,"k":2,"added":5,"unspent":"7","times":["20","10"],"items":["b","a"]}`

func TestAReservoirThatCannotBe(t *testing.T) {
	r := fromJSON[*Reservoir[string]](t, goodReservoir)
	require.Equal(t, []string{"a", "b"}, r.Items())
	for _, c := range []struct{ good, bad, cause string }{
		{`"version":1`, `"version":2`, "newer version"},
		{`"version":1,`, "", "no version"},
		{`"k":2`, `"k":-1`, "a k of -1"},
		{`"k":2`, `"k":1`, "a k of 1"},
		{`"k":2`, `"k":3`, "7 unspent"},
		{`"k":2`, `"k":1e30`, "damaged"},
		{`"added":5`, `"added":-5`, "count of -5"},
		{`"added":5`, `"added":9223372036854775807`, "count of 9"},
		{`"7"`, `"-7"`, "-7 unspent"},
		{`"7"`, `"4611686018427387904"`, "904 unspent"},
		{`"20",`, "", "1 times, and 2 items"},
		{`"20"`, `"9"`, "time of 10 at index 1"},
		{`"20"`, `"2600000000000000000"`, "at index 0"},
		{`"10"`, `"-2400000000000000000"`, "at index 1"},
		{`"10"`, `"ten"`, "damaged"},
		{`"b"`, "1", "not of type string"},
	} {
		document := []byte(strings.Replace(goodReservoir, c.good, c.bad, 1))
		for _, e := range encoders[:2] { // JSON is YAML too
			if e.name == "YAML" && c.bad == "1" { // which reads any scalar as a string
				continue
			}
			err := e.unmarshal(document, r)
			require.ErrorIs(t, err, ErrCorrupt, c.bad)
			require.ErrorContains(t, err, c.cause)
		}
	}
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
