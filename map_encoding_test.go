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

func keysOf[K comparable](m *Map[K]) (keys []K) {
	for key := range m.All() {
		keys = append(keys, key)
	}
	return keys
}

func TestMapKeysAreSpeltAsAGoMaps(t *testing.T) {
	type name string
	requireKeys(t, "b", "a", "", `"`, "<&>", "\u2028", "\x00", "日本", ",:{}")
	requireKeys[name](t, "y", "x")
	requireKeys[int8](t, 127, -128, 0, 1, 2, 3, 4, 5, 6, 7)
	requireKeys[uint64](t, math.MaxUint64)
	requireKeys(t, netip.MustParseAddr("::1"), netip.MustParseAddr("192.0.2.1"))
	requireKeys[string](t)
	requireKeys[shouted](t, "a", "b")
	requireKeys(t, slog.LevelWarn, slog.LevelInfo)

	var out strings.Builder
	encoder, m := json.NewEncoder(&out), new(Map[string])
	encoder.SetEscapeHTML(false)
	require.NoError(t, m.Set("<a>", 1))
	require.NoError(t, encoder.Encode(m))
	require.Equal(t, `{"<a>":1}`+"\n", out.String())

	refuseKey(t, 1.5)
	refuseKey(t, [2]int{})
	refuseKey(t, true)
}

// shouted is a string whose text is another, in one direction only.
type shouted string

func (s *shouted) UnmarshalText(text []byte) error {
	*s = shouted(bytes.ToLower(text))
	return nil
}

func requireKeys[K comparable](t *testing.T, keys ...K) {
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

// refuseKey checks that a Map fails wherever a Go map does. Which keys those are depends on the
// version of encoding/json.
func refuseKey[K comparable](t *testing.T, key K) {
	m, plain := new(Map[K]), map[K]int{}
	for range 2 { // empty, and not
		_, err := m.MarshalJSON()
		if _, refusal := json.Marshal(plain); refusal != nil {
			require.ErrorContains(t, err, "weighted: key")
		} else {
			require.NoError(t, err)
		}
		if json.Unmarshal([]byte("{}"), new(map[K]int)) != nil {
			require.ErrorContains(t, m.UnmarshalJSON([]byte("{}")), "keys of type")
		}
		require.NoError(t, m.Set(key, 1))
		plain[key] = 1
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

func TestGobTakesAnyKeyThatItCan(t *testing.T) {
	type cell struct{ X, Y int }
	requireGobKeys[string](t)
	requireGobKeys(t, "b", "", "\xff")
	requireGobKeys(t, cell{1, 2}, cell{}, cell{0, 1})
	requireGobKeys(t, 1.5, 0)
	requireGobKeys(t, netip.MustParseAddr("::1"), netip.Addr{})
	requireGobKeys[any](t, 1, "1", true)
	requireGobKeys(t, samplertest.Seeded(1).Perm(1000)...)

	_, err := new(Map[chan int]).GobEncode()
	require.ErrorContains(t, err, "keys of type chan int")
}

func sealedMap[K any](t testing.TB, keys []K, weights ...float64) []byte {
	return withChecksum(append([]byte(mapMagic), gobOf(t, struct {
		Keys    []K
		Weights []float64
	}{keys, weights})...))
}

func TestBadGobChangesNothing(t *testing.T) {
	m := mapOf(t, 1, 2)
	refuses := func(data []byte, cause string) {
		err := m.GobDecode(data)
		require.ErrorIs(t, err, ErrCorrupt)
		require.ErrorContains(t, err, cause)
	}
	good := sealedMap(t, []int{5}, 6)
	for i := range good {
		refuses(good[:i], "truncated")
		damaged := slices.Clone(good)
		damaged[i] ^= 1
		refuses(damaged, "damaged")
	}
	unsealed := slices.Clone(good[:len(good)-4])
	refuses(withChecksum(append(unsealed, 0)), "1 bytes after")
	unsealed[4]++
	refuses(withChecksum(unsealed), "newer version")
	refuses(sealedMap(t, []int{5, 6}, 1), "2 keys, 1 weights")
	refuses(sealedMap(t, []int{5, 5}, 1, 2), "only 1 of its 2 keys differ")
	refuses(sealedMap(t, []int{5}, -1), "-1 for key 5")
	refuses(sealedMap(t, []string{"a"}, 1), "not of type int")
	require.Equal(t, `{"1":2,"0":1}`, jsonOf(t, m))
	require.ErrorContains(t, new(Map[any]).GobDecode(sealedMap(t, []any{[]int{1}}, 1)), "not comparable")
}

func FuzzMapFormats(f *testing.F) {
	good := sealedMap(f, []string{"a", "b"}, 1, 0.5)
	f.Add(good[len(mapMagic) : len(good)-4])
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, load := range []func(*Map[string]) error{
			func(m *Map[string]) error { return m.GobDecode(data) },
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
