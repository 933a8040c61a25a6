package weighted

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// keysOf returns the keys in the order of All.
func keysOf[K comparable](m *Map[K]) (keys []K) {
	for key := range m.All() {
		keys = append(keys, key)
	}
	return keys
}

func TestMapEncodesKeysLikeAGoMap(t *testing.T) {
	type name string
	requireJSONKeys(t, "b", "a", "", `"`, "<&>", "\u2028", "\x00", "日本", ",:{}")
	requireJSONKeys[name](t, "y", "x")
	requireJSONKeys[int8](t, 127, -128, 0, 1, 2, 3, 4, 5, 6, 7)
	requireJSONKeys[uint64](t, math.MaxUint64)
	requireJSONKeys(t, netip.MustParseAddr("::1"), netip.MustParseAddr("192.0.2.1"))
	requireJSONKeys[string](t)
	requireJSONKeys[lowercased](t, "a", "b")
	requireJSONKeys(t, slog.LevelWarn, slog.LevelInfo)

	var out strings.Builder
	encoder, m := json.NewEncoder(&out), new(Map[string])
	encoder.SetEscapeHTML(false)
	require.NoError(t, m.Set("<a>", 1))
	require.NoError(t, encoder.Encode(m))
	require.Equal(t, `{"<a>":1}`+"\n", out.String())

	requireSameKeyErrors(t, 1.5)
	requireSameKeyErrors(t, [2]int{})
	requireSameKeyErrors(t, true)
}

// lowercased is a string type that has UnmarshalText but not MarshalText.
type lowercased string

func (s *lowercased) UnmarshalText(text []byte) error {
	*s = lowercased(bytes.ToLower(text))
	return nil
}

// requireJSONKeys checks that a Map encodes keys as a Go map does, and loads them in order.
func requireJSONKeys[K comparable](t *testing.T, keys ...K) {
	m, loaded := new(Map[K]), new(Map[K])
	var members []string
	for i, key := range keys {
		require.NoError(t, m.Set(key, float64(i)))
		member := jsonOf(t, map[K]int{key: i})
		members = append(members, member[1:len(member)-1])
	}
	require.Equal(t, "{"+strings.Join(members, ",")+"}", jsonOf(t, m))
	require.NoError(t, json.Unmarshal([]byte(jsonOf(t, m)), loaded))
	require.Equal(t, keys, keysOf(loaded))
	for i, key := range keys {
		w, _ := loaded.Weight(key)
		require.Equal(t, float64(i), w)
	}
}

// requireSameKeyErrors checks that a Map fails in JSON exactly if a Go map with the same key type
// does. Which key types fail depends on the version of encoding/json.
func requireSameKeyErrors[K comparable](t *testing.T, key K) {
	m, goMap := new(Map[K]), map[K]int{}
	for range 2 { // first empty, and then with the key
		_, err := m.MarshalJSON()
		if _, goMapErr := json.Marshal(goMap); goMapErr != nil {
			require.ErrorContains(t, err, "weighted: key")
		} else {
			require.NoError(t, err)
		}
		if json.Unmarshal([]byte("{}"), new(map[K]int)) != nil {
			require.ErrorContains(t, m.UnmarshalJSON([]byte("{}")), "keys of type")
		}
		require.NoError(t, m.Set(key, 1))
		goMap[key] = 1
	}
}

func requireGobKeys[K comparable](t *testing.T, keys ...K) {
	m := new(Map[K])
	for i, key := range keys {
		require.NoError(t, m.Set(key, float64(i)))
	}
	loaded := fromGob[*Map[K]](t, gobOf(t, m))
	require.Equal(t, keys, keysOf(loaded))
	require.Equal(t, maps.Collect(m.All()), maps.Collect(loaded.All()))
}

func TestMapGobRoundTripWithManyKeyTypes(t *testing.T) {
	type cell struct{ X, Y int }
	requireGobKeys[string](t)
	requireGobKeys(t, "b", "", "\xff")
	requireGobKeys(t, cell{1, 2}, cell{}, cell{0, 1})
	requireGobKeys(t, 1.5, 0)
	requireGobKeys(t, netip.MustParseAddr("::1"), netip.Addr{})
	requireGobKeys[any](t, 1, "1", true)
	requireGobKeys(t, samplertest.NewRand(1).Perm(1000)...)

	_, err := new(Map[chan int]).GobEncode()
	require.ErrorContains(t, err, "keys of type chan int")
}

