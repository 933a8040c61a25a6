package compat

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-viper/mapstructure/v2"
	"github.com/knadh/koanf/v2"
	"github.com/spf13/viper"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// table is the type in which configuration loaders hold a table.
type table = map[string]any

// forEachLoader runs a subtest for mapstructure, and for the two loaders that are built on it.
func forEachLoader(t *testing.T, test func(t *testing.T, load func(settings table, into any) error)) {
	t.Run("mapstructure", func(t *testing.T) {
		test(t, func(settings table, into any) error { return mapstructure.Decode(settings, into) })
	})
	t.Run("viper", func(t *testing.T) {
		test(t, func(settings table, into any) error {
			v := viper.New()
			require.NoError(t, v.MergeConfigMap(settings))
			return v.Unmarshal(into)
		})
	})
	t.Run("koanf", func(t *testing.T) {
		test(t, func(settings table, into any) error {
			k := koanf.New(".")
			for key, value := range settings {
				require.NoError(t, k.Set(key, value))
			}
			return k.Unmarshal("", into)
		})
	})
}

func TestLoadersFillMapsAndSamplers(t *testing.T) {
	forEachLoader(t, func(t *testing.T, load func(table, any) error) {
		var config struct {
			Backends weighted.Map[string]
			Ports    *weighted.Map[uint16]
			Nested   map[string]weighted.Map[string]
			Die      weighted.AliasTable
		}
		require.NoError(t, load(table{
			"backends": table{"west": 1, "east": 3.0},
			"ports":    table{"443": 0.5, "80": int64(2)},
			"nested":   table{"the": table{"cat": uint64(2)}},
			"die":      []any{1, nil, 2.5},
		}, &config))
		require.Equal(t,
			`{"Backends":{"east":3,"west":1},"Ports":{"80":2,"443":0.5},"Nested":{"the":{"cat":2}},"Die":[1,null,2.5]}`,
			encodingtest.ToJSON(t, &config))
		samplertest.RequireFrequencies(t, &config.Die, 1, 0, 2.5)
	})
}

// requireLoadsText checks that each loader fills a field of type T from a string.
func requireLoadsText[T any](t *testing.T, document, text string) {
	forEachLoader(t, func(t *testing.T, load func(table, any) error) {
		var byValue encodingtest.Holder[T]
		var byPointer encodingtest.Holder[*T]
		require.NoError(t, load(table{"field": text}, &byValue))
		require.NoError(t, load(table{"field": text}, &byPointer))
		require.Equal(t, document, encodingtest.ToJSON(t, &byValue.Field))
		require.Equal(t, document, encodingtest.ToJSON(t, byPointer.Field))
	})
}

// An environment variable can only supply a string.
func TestLoadersAcceptText(t *testing.T) {
	requireLoadsText[weighted.Map[string]](t, `{"b":1,"a":2}`, `{"b":1,"a":2}`)
	requireLoadsText[weighted.LogCascade](t, "[1,null,2]", "[1,null,2]")
	source := encodingtest.ToJSON(t, encodingtest.UsedSource())
	requireLoadsText[weighted.Source](t, source, strings.Trim(source, `"`))
	reservoir := encodingtest.ToJSON(t, encodingtest.UsedReservoir(t, 2, 9))
	requireLoadsText[weighted.Reservoir[string]](t, reservoir, reservoir)
}

// requireRejectsTable checks that loading a table into a field of type T is an error, and that an
// empty table is not.
func requireRejectsTable[T any](t *testing.T, message string) {
	forEachLoader(t, func(t *testing.T, load func(table, any) error) {
		settings := table{"field": table{"east": 3, "west": 1}}
		require.ErrorContains(t, load(settings, new(encodingtest.Holder[T])), message)
		require.ErrorContains(t, load(settings, new(encodingtest.Holder[*T])), message)
		require.NoError(t, load(table{"field": table{}}, new(encodingtest.Holder[T])))
	})
}

func TestLoadersNeverSkipATable(t *testing.T) {
	requireRejectsTable[weighted.Chooser[string]](t, "NewChooser")
	requireRejectsTable[weighted.Source](t, "into a Source")
	requireRejectsTable[weighted.Reservoir[string]](t, "into a Reservoir")
	requireRejectsTable[weighted.AliasTable](t, "into a sampler")
	requireRejectsTable[weighted.ProposalArray](t, "into a sampler")
	requireRejectsTable[weighted.DynamicProposalArray](t, "into a sampler")
	requireRejectsTable[weighted.ProposalArrayStar](t, "into a sampler")
	requireRejectsTable[weighted.LogCascade](t, "into a sampler")
	requireRejectsTable[weighted.BinaryTree](t, "into a sampler")
}

