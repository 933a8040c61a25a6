package weighted

import (
	"bytes"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"math"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func jsonOf[T any](t testing.TB, value T) string {
	data, err := json.Marshal(value)
	require.NoError(t, err)
	return string(data)
}

func keysOf[K comparable](m *Map[K]) (keys []K) {
	for key := range m.All() {
		keys = append(keys, key)
	}
	return keys
}

// The files are never rewritten: every later release must open them.
func TestGoldenJSON(t *testing.T) {
	data, err := os.ReadFile("testdata/sampler-v1.json")
	require.NoError(t, err)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, 9, 9)
		require.NoError(t, json.Unmarshal(data, s))
		require.Equal(t, map[int]float64{1: 0.1, 2: 0, 4: 5e-324, 5: math.MaxFloat64, 6: 3, 7: 1e-7, 8: 1e20, 9: 1e21}, maps.Collect(s.All()))
		require.Equal(t, string(data), jsonOf(t, s)+"\n")
		sub.Inspect(t, s)
	})

	data, err = os.ReadFile("testdata/map-v1.json")
	require.NoError(t, err)
	m := new(Map[string])
	require.NoError(t, json.Unmarshal(data, m))
	require.Equal(t, map[string]float64{"zebra": 1, "": 0, `"quoted" \`: 0.1, "<b>&": 5e-324, "naïve\n": math.MaxFloat64}, maps.Collect(m.All()))
	require.Equal(t, string(data), jsonOf(t, m)+"\n")
}

func TestJSONRestoresWhatASnapshotDoes(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		require.Equal(t, "[]", jsonOf(t, sub.Zero()))
		afterHistories(t, sub, func(s samplertest.Sampler) {
			var plain []*float64
			for index, w := range s.All() {
				plain = append(append(plain, make([]*float64, index-len(plain))...), &w)
			}
			require.Equal(t, jsonOf(t, plain), jsonOf(t, s))
			loaded := sub.Must(t, 1)
			require.NoError(t, json.Unmarshal([]byte(jsonOf(t, s)), loaded))
			require.Equal(t, snapshotOf(t, s), snapshotOf(t, loaded))
		})
	})
}

func TestJSONInAConfiguration(t *testing.T) {
	var config struct {
		Backends Map[string]
		Ports    *Map[uint16]
		Die      AliasTable
		Kept     Sampler
		Absent   *BinaryTree
	}
	config.Kept = cascadeSubject.Must(t, 1)
	require.NoError(t, json.Unmarshal([]byte("{\r\n"+`
		"Backends": { "b" : 1.0 ,
			"\u0061": 2E0, "b": 30e-1 },
		"Ports": {"443": -0, "80": 1, "080": 2},
		"Die": [ 1 , null,
			2.50, 1e-999, null ],
		"Kept": [ ]
	}`), &config))
	require.Equal(t, `{"Backends":{"b":3,"a":2},"Ports":{"443":0,"80":2},"Die":[1,null,2.5,0],"Kept":[],"Absent":null}`, jsonOf(t, &config))
	samplertest.RequireShares(t, &config.Die, 1, 0, 2.5)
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

const notJSON = "a syntax error"

// requireRefusals checks that each document fails with its message and, like null, changes nothing.
func requireRefusals(t *testing.T, target json.Unmarshaler, causes map[string]string) {
	before := jsonOf(t, target)
	maps.Copy(causes, map[string]string{"": notJSON, "3": "has a number", `"[1]"`: "has a string", "nul": notJSON})
	for document, cause := range causes {
		err := target.UnmarshalJSON([]byte(document))
		if cause == notJSON { // the wording is encoding/json's own
			require.ErrorAs(t, err, new(*json.SyntaxError), document)
		} else {
			require.ErrorContains(t, err, cause, document)
		}
		require.Equal(t, strings.Contains(cause, "invalid weight"), errors.Is(err, ErrInvalidWeight))
	}
	require.NoError(t, target.UnmarshalJSON([]byte(" null\n")))
	require.Equal(t, before, jsonOf(t, target))
}

func TestJSONThatDoesNotFit(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		requireRefusals(t, sub.Must(t, 1, 2).(json.Unmarshaler), map[string]string{
			"[5,-2]":      "invalid weight: -2 at index 1",
			"[1e999]":     "invalid weight: +Inf at index 0",
			`[5,"6,7"]`:   "a string at index 1",
			"[5,[6,7]]":   "an array at index 1",
			"[null,true]": "a boolean at index 1",
			`{"a":1}`:     "has an object",
			"[5,]":        notJSON,
			"[5] [6]":     notJSON,
			"[NaN]":       notJSON,
		})
	})
	requireRefusals(t, mapOf(t, 1, 2), map[string]string{
		`{"5":1,"6":-2}`:   "invalid weight: -2 for key 6",
		`{"5":-1,"5":1}`:   "invalid weight: -1 for key 5",
		`{"5":1e999}`:      "invalid weight: +Inf for key 5",
		`{"5":1,"6":null}`: `null for key "6"`,
		`{"5":"1"}`:        `a string for key "5"`,
		`{"5":{"6":1}}`:    `an object for key "5"`,
		`{"5":1,"x":1}`:    `key "x"`,
		`{"5":1,}`:         notJSON,
		"[1]":              "has an array",
	})
	causes := map[string]string{`{"":-1}`: `invalid weight: -1 for key ""`}
	for _, document := range []string{
		"{", `{"a`, `{"a"`, `{"a":`, `{"a":1`, `{"a" 1}`, `{a:1}`, `{"a":1 "b":2}`, `{"a":1}}`, `{,}`, `{"\x":1}`, "{\"\n\":1}", `{"a\`,
		`{"a":01}`, `{"a":1.}`, `{"a":.5}`, `{"a":1e}`, `{"a":1e+}`, `{"a":-}`, `{"a":+1}`, `{"a":0x1}`, `{"a":1_0}`, `{"a":Inf}`, "{}\x00",
	} {
		causes[document] = notJSON
	}
	requireRefusals(t, new(Map[string]), causes)
}

// The decoders must agree with encoding/json on plain slices and maps.
func FuzzJSON(f *testing.F) {
	for i, document := range []string{"[1,null,0.5, -0,null]", `{"a":1, "\u0061":2,"<":0}`, "null", `[1,[2],"3,"]`, `{"a":null}`, `{"-7":1e1,"07":0}`, jsonOf(f, NewSource(2))} {
		f.Add(uint8(i), []byte(document))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		sub := subjects[int(which)%len(subjects)]
		s, want := sub.Must(t, 1, 2), map[int]float64{0: 1, 1: 2}
		var array []*float64
		valid := json.Unmarshal(data, &array) == nil && !slices.ContainsFunc(array, func(w *float64) bool { return w != nil && *w < 0 })
		if valid && array != nil {
			clear(want)
			for index, w := range array {
				if w != nil {
					want[index] = *w
				}
			}
		}
		require.Equal(t, valid, s.(json.Unmarshaler).UnmarshalJSON(data) == nil)
		require.Equal(t, want, maps.Collect(s.All()))
		sub.Inspect(t, s)

		m, object := new(Map[string]), map[string]float64{"kept": 1}
		require.NoError(t, m.Set("kept", 1))
		err := m.UnmarshalJSON(data)
		if err == nil && string(bytes.TrimSpace(data)) != "null" {
			clear(object)
			require.NoError(t, json.Unmarshal(data, &object))
		}
		if !bytes.ContainsAny(data, "-n") && json.Unmarshal(data, new(map[string]float64)) == nil { // with no negative or null weight
			require.NoError(t, err)
		}
		var integers Map[int8]
		if want := map[int8]float64{}; integers.UnmarshalJSON(data) == nil {
			require.NoError(t, json.Unmarshal(data, &want))
			require.True(t, maps.Equal(want, maps.Collect(integers.All())))
		}
		src := NewSource(1)
		if src.UnmarshalJSON(data) != nil {
			require.Equal(t, NewSource(1), src)
		}
		require.Equal(t, object, maps.Collect(m.All()))
		again := new(Map[string])
		require.NoError(t, again.UnmarshalJSON([]byte(jsonOf(t, m))))
		require.Equal(t, jsonOf(t, m), jsonOf(t, again))
	})
}

func TestARefusedArrayTakesNoRoom(t *testing.T) {
	document, s := []byte(`[1,"`+strings.Repeat(",", 1_000_000)+`"]`), new(LogCascade)
	require.Less(t, samplertest.AllocatedBytes(func() { require.Error(t, s.UnmarshalJSON(document)) }), uint64(10_000))
}
