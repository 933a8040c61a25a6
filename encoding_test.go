package weighted

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func snapshotOf(t testing.TB, s samplertest.Sampler) []byte {
	data, err := s.(samplertest.Full).MarshalBinary()
	require.NoError(t, err)
	return data
}

func withChecksum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// frame writes a snapshot as docs/snapshots.md specifies, whatever its contents.
func frame(version, span uint32, records []byte) []byte {
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte("WGHT"), version), span)
	return append(withChecksum(header), withChecksum(slices.Clone(records))...)
}

func recordOf(w float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(w)) }

// The file is never rewritten: every later release must open it.
func TestGoldenSnapshot(t *testing.T) {
	data := readGolden(t, "snapshot-v1.bin")
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero().(samplertest.Full)
		require.NoError(t, s.UnmarshalBinary(data))
		require.Equal(t, map[int]float64{1: 0.1, 2: 0, 4: 5e-324, 5: math.MaxFloat64, 6: 3}, maps.Collect(s.All()))
		require.Equal(t, data, snapshotOf(t, s))
		for _, want := range []int{0, 3, 7} {
			index, err := s.Insert(1)
			require.NoError(t, err)
			require.Equal(t, want, index)
		}
	})
}

func TestEveryTypeLoadsEveryOthers(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, from subject) {
		for seed := range uint64(samplertest.Effort(2, 5)) {
			h := samplertest.NewHistory(t, from)
			h.Replay(samplertest.RandomProgram(seed, 20*int(seed)), 200)
			data := snapshotOf(t, h.Sampler)
			for _, to := range subjects {
				s := to.Must(t, workload.Spread.Weights(30*int(seed), 1)...).(samplertest.Full)
				input := slices.Clone(data)
				require.NoError(t, s.UnmarshalBinary(input))
				clear(input)
				require.Equal(t, maps.Collect(h.Sampler.All()), maps.Collect(s.All()))
				require.Equal(t, data, snapshotOf(t, s))
				to.Inspect(t, s)
			}
		}
	})
}

func TestGob(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		var wire bytes.Buffer
		require.NoError(t, gob.NewEncoder(&wire).Encode(sub.Must(t, 1, 0, 3)))
		s := sub.Zero()
		require.NoError(t, gob.NewDecoder(&wire).Decode(s))
		samplertest.RequireShares(t, s, 1, 0, 3)
	})
}

func TestCorruptSnapshots(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		good := snapshotOf(t, sub.Must(t, 5, 6, 7))
		s := sub.Must(t, 1, 2).(samplertest.Full)
		before := samplertest.Draws(s, NewSource(1), 50)
		refuses := func(data []byte, cause string) {
			err := s.UnmarshalBinary(data)
			require.ErrorIs(t, err, ErrCorrupt)
			require.ErrorContains(t, err, cause)
		}
		for i := range good {
			refuses(good[:i], "truncated")
			for bit := range 8 {
				damaged := slices.Clone(good)
				damaged[i] ^= 1 << bit
				refuses(damaged, "damaged")
			}
		}
		refuses(append(good, 0), "damaged")
		refuses(frame(2, 1, recordOf(1)), "newer version")
		refuses(frame(0, 1, recordOf(1)), "damaged")
		refuses(frame(1, math.MaxUint32, nil), "damaged")
		refuses(frame(1, 1, bytes.Repeat([]byte{0xff}, 8)), "damaged")
		for _, bad := range []float64{-1, math.Copysign(0, -1), math.Inf(1), math.NaN()} {
			refuses(frame(1, 2, append(recordOf(bad), recordOf(1)...)), "damaged")
		}
		boastful := frame(1, MaxLen, recordOf(1))
		refuses(boastful, "truncated")
		samplertest.Allocated(func() { _ = s.UnmarshalBinary(boastful) }).RequireAtMost(t, 2000)

		require.Equal(t, map[int]float64{0: 1, 1: 2}, maps.Collect(s.All()))
		require.Equal(t, before, samplertest.Draws(s, NewSource(1), 50))
	})
}