// binaryMap returns the binary form of a Map, with a correct checksum. The arguments need not be
// valid.
func binaryMap[K any](t testing.TB, keys []K, weights ...float64) []byte {
	return withChecksum(append([]byte(mapMagic), gobOf(t, struct {
		Keys    []K
		Weights []float64
	}{keys, weights})...))
}

func TestInvalidGobLeavesMapUnchanged(t *testing.T) {
	m := mapOf(t, 1, 2)
	requireFails := func(data []byte, message string) {
		for _, err := range []error{m.GobDecode(data), m.UnmarshalBinary(data)} {
			require.ErrorIs(t, err, ErrCorrupt)
			require.ErrorContains(t, err, message)
		}
	}
	good := binaryMap(t, []int{5}, 6)
	for i := range good {
		requireFails(good[:i], "truncated")
		damaged := slices.Clone(good)
		damaged[i] ^= 1
		requireFails(damaged, "damaged")
	}
	withoutChecksum := slices.Clone(good[:len(good)-4])
	requireFails(withChecksum(append(withoutChecksum, 0)), "1 bytes after")
	withoutChecksum[4]++
	requireFails(withChecksum(withoutChecksum), "newer version")
	requireFails(binaryMap(t, []int{5, 6}, 1), "2 keys, 1 weights")
	requireFails(binaryMap(t, []int{5, 5}, 1, 2), "only 1 of its 2 keys differ")
	requireFails(binaryMap(t, []int{5}, -1), "-1 for key 5")
	requireFails(binaryMap(t, []string{"a"}, 1), "not of type int")
	require.Equal(t, `{"1":2,"0":1}`, jsonOf(t, m))
	require.ErrorContains(t, new(Map[any]).GobDecode(binaryMap(t, []any{[]int{1}}, 1)), "not comparable")
}

func TestMapBinaryForm(t *testing.T) {
	var m Map[string]
	require.NoError(t, m.UnmarshalBinary(readGolden(t, "map-v1.bin")))
	require.Equal(t, `{"":0,"east":3,"west":0.1}`, jsonOf(t, &m))

	data, err := m.MarshalBinary()
	require.NoError(t, err)
	gobData, err := m.GobEncode()
	require.NoError(t, err)
	require.Equal(t, gobData, data)

	require.NoError(t, m.UnmarshalBinary([]byte(`{"b":1,"a":2}`)))
	err = m.UnmarshalBinary([]byte(`{"c":-1}`))
	require.ErrorIs(t, err, ErrCorrupt)
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.Equal(t, `{"b":1,"a":2}`, jsonOf(t, &m))
}

func TestMapFromMapstructure(t *testing.T) {
	var m Map[uint16]
	require.NoError(t, m.UnmarshalMapstructure(map[string]any{"443": 0.5, "80": 2}))
	for _, empty := range []any{nil, map[string]any{}, (*Map[uint16])(nil), ""} {
		require.NoError(t, m.UnmarshalMapstructure(empty))
	}
	require.ErrorIs(t, m.UnmarshalMapstructure(map[string]any{"1": -1}), ErrInvalidWeight)
	require.ErrorContains(t, m.UnmarshalMapstructure(map[string]any{"70000": 1}), `key "70000"`)
	require.Equal(t, `{"80":2,"443":0.5}`, jsonOf(t, &m))

	require.NoError(t, m.UnmarshalMapstructure(fromJSON[*Map[uint16]](t, `{"2":1,"1":2}`)))
	require.Equal(t, `{"2":1,"1":2}`, jsonOf(t, &m))
}

func FuzzMapBinary(f *testing.F) {
	good := binaryMap(f, []string{"a", "b"}, 1, 0.5)
	f.Add(good[len(mapMagic) : len(good)-4])
	f.Add([]byte(`{"a":1}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, load := range []func(*Map[string]) error{
			func(m *Map[string]) error { return m.GobDecode(data) },
			func(m *Map[string]) error { return m.UnmarshalBinary(data) },
			func(m *Map[string]) error { return m.GobDecode(withChecksum(append([]byte(mapMagic), data...))) },
		} {
			m := new(Map[string])
			require.NoError(t, m.Set("kept", 1))
			if load(m) != nil {
				require.Equal(t, "map[kept:1]", m.String())
			}
			require.Equal(t, jsonOf(t, m), jsonOf(t, fromGob[*Map[string]](t, gobOf(t, m))))
			for key, weight := range m.All() {
				found, _ := m.Weight(key)
				require.Equal(t, weight, found)
			}
		}
	})
}
