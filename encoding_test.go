package weighted

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func snapshotOf(t testing.TB, s samplertest.Sampler) []byte {
	data, err := s.(samplertest.FullSampler).MarshalBinary()
	require.NoError(t, err)
	return data
}

func withChecksum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// buildSnapshot returns a snapshot with the layout and the checksums that docs/encoding.md
// specifies. The arguments need not be valid.
func buildSnapshot(version, span uint32, records []byte) []byte {
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte("WGHT"), version), span)
	return append(withChecksum(header), withChecksum(slices.Clone(records))...)
}

func recordOf(w float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(w)) }

func TestGoldenSnapshot(t *testing.T) {
	data := readGolden(t, "snapshot-v1.bin")
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero().(samplertest.FullSampler)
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

func TestSnapshotLoadsIntoEverySamplerType(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, from subject) {
		for seed := range uint64(samplertest.ShortOrLong(2, 5)) {
			h := samplertest.NewModelChecker(t, from)
			h.Replay(samplertest.RandomOperations(seed, 20*int(seed)), 200)
			data := snapshotOf(t, h.Sampler)
			for _, to := range subjects {
				s := to.MustNew(t, workload.Spread.Weights(30*int(seed), 1)...).(samplertest.FullSampler)
				input := slices.Clone(data)
				require.NoError(t, s.UnmarshalBinary(input))
				clear(input)
				require.Equal(t, maps.Collect(h.Sampler.All()), maps.Collect(s.All()))
				require.Equal(t, data, snapshotOf(t, s))
				to.CheckInvariants(t, s)
			}
		}
	})
}

func TestSamplerGobRoundTrip(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		var stream bytes.Buffer
		require.NoError(t, gob.NewEncoder(&stream).Encode(sub.MustNew(t, 1, 0, 3)))
		s := sub.Zero()
		require.NoError(t, gob.NewDecoder(&stream).Decode(s))
		samplertest.RequireFrequencies(t, s, 1, 0, 3)
	})
}

func TestCorruptSnapshotFailsAndChangesNothing(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		good := snapshotOf(t, sub.MustNew(t, 5, 6, 7))
		s := sub.MustNew(t, 1, 2).(samplertest.FullSampler)
		before := samplertest.Draws(s, NewSource(1), 50)
		requireFails := func(data []byte, message string) {
			err := s.UnmarshalBinary(data)
			require.ErrorIs(t, err, ErrCorrupt)
			require.ErrorContains(t, err, message)
		}
		for i := range good {
			requireFails(good[:i], "truncated")
			for bit := range 8 {
				damaged := slices.Clone(good)
				damaged[i] ^= 1 << bit
				requireFails(damaged, "damaged")
			}
		}
		requireFails(append(good, 0), "damaged")
		requireFails(buildSnapshot(2, 1, recordOf(1)), "newer version")
		requireFails(buildSnapshot(0, 1, recordOf(1)), "damaged")
		requireFails(buildSnapshot(1, math.MaxUint32, nil), "damaged")
		requireFails(buildSnapshot(1, 1, bytes.Repeat([]byte{0xff}, 8)), "damaged")
		for _, bad := range []float64{-1, math.Copysign(0, -1), math.Inf(1), math.NaN()} {
			requireFails(buildSnapshot(1, 2, append(recordOf(bad), recordOf(1)...)), "damaged")
		}
		overstated := buildSnapshot(1, MaxLen, recordOf(1))
		requireFails(overstated, "truncated")
		samplertest.MeasureAllocations(func() { _ = s.UnmarshalBinary(overstated) }).RequireAtMost(t, 2000)

		require.Equal(t, map[int]float64{0: 1, 1: 2}, maps.Collect(s.All()))
		require.Equal(t, before, samplertest.Draws(s, NewSource(1), 50))
	})
}

func TestLoadingAllocatesASmallMultipleOfTheSnapshot(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range workload.PaperKinds {
			data := snapshotOf(t, sub.MustNew(t, kind.Weights(10_000, 1)...))
			s := sub.Zero().(samplertest.FullSampler)
			samplertest.MeasureAllocations(func() { require.NoError(t, s.UnmarshalBinary(data)) }).RequireAtMost(t, 7*len(data))
		}
	})
}