func TestLoadingAllocatesASmallMultipleOfTheSnapshot(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range workload.Paper {
			data, s := snapshotOf(t, sub.Must(t, kind.Weights(10_000, 1)...)), sub.Zero().(samplertest.Full)
			samplertest.Allocated(func() { require.NoError(t, s.UnmarshalBinary(data)) }).RequireAtMost(t, 7*len(data))
		}
	})
}

// The run that goes on reloads its own snapshot, as docs/snapshots.md says to.
func TestResumedRunDrawsAsTheUninterruptedOne(t *testing.T) {
	simulate := func(s samplertest.Sampler, src *Source) (drawn []int) {
		r := rand.New(src)
		for range 500 {
			drawn = append(drawn, samplertest.Draws(s, src, 10)...)
			require.NoError(t, s.Remove(drawn[len(drawn)-1]))
			_, err := s.Insert(r.Float64() * float64(len(drawn)))
			require.NoError(t, err)
		}
		return drawn
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s, src := sub.Must(t, workload.Noisy.Weights(100, 1)...).(samplertest.Full), NewSource(1)
		s.Grow(1 << 17)
		simulate(s, src)

		saved := snapshotOf(t, s)
		state, err := src.MarshalBinary()
		require.NoError(t, err)
		require.NoError(t, s.UnmarshalBinary(saved))

		resumed, resumedSrc := sub.Zero().(samplertest.Full), new(Source)
		require.NoError(t, resumed.UnmarshalBinary(saved))
		require.NoError(t, resumedSrc.UnmarshalBinary(state))
		require.Equal(t, simulate(s, src), simulate(resumed, resumedSrc))
	})
}

func FuzzSnapshot(f *testing.F) {
	f.Add(uint8(0), frame(1, 1, recordOf(2)))
	f.Add(uint8(4), slices.Concat(recordOf(1), bytes.Repeat([]byte{0xff}, 8), recordOf(5e-324)))
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		sub := subjects[int(which)%len(subjects)]
		// Mutated bytes rarely pass a checksum, so they are tried under a right one too.
		for _, input := range [][]byte{data, frame(1, uint32(len(data)/8), data[:len(data)&^7])} {
			s := sub.Must(t, 1, 2).(samplertest.Full)
			want := input
			if err := s.UnmarshalBinary(input); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				want = frame(1, 2, append(recordOf(1), recordOf(2)...))
			}
			require.Equal(t, want, snapshotOf(t, s))
			sub.Inspect(t, s)
		}
		for _, input := range [][]byte{data, withChecksum(append([]byte(sourceMagic), data...))} {
			var src Source
			if err := src.UnmarshalBinary(input); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				continue
			}
			state, err := src.MarshalBinary()
			require.NoError(t, err)
			require.Equal(t, input, state)
		}
	})
}

func jsonOf[T any](t testing.TB, value T) string {
	data, err := json.Marshal(value)
	require.NoError(t, err)
	return string(data)
}

// The files are never rewritten: every later release must open them.
func TestGoldenJSON(t *testing.T) {
	data := readGolden(t, "sampler-v1.json")
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, 9, 9)
		require.NoError(t, json.Unmarshal(data, s))
		require.Equal(t, map[int]float64{1: 0.1, 2: 0, 4: 5e-324, 5: math.MaxFloat64, 6: 3, 7: 1e-7, 8: 1e20, 9: 1e21}, maps.Collect(s.All()))
		require.Equal(t, string(data), jsonOf(t, s)+"\n")
		sub.Inspect(t, s)
	})

	data = readGolden(t, "map-v1.json")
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
	samplertest.Allocated(func() { require.Error(t, s.UnmarshalJSON(document)) }).RequireAtMost(t, 10_000)
}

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

	// Commit e5f54820433d wrote this one, by the methods that it had on pointers only.
	old := fromGob[struct {
		Weights *LogCascade
		Source  *Source
	}](t, readGolden(t, "checkpoint-v1.gob"))
	require.Equal(t, "[1 0 3]", old.Weights.String())
	require.Equal(t, NewSource(1), old.Source)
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
