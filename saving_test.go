package weighted

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func gobOf[T any](t testing.TB, value T) []byte {
	var wire bytes.Buffer
	require.NoError(t, gob.NewEncoder(&wire).Encode(value))
	return wire.Bytes()
}

func fromGob[T any](t testing.TB, data []byte) (value T) {
	require.NoError(t, gob.NewDecoder(bytes.NewReader(data)).Decode(&value))
	return value
}

func fromJSON[T any](t testing.TB, document string) (value T) {
	require.NoError(t, json.Unmarshal([]byte(document), &value))
	return value
}

// requireSavedByValue holds values in a Go map, where they have no address.
func requireSavedByValue[T any](t *testing.T, first, second string) {
	document := `{"the":` + first + `,"then":` + second + `}`
	held := fromJSON[map[string]T](t, document)
	require.Equal(t, document, jsonOf(t, held))
	require.Equal(t, document, jsonOf(t, fromGob[map[string]T](t, gobOf(t, held))))
	require.Equal(t, `{"Field":`+first+`}`, jsonOf(t, struct{ Field T }{held["the"]}))
}

func TestSavingWorksHoweverAValueIsHeld(t *testing.T) {
	requireSavedByValue[Map[string]](t, `{"cat":2}`, `{"b":1,"a":0.5}`)
	requireSavedByValue[Source](t, jsonOf(t, NewSource(1)), jsonOf(t, NewSource(2)))
	for _, test := range []func(*testing.T, string, string){
		requireSavedByValue[AliasTable], requireSavedByValue[ProposalArray], requireSavedByValue[DynamicProposalArray],
		requireSavedByValue[ProposalArrayStar], requireSavedByValue[LogCascade], requireSavedByValue[BinaryTree],
	} {
		test(t, "[1,null,0.5]", "[3]")
	}
}

func TestACheckpointResumesTheRun(t *testing.T) {
	type checkpoint struct {
		Weights *Map[int]
		Source  *Source
	}
	goOn := func(c checkpoint) (drawn []int) {
		for step := range 500 {
			key, _ := c.Weights.Sample(c.Source)
			require.NoError(t, c.Weights.Set(key, float64(step)))
			drawn = append(drawn, key)
		}
		return drawn
	}
	run := checkpoint{mapOf(t, 1, 2, 3, 0, 5), NewSource(7)}
	run.Source.Uint64()
	byJSON, byGob := fromJSON[checkpoint](t, jsonOf(t, run)), fromGob[checkpoint](t, gobOf(t, run))
	want := goOn(run)
	require.Equal(t, want, goOn(byJSON))
	require.Equal(t, want, goOn(byGob))
}

func TestASourceFromJSON(t *testing.T) {
	src := NewSource(1)
	for _, noChange := range []string{"{}", " { } ", "null"} {
		require.NoError(t, json.Unmarshal([]byte(noChange), src))
	}
	saved := jsonOf(t, NewSource(2))
	for _, bad := range []string{`""`, `"?"`, "1", "[]", `{"a":1}`, saved[:41] + `"`, strings.Replace(saved, "V1NS", "V1NT", 1)} {
		require.ErrorIs(t, json.Unmarshal([]byte(bad), src), ErrCorrupt, bad)
	}
	require.Equal(t, NewSource(1), src)
}

func readGolden(t *testing.T, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return data
}

