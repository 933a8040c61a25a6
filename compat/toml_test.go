package compat

import (
	"fmt"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var burntSushiTOML = encodingtest.Encoder{
	Name:      "TOML",
	Marshal:   toml.Marshal,
	Unmarshal: toml.Unmarshal,
	Empty:     "[Field]",
	Invalid: []string{
		"[Field]\na = 'b'", "[Field.a]\nb = 1", "[[Field]]\na = 1", "Field = ['a']", "Field = 7", "Field = 'a'",
	},
	OnlyStructs: true,
}

func TestTOML(t *testing.T) { encodingtest.Conformance(t, burntSushiTOML) }

func FuzzTOML(f *testing.F) { encodingtest.Fuzz(f, burntSushiTOML) }

func TestGoldenTOML(t *testing.T) { burntSushiTOML.RequireGolden(t, goldenPath("all-v1.toml")) }

// loadTOML loads a TOML value. Unlike toml.Unmarshal, it keeps the identity of the error.
func loadTOML(t *testing.T, into toml.Unmarshaler, value string) error {
	var document encodingtest.Holder[any]
	require.NoError(t, toml.Unmarshal([]byte("Field = "+value), &document))
	return into.UnmarshalTOML(document.Field)
}

func TestSamplerFromTOMLArray(t *testing.T) {
	forEachSampler(t, func(t *testing.T, s weighted.Sampler) {
		require.NoError(t, loadTOML(t, s.(toml.Unmarshaler), "[1, 0.5, 0]"))
		require.ErrorIs(t, loadTOML(t, s.(toml.Unmarshaler), "[1, inf]"), weighted.ErrInvalidWeight)
		require.Equal(t, "[1 0.5 0]", fmt.Sprint(s))
		samplertest.RequireFrequencies(t, s, 1, 0.5, 0)
	})
}

func TestMapFromTOMLTable(t *testing.T) {
	var config struct {
		Backends weighted.Map[string]
		Ports    *weighted.Map[uint16]
	}
	metadata, err := toml.Decode(`
ports = {443 = 0.5, 80 = 1e3}
[backends]
west = 1
east = 3
'<"' = 0`, &config)
	require.NoError(t, err)
	require.Empty(t, metadata.Undecoded())
	const want = `{"Backends":{"\u003c\"":0,"east":3,"west":1},"Ports":{"80":1000,"443":0.5}}`
	require.Equal(t, want, encodingtest.ToJSON(t, &config))

	for table, message := range map[string]string{
		"{1 = -2}":        "invalid weight: -2 for key 1",
		"{1 = nan}":       "invalid weight: NaN",
		"{1 = true}":      `bool for key "1"`,
		"{a = 1}":         `key "a"`,
		"{70000 = 1}":     `key "70000"`,
		"{1 = 1, 01 = 2}": "two spellings of key 1",
	} {
		require.ErrorContains(t, loadTOML(t, config.Ports, table), message)
	}
	require.Equal(t, want, encodingtest.ToJSON(t, &config))
}
