package compat

// These tests confirm the limits that docs/encoding.md warns of, and its workarounds. If a test
// fails after an upgrade, the other package may have improved, and the page should be updated.

import (
	"maps"
	"reflect"
	"testing"

	"github.com/go-viper/mapstructure/v2"
	"github.com/google/go-cmp/cmp"
	pelletier "github.com/pelletier/go-toml/v2"
	shamaton "github.com/shamaton/msgpack/v3"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
)

var (
	mongoBSON       = encodingtest.Encoder{Name: "BSON", Marshal: bson.Marshal, Unmarshal: bson.Unmarshal}
	shamatonMsgpack = encodingtest.Encoder{Name: "shamaton", Marshal: shamaton.Marshal, Unmarshal: shamaton.Unmarshal}
)

func TestPackagesThatCallNoMethodSaveEmptyValues(t *testing.T) {
	type all struct {
		Sampler   *weighted.LogCascade
		Map       *weighted.Map[string]
		Source    *weighted.Source
		Reservoir *weighted.Reservoir[string]
	}
	full := encodingtest.FromJSON[all](t, string(readGolden(t, "all-v1.json")))
	for _, e := range []encodingtest.Encoder{mongoBSON, shamatonMsgpack} {
		var loaded all
		e.Copy(t, full, &loaded)
		require.True(t, loaded.Sampler.IsZero() && loaded.Map.IsZero(), e.Name)
		require.True(t, loaded.Source.IsZero() && loaded.Reservoir.IsZero(), e.Name)
	}
}

func TestPackagesThatSkipATable(t *testing.T) {
	for _, e := range []encodingtest.Encoder{fxamackerCBOR, pelletierTOML} {
		var loaded encodingtest.Holder[weighted.Map[string]]
		e.Copy(t, table{"Field": table{"east": 3}}, &loaded)
		require.Zero(t, loaded.Field.Len(), e.Name)
	}
}

// DisableUnmarshaler makes mapstructure 2.5 behave like earlier versions.
func TestMapstructureBefore25SkipsATable(t *testing.T) {
	var m weighted.Map[string]
	decoder, err := mapstructure.NewDecoder(&mapstructure.DecoderConfig{Result: &m, DisableUnmarshaler: true})
	require.NoError(t, err)
	require.NoError(t, decoder.Decode(table{"east": 3}))
	require.Zero(t, m.Len())
}

// storedConfig is what a program saves with a package that calls none of our methods.
type storedConfig struct {
	Backends map[string]float64
	Die      []float64
	Source   []byte
}

func TestPlainGoValuesWorkWithEveryPackage(t *testing.T) {
	backends := mapOf(t, `{"east":3,"west":1}`)
	state, err := encodingtest.UsedSource().MarshalBinary()
	require.NoError(t, err)
	for _, e := range []encodingtest.Encoder{mongoBSON, shamatonMsgpack, fxamackerCBOR, pelletierTOML} {
		var stored storedConfig
		stored.Backends = maps.Collect(backends.All())
		stored.Die = []float64{1, 0, 2}
		stored.Source = state
		var loaded storedConfig
		e.Copy(t, stored, &loaded)

		m, err := weighted.NewMap(loaded.Backends)
		require.NoError(t, err)
		require.Equal(t, backends.String(), m.String())
		die, err := weighted.New(loaded.Die)
		require.NoError(t, err)
		require.Equal(t, "[1,0,2]", encodingtest.ToJSON(t, die))
		var src weighted.Source
		require.NoError(t, src.UnmarshalBinary(loaded.Source))
		require.Equal(t, encodingtest.UsedSource().Uint64(), src.Uint64())
	}
}

var pelletierTOML = encodingtest.Encoder{
	Name:        "pelletier",
	Marshal:     pelletier.Marshal,
	Unmarshal:   pelletier.Unmarshal,
	Invalid:     []string{"Field = ['a']", "Field = 7", "Field = 'a'"},
	OnlyStructs: true,
}

func TestPelletierTOMLWorksWithText(t *testing.T) {
	encodingtest.Conformance(t, pelletierTOML)
	pelletierTOML.RequireGoldenLoads(t, goldenPath("all-v1.toml"))
}

func TestYAMLPanicsWhenLoadingAnInterfaceField(t *testing.T) {
	for _, e := range []encodingtest.Encoder{yamlV3, goccyYAML} {
		s, err := weighted.New([]float64{1, 2})
		require.NoError(t, err)
		document, err := e.Marshal(encodingtest.Holder[weighted.Sampler]{Field: s})
		require.NoError(t, err)
		for _, initial := range []weighted.Sampler{nil, new(weighted.LogCascade)} {
			require.Panics(t, func() { _ = e.Unmarshal(document, &encodingtest.Holder[weighted.Sampler]{Field: initial}) })
		}

		var concrete encodingtest.Holder[*weighted.LogCascade]
		require.NoError(t, e.Unmarshal(document, &concrete))
		require.Equal(t, "[1 2]", concrete.Field.String())
	}
}

func TestEmbeddingDropsTheOtherFields(t *testing.T) {
	type pool struct {
		weighted.Map[string]
		Name string
	}
	saved := encodingtest.Holder[*pool]{Field: &pool{Name: "blue"}}
	require.NoError(t, saved.Field.Set("east", 3))
	for _, e := range []encodingtest.Encoder{
		encodingtest.JSON, encodingtest.XML, encodingtest.Gob,
		yamlV3, goccyYAML, burntSushiTOML, pelletierTOML, fxamackerCBOR, vmihailencoMsgpack,
	} {
		var loaded encodingtest.Holder[*pool]
		e.Copy(t, saved, &loaded)
		require.Equal(t, "map[east:3]", loaded.Field.String(), e.Name)
		require.Empty(t, loaded.Field.Name, e.Name)
	}
}

func TestComparingStructsThatHoldAMap(t *testing.T) {
	type config struct{ Backends *weighted.Map[string] }
	a := config{mapOf(t, `{"east":3,"west":1}`)}
	b := config{mapOf(t, `{"west":1,"east":3}`)}
	require.False(t, reflect.DeepEqual(a, b))
	require.Panics(t, func() { cmp.Equal(a, b) })

	contents := cmp.Transformer("contents", func(m *weighted.Map[string]) map[string]float64 {
		return maps.Collect(m.All())
	})
	require.True(t, cmp.Equal(a, b, contents))
	require.NoError(t, b.Backends.Set("west", 2))
	require.False(t, cmp.Equal(a, b, contents))
}