// The files are never rewritten: every later release must open them.
func TestGoldenFormats(t *testing.T) {
	var want Source
	require.NoError(t, want.UnmarshalBinary(readGolden(t, "source-v1.bin")))
	document := string(readGolden(t, "source-v1.json"))
	require.Equal(t, want, fromJSON[Source](t, document))
	require.Equal(t, document, jsonOf(t, want)+"\n")

	inJSON := fromJSON[*Map[string]](t, string(readGolden(t, "map-v1.json")))
	require.Equal(t, jsonOf(t, inJSON), jsonOf(t, fromGob[*Map[string]](t, readGolden(t, "map-v1.gob"))))

	var inYAML Map[string]
	require.NoError(t, yaml.Unmarshal(readGolden(t, "map-v1.yaml"), &inYAML))
	require.Equal(t, maps.Collect(inJSON.All()), maps.Collect(inYAML.All()))
	saved, err := yaml.Marshal(&inYAML)
	require.NoError(t, err)
	require.Equal(t, string(readGolden(t, "map-v1.yaml")), string(saved))

	// Commit e5f54820433d wrote this one, by the methods that it had on pointers only.
	old := fromGob[struct {
		Weights *LogCascade
		Source  *Source
	}](t, readGolden(t, "checkpoint-v1.gob"))
	require.Equal(t, "[1 0 3]", old.Weights.String())
	require.Equal(t, NewSource(1), old.Source)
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

func TestYAMLInAConfiguration(t *testing.T) {
	type config struct {
		Backends Map[string]
		Ports    *Map[uint16]
		Hosts    Map[netip.Addr] `yaml:",omitempty"`
		Mixed    Map[any]        `yaml:",omitempty"`
		Unused   Map[string]     `yaml:",omitempty"`
	}
	var c config
	require.NoError(t, yaml.Unmarshal([]byte(`
backends: {west: 1, east: 3}
ports: {443: 0.5, 80: 1e3}
hosts: {"::2": 1, "::1": 2}
mixed: {a: 1, 1: 2, "2": 3, null: 4}
`), &c))
	require.Equal(t, []string{"east", "west"}, keysOf(&c.Backends))
	require.Equal(t, []uint16{80, 443}, keysOf(c.Ports))
	require.Equal(t, `{"::1":2,"::2":1}`, jsonOf(t, &c.Hosts))
	require.Equal(t, []any{nil, 1, "2", "a"}, keysOf(&c.Mixed))

	c.Mixed = Map[any]{}
	c.Hosts.Delete(netip.MustParseAddr("::2")) // the package saves such keys in any order
	saved, err := yaml.Marshal(&c)
	require.NoError(t, err)
	require.Equal(t, "backends:\n    east: 3\n    west: 1\nports:\n    80: 1000\n    443: 0.5\nhosts:\n    ::1: 2\n", string(saved))
}

func TestBadYAMLChangesNothing(t *testing.T) {
	var m Map[string]
	require.NoError(t, m.Set("kept", 1))
	for document, cause := range map[string]string{
		"{a: 1, b: -2}": `invalid weight: -2 for key "b"`,
		"a: .nan":       `invalid weight: NaN for key "a"`,
		"a: .inf":       `invalid weight: +Inf for key "a"`,
		"a:":            `no weight for key "a"`,
		"a: heavy":      "heavy",
		"[1, 2]":        "seq",
		"{a: 1, a: 2}":  "already defined",
	} {
		err := yaml.Unmarshal([]byte(document), &m)
		require.ErrorContains(t, err, cause)
		require.Equal(t, strings.Contains(cause, "invalid weight"), errors.Is(err, ErrInvalidWeight))
	}
	require.Equal(t, "map[kept:1]", m.String())
}

func FuzzMapFormats(f *testing.F) {
	good := sealedMap(f, []string{"a", "b"}, 1, 0.5)
	f.Add(good[len(mapMagic) : len(good)-4])
	f.Add([]byte("b: 1\na: 2e3\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, load := range []func(*Map[string]) error{
			func(m *Map[string]) error { return m.GobDecode(data) },
			func(m *Map[string]) error { return m.GobDecode(withChecksum(append([]byte(mapMagic), data...))) },
			func(m *Map[string]) error { return yaml.Unmarshal(data, m) },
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

func TestPrintingShowsTheWeights(t *testing.T) {
	weights := []float64{1, 0, 0.5, 1e21}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, weights...)
		require.Equal(t, fmt.Sprint(weights), fmt.Sprint(s))
		require.NoError(t, s.Remove(1))
		require.Equal(t, "[1 <nil> 0.5 1e+21] []", fmt.Sprint(s, sub.Zero()))
	})
	require.Equal(t, "map[0:3 1:0.5] map[]", fmt.Sprint(mapOf(t, 3, 0.5), new(Map[int])))
	require.Equal(t, "map[the:map[cat:2]]", fmt.Sprint(fromJSON[map[string]Map[string]](t, `{"the":{"cat":2}}`)))
}