// The run that continues loads its own snapshot, as docs/encoding.md instructs.
func TestResumedRunMatchesUninterruptedRun(t *testing.T) {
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
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, workload.Noisy.Weights(100, 1)...).(samplertest.FullSampler)
		src := NewSource(1)
		s.Grow(1 << 17)
		simulate(s, src)

		saved := snapshotOf(t, s)
		state, err := src.MarshalBinary()
		require.NoError(t, err)
		require.NoError(t, s.UnmarshalBinary(saved))

		resumed, resumedSrc := sub.Zero().(samplertest.FullSampler), new(Source)
		require.NoError(t, resumed.UnmarshalBinary(saved))
		require.NoError(t, resumedSrc.UnmarshalBinary(state))
		require.Equal(t, simulate(s, src), simulate(resumed, resumedSrc))
	})
}

func FuzzSnapshot(f *testing.F) {
	f.Add(uint8(0), buildSnapshot(1, 1, recordOf(2)))
	f.Add(uint8(4), slices.Concat(recordOf(1), bytes.Repeat([]byte{0xff}, 8), recordOf(5e-324)))
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		sub := subjects[int(which)%len(subjects)]
		// Mutated bytes rarely match their checksum, so also try them with a correct checksum.
		for _, input := range [][]byte{data, buildSnapshot(1, uint32(len(data)/8), data[:len(data)&^7])} {
			s := sub.MustNew(t, 1, 2).(samplertest.FullSampler)
			want := input
			if err := s.UnmarshalBinary(input); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				want = buildSnapshot(1, 2, append(recordOf(1), recordOf(2)...))
			}
			require.Equal(t, want, snapshotOf(t, s))
			sub.CheckInvariants(t, s)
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

func TestGoldenJSON(t *testing.T) {
	data := readGolden(t, "sampler-v1.json")
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, 9, 9)
		require.NoError(t, json.Unmarshal(data, s))
		require.Equal(t, map[int]float64{1: 0.1, 2: 0, 4: 5e-324, 5: math.MaxFloat64, 6: 3, 7: 1e-7, 8: 1e20, 9: 1e21}, maps.Collect(s.All()))
		require.Equal(t, string(data), jsonOf(t, s)+"\n")
		sub.CheckInvariants(t, s)
	})

	data = readGolden(t, "map-v1.json")
	m := new(Map[string])
	require.NoError(t, json.Unmarshal(data, m))
	require.Equal(t, map[string]float64{"zebra": 1, "": 0, `"quoted" \`: 0.1, "<b>&": 5e-324, "naïve\n": math.MaxFloat64}, maps.Collect(m.All()))
	require.Equal(t, string(data), jsonOf(t, m)+"\n")
}

func TestJSONRestoresTheSameStateAsASnapshot(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		require.Equal(t, "[]", jsonOf(t, sub.Zero()))
		afterRandomOperations(t, sub, func(s samplertest.Sampler) {
			var plain []*float64
			for index, w := range s.All() {
				plain = append(append(plain, make([]*float64, index-len(plain))...), &w)
			}
			require.Equal(t, jsonOf(t, plain), jsonOf(t, s))
			loaded := sub.MustNew(t, 1)
			require.NoError(t, json.Unmarshal([]byte(jsonOf(t, s)), loaded))
			require.Equal(t, snapshotOf(t, s), snapshotOf(t, loaded))
		})
	})
}

func TestJSONConfiguration(t *testing.T) {
	var config struct {
		Backends Map[string]
		Ports    *Map[uint16]
		Die      AliasTable
		Kept     Sampler
		Absent   *BinaryTree
	}
	config.Kept = cascadeSubject.MustNew(t, 1)
	require.NoError(t, json.Unmarshal([]byte("{\r\n"+`
		"Backends": { "b" : 1.0 ,
			"\u0061": 2E0, "b": 30e-1 },
		"Ports": {"443": -0, "80": 1, "080": 2},
		"Die": [ 1 , null,
			2.50, 1e-999, null ],
		"Kept": [ ]
	}`), &config))
	require.Equal(t, `{"Backends":{"b":3,"a":2},"Ports":{"443":0,"80":2},"Die":[1,null,2.5,0],"Kept":[],"Absent":null}`, jsonOf(t, &config))
	samplertest.RequireFrequencies(t, &config.Die, 1, 0, 2.5)
}

// syntaxError stands for any *json.SyntaxError. Its wording depends on the version of Go.
const syntaxError = "a syntax error"

// requireInvalidJSONFails checks that each document fails with the given message and changes
// nothing. It also checks that null succeeds and changes nothing.
func requireInvalidJSONFails(t *testing.T, target json.Unmarshaler, messages map[string]string) {
	before := jsonOf(t, target)
	maps.Copy(messages, map[string]string{"": syntaxError, "3": "has a number", `"[1]"`: "has a string", "nul": syntaxError})
	for document, message := range messages {
		err := target.UnmarshalJSON([]byte(document))
		if message == syntaxError {
			require.ErrorAs(t, err, new(*json.SyntaxError), document)
		} else {
			require.ErrorContains(t, err, message, document)
		}
		require.Equal(t, strings.Contains(message, "invalid weight"), errors.Is(err, ErrInvalidWeight))
	}
	require.NoError(t, target.UnmarshalJSON([]byte(" null\n")))
	require.Equal(t, before, jsonOf(t, target))
}

func TestInvalidJSONFailsAndChangesNothing(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		requireInvalidJSONFails(t, sub.MustNew(t, 1, 2).(json.Unmarshaler), map[string]string{
			"[5,-2]":      "invalid weight: -2 at index 1",
			"[1e999]":     "invalid weight: +Inf at index 0",
			`[5,"6,7"]`:   "a string at index 1",
			"[5,[6,7]]":   "an array at index 1",
			"[null,true]": "a boolean at index 1",
			`{"a":1}`:     "has an object",
			"[5,]":        syntaxError,
			"[5] [6]":     syntaxError,
			"[NaN]":       syntaxError,
		})
	})
	requireInvalidJSONFails(t, mapOf(t, 1, 2), map[string]string{
		`{"5":1,"6":-2}`:   "invalid weight: -2 for key 6",
		`{"5":-1,"5":1}`:   "invalid weight: -1 for key 5",
		`{"5":1e999}`:      "invalid weight: +Inf for key 5",
		`{"5":1,"6":null}`: `null for key "6"`,
		`{"5":"1"}`:        `a string for key "5"`,
		`{"5":{"6":1}}`:    `an object for key "5"`,
		`{"5":1,"x":1}`:    `key "x"`,
		`{"5":1,}`:         syntaxError,
		"[1]":              "has an array",
	})
	messages := map[string]string{`{"":-1}`: `invalid weight: -1 for key ""`}
	for _, document := range []string{
		"{", `{"a`, `{"a"`, `{"a":`, `{"a":1`, `{"a" 1}`, `{a:1}`, `{"a":1 "b":2}`, `{"a":1}}`, `{,}`, `{"\x":1}`, "{\"\n\":1}", `{"a\`,
		`{"a":01}`, `{"a":1.}`, `{"a":.5}`, `{"a":1e}`, `{"a":1e+}`, `{"a":-}`, `{"a":+1}`, `{"a":0x1}`, `{"a":1_0}`, `{"a":Inf}`, "{}\x00",
	} {
		messages[document] = syntaxError
	}
	requireInvalidJSONFails(t, new(Map[string]), messages)
}

// A sampler or a Map must load the same weights as encoding/json loads into a slice or a Go map.
func FuzzJSON(f *testing.F) {
	for i, document := range []string{"[1,null,0.5, -0,null]", `{"a":1, "\u0061":2,"<":0}`, "null", `[1,[2],"3,"]`, `{"a":null}`, `{"-7":1e1,"07":0}`, jsonOf(f, NewSource(2))} {
		f.Add(uint8(i), []byte(document))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		sub := subjects[int(which)%len(subjects)]
		s, want := sub.MustNew(t, 1, 2), map[int]float64{0: 1, 1: 2}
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
		sub.CheckInvariants(t, s)

		m, object := new(Map[string]), map[string]float64{"kept": 1}
		require.NoError(t, m.Set("kept", 1))
		err := m.UnmarshalJSON(data)
		if err == nil && string(bytes.TrimSpace(data)) != "null" {
			clear(object)
			require.NoError(t, json.Unmarshal(data, &object))
		}
		// Without these two characters, no weight can be negative or null.
		if !bytes.ContainsAny(data, "-n") && json.Unmarshal(data, new(map[string]float64)) == nil {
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

func TestInvalidJSONArrayAllocatesLittle(t *testing.T) {
	document, s := []byte(`[1,"`+strings.Repeat(",", 1_000_000)+`"]`), new(LogCascade)
	samplertest.MeasureAllocations(func() { require.Error(t, s.UnmarshalJSON(document)) }).RequireAtMost(t, 10_000)
}

func gobOf[T any](t testing.TB, value T) []byte {
	var stream bytes.Buffer
	require.NoError(t, gob.NewEncoder(&stream).Encode(value))
	return stream.Bytes()
}

func fromGob[T any](t testing.TB, data []byte) (value T) {
	require.NoError(t, gob.NewDecoder(bytes.NewReader(data)).Decode(&value))
	return value
}

func fromJSON[T any](t testing.TB, document string) (value T) {
	require.NoError(t, json.Unmarshal([]byte(document), &value))
	return value
}

// readGolden returns the contents of a golden file. These files are never rewritten, because every
// later release must load them.
func readGolden(t *testing.T, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return data
}

func TestGoldenSourceAndGobFiles(t *testing.T) {
	var want Source
	require.NoError(t, want.UnmarshalBinary(readGolden(t, "source-v1.bin")))
	document := string(readGolden(t, "source-v1.json"))
	require.Equal(t, want, fromJSON[Source](t, document))
	require.Equal(t, document, jsonOf(t, want)+"\n")

	inJSON := fromJSON[*Map[string]](t, string(readGolden(t, "map-v1.json")))
	require.Equal(t, jsonOf(t, inJSON), jsonOf(t, fromGob[*Map[string]](t, readGolden(t, "map-v1.gob"))))

	// Commit e5f54820433d wrote this file. At that time, only pointers had the encoding methods.
	old := fromGob[struct {
		Weights *LogCascade
		Source  *Source
	}](t, readGolden(t, "checkpoint-v1.gob"))
	require.Equal(t, "[1 0 3]", old.Weights.String())
	require.Equal(t, NewSource(1), old.Source)
}

func TestStringShowsTheWeights(t *testing.T) {
	weights := []float64{1, 0, 0.5, 1e21}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, weights...)
		require.Equal(t, fmt.Sprint(weights), fmt.Sprint(s))
		require.NoError(t, s.Remove(1))
		require.Equal(t, "[1 <nil> 0.5 1e+21] []", fmt.Sprint(s, sub.Zero()))
	})
	require.Equal(t, "map[0:3 1:0.5] map[]", fmt.Sprint(mapOf(t, 3, 0.5), new(Map[int])))
	require.Equal(t, "map[the:map[cat:2]]", fmt.Sprint(fromJSON[map[string]Map[string]](t, `{"the":{"cat":2}}`)))
}

// Package flag makes a shallow copy of the default value for each flag.
func testFlagDefault[T any, P interface {
	*T
	encoding.TextMarshaler
	encoding.TextUnmarshaler
}](t *testing.T, initial P, replacement string, draws func(P) any) {
	text := func(value P) string {
		data, err := value.MarshalText()
		require.NoError(t, err)
		return string(data)
	}
	wantText := text(initial)
	wantDraws := draws(initial)

	changed, unchanged := P(new(T)), P(new(T))
	flags := flag.NewFlagSet("test", flag.ContinueOnError)
	flags.TextVar(changed, "changed", initial, "")
	flags.TextVar(unchanged, "unchanged", initial, "")
	require.NoError(t, flags.Parse([]string{"-changed", replacement}))

	require.Equal(t, replacement, text(changed))
	draws(changed) // a static sampler builds its table now
	for _, value := range []P{initial, unchanged} {
		require.Equal(t, wantText, text(value))
		require.Equal(t, wantDraws, draws(value))
	}
}

func testSamplerFlagDefault[T any, P interface {
	*T
	Sampler
	encoding.TextMarshaler
	encoding.TextUnmarshaler
}](t *testing.T) {
	for _, n := range []int{2, 1000} {
		initial := fromJSON[P](t, jsonOf(t, workload.Spread.Weights(n, 1)))
		for _, replacement := range []string{"[5]", "[]", jsonOf(t, workload.Spread.Weights(n, 2))} {
			testFlagDefault(t, initial, replacement, func(s P) any {
				drawn := make([]int, 200)
				s.SampleInto(NewSource(1), drawn)
				return []any{drawn, s.Total()}
			})
		}
	}
}

func TestSettingAFlagLeavesItsDefaultIntact(t *testing.T) {
	t.Run("AliasTable", testSamplerFlagDefault[AliasTable])
	t.Run("ProposalArray", testSamplerFlagDefault[ProposalArray])
	t.Run("DynamicProposalArray", testSamplerFlagDefault[DynamicProposalArray])
	t.Run("ProposalArrayStar", testSamplerFlagDefault[ProposalArrayStar])
	t.Run("LogCascade", testSamplerFlagDefault[LogCascade])
	t.Run("BinaryTree", testSamplerFlagDefault[BinaryTree])
	t.Run("Map", func(t *testing.T) {
		for _, n := range []int{2, 1000} {
			testFlagDefault(t, mapOf(t, workload.Noisy.Weights(n, 1)...), `{"-1":5}`, func(m *Map[int]) any {
				drawn := make([]int, 200)
				m.SampleInto(NewSource(1), drawn)
				weight, _ := m.Weight(1)
				return []any{drawn, weight}
			})
		}
	})
	t.Run("Reservoir", func(t *testing.T) {
		testFlagDefault(t, usedReservoir(t, 3, 9), validReservoirJSON, func(r *Reservoir[string]) any { return r.Items() })
	})
	t.Run("Source", func(t *testing.T) {
		replacement := strings.Trim(jsonOf(t, NewSource(2)), `"`)
		testFlagDefault(t, NewSource(1), replacement, func(src *Source) any {
			copied := *src
			return copied.Uint64()
		})
	})
}