func TestMapstructureAcceptsAnyGoMapOfNumbers(t *testing.T) {
	for _, value := range []any{
		map[string]int{"2": 1, "1": 3},
		map[int]float32{2: 1, 1: 3},
		map[any]any{uint64(2): uint8(1), "1": json.Number("3e0")},
	} {
		var ints weighted.Map[int]
		require.NoError(t, mapstructure.Decode(value, &ints))
		var strs weighted.Map[string]
		require.NoError(t, mapstructure.Decode(value, &strs))
		require.Equal(t, `{"1":3,"2":1}`, encodingtest.ToJSON(t, &ints))
		require.Equal(t, `{"1":3,"2":1}`, encodingtest.ToJSON(t, &strs))
	}

	// Keys of the right type are not converted through their text.
	var durations weighted.Map[time.Duration]
	require.NoError(t, mapstructure.Decode(map[time.Duration]int{time.Second: 1}, &durations))
	require.Equal(t, []time.Duration{time.Second}, keysOf(&durations))
}

func TestInvalidTableLeavesMapUnchanged(t *testing.T) {
	m := mapOf(t, `{"kept":1}`)
	for message, value := range map[string]any{
		`invalid weight: -2 for key "b"`:   table{"a": 1, "b": -2},
		`invalid weight: NaN for key "a"`:  table{"a": math.NaN()},
		`invalid weight: +Inf for key "a"`: table{"a": json.Number("1e999")},
		`a <nil> for key "a"`:              table{"a": nil},
		`a string for key "a"`:             table{"a": "1", "b": true, "c": table{}},
		`a json.Number for key "a"`:        table{"a": json.Number("")},
		`two spellings of key "1"`:         map[any]any{1: 1, "1": 2},
		"for key NaN":                      map[float64]int{math.NaN(): 1},
		"cannot load a []int into a Map":   []int{1},
	} {
		err := mapstructure.Decode(value, m)
		require.ErrorContains(t, err, message)
		if strings.HasPrefix(message, "invalid weight") {
			require.ErrorIs(t, err, weighted.ErrInvalidWeight)
		}
	}
	require.NoError(t, mapstructure.Decode(table{}, m))
	require.Equal(t, "map[kept:1]", m.String())
}

// mapstructure can also copy between structs, and a decode hook may return a finished value.
func TestMapstructureAcceptsValuesOfTheFieldType(t *testing.T) {
	type point struct{ x, y int } // has no text form
	type config struct {
		Map       *weighted.Map[point]
		Reservoir *weighted.Reservoir[point]
		Chooser   *weighted.Chooser[point]
		Sampler   *weighted.BinaryTree
		Source    *weighted.Source
	}
	p := point{1, 2}
	from := config{Map: new(weighted.Map[point]), Reservoir: weighted.NewReservoir[point](1), Source: weighted.NewSource(1)}
	require.NoError(t, from.Map.Set(p, 1))
	_, _ = from.Reservoir.Add(nil, p, 1)
	from.Chooser, _ = from.Map.Chooser()
	from.Sampler, _ = weighted.NewBinaryTree([]float64{1, 2})

	settings := table{}
	for i, value := 0, reflect.ValueOf(from); i < value.NumField(); i++ {
		settings[value.Type().Field(i).Name] = value.Field(i).Interface()
	}
	var into config
	require.NoError(t, mapstructure.Decode(settings, &into))
	require.Equal(t, []point{p}, keysOf(into.Map))
	require.Equal(t, []point{p}, into.Reservoir.Items())
	require.Equal(t, p, into.Chooser.Sample(nil))
	require.Equal(t, "[1 2]", fmt.Sprint(into.Sampler))
	require.Equal(t, from.Source.Uint64(), into.Source.Uint64())
}

func TestViperLowercasesKeysAndSplitsThemAtDots(t *testing.T) {
	read := func(document string) *viper.Viper {
		v := viper.New()
		v.SetConfigType("yaml")
		require.NoError(t, v.ReadConfig(strings.NewReader(document)))
		return v
	}
	var config struct{ Backends weighted.Map[string] }
	require.NoError(t, read("backends: {East: 3}").Unmarshal(&config))
	require.Equal(t, "map[east:3]", config.Backends.String())

	dotted := read("backends: {a.example: 3}")
	require.ErrorContains(t, dotted.Unmarshal(&config), `for key "a"`)
	require.NoError(t, dotted.UnmarshalKey("backends", &config.Backends))
	require.Equal(t, "map[a.example:3]", config.Backends.String())
}