func TestEmbeddingAMapDropsTheOtherFieldsInJSON(t *testing.T) {
	var pool struct {
		Map[string]
		Name string
	}
	pool.Name = "blue"
	require.NoError(t, pool.Set("east", 3))
	require.Equal(t, `{"east":3}`, jsonOf(t, &pool))
}

func TestInterfaceFieldInJSONAndGob(t *testing.T) {
	type config struct{ Field Sampler }
	const document = `{"Field":[1,2]}`
	require.Error(t, json.Unmarshal([]byte(document), new(config)))
	preset := config{new(LogCascade)}
	require.NoError(t, json.Unmarshal([]byte(document), &preset))

	gob.Register(new(LogCascade))
	require.Equal(t, document, jsonOf(t, fromGob[config](t, gobOf(t, preset))))
}

// A decodable has the decoding methods that all types share.
type decodable interface {
	encoding.TextUnmarshaler
	encoding.BinaryUnmarshaler
	json.Unmarshaler
	UnmarshalYAML(unmarshal func(any) error) error
	UnmarshalTOML(value any) error
	UnmarshalMapstructure(value any) error
}

func requireShortError(t *testing.T, err error) {
	t.Helper()
	require.Error(t, err)
	require.True(t, len(err.Error()) < 400 && utf8.ValidString(err.Error()), "%.500v", err)
}

func TestErrorsShortenLongInput(t *testing.T) {
	long := strings.Repeat("k", 50_000)
	digits := strings.Repeat("9", 50_000)
	for _, into := range []decodable{
		new(LogCascade), new(Source), new(Chooser[string]),
		new(Map[string]), new(Map[int]), new(Map[netip.Addr]),
		new(Reservoir[int]), new(Reservoir[netip.Addr]),
	} {
		t.Run(fmt.Sprintf("%T", into), func(t *testing.T) {
			for _, document := range []string{
				long, digits, `"` + long + `"`, `["` + long + `"]`, "[" + digits + "]",
				`{"` + long + `":-1}`, `{"` + long + `":null}`, `{"` + digits + `":-1}`, `{"1":` + digits + "}",
				`{"k":` + digits + "}", `{"unspent":"` + long + `"}`, `{"items":["` + long + `"]}`, `{"items":[` + digits + "]}",
			} {
				requireShortError(t, into.UnmarshalJSON([]byte(document)))
				requireShortError(t, into.UnmarshalText([]byte(document)))
				requireShortError(t, into.UnmarshalBinary([]byte(document)))
			}
			for _, document := range []string{
				"<a><" + long + "/></a>", "<" + long + "><a/></" + long + ">", "<a " + long + `="1"/>`,
				"<a></" + long + ">", "<a>&" + long + ";</a>",
			} {
				requireShortError(t, xml.Unmarshal([]byte(document), into))
			}
			for _, value := range []any{
				long, []any{long}, map[string]any{long: -1}, map[string]any{long: long}, map[string]any{"1": long},
				map[any]any{digits: 1, json.Number(digits): 2},
			} {
				requireShortError(t, into.UnmarshalTOML(value))
				requireShortError(t, into.UnmarshalMapstructure(value))
			}
			requireShortError(t, into.UnmarshalYAML(func(any) error { return errors.New(long) }))
		})
	}
	requireShortError(t, new(Map[string]).GobDecode(binaryMap(t, []string{long}, -1)))
	requireShortError(t, new(Map[any]).GobDecode(binaryMap(t, []any{[]string{long}}, 1)))
}
