package compat

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"testing"

	goccy "github.com/goccy/go-yaml"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var yamlV3 = encodingtest.Encoder{
	Name:            "YAML",
	Marshal:         yaml.Marshal,
	Unmarshal:       yaml.Unmarshal,
	Empty:           "field: {}",
	Invalid:         []string{"field: {a: b}", "field: [a]", "field: 7", "field: a"},
	PanicsOnChannel: true,
}

var goccyYAML = encodingtest.Encoder{
	Name:            "YAML",
	Marshal:         goccy.Marshal,
	Unmarshal:       goccy.Unmarshal,
	Empty:           yamlV3.Empty,
	Invalid:         yamlV3.Invalid,
	NoNewlineInKeys: true,
}

func TestGoccyYAML(t *testing.T) {
	encodingtest.Conformance(t, goccyYAML)
	goccyYAML.RequireGoldenLoads(t, goldenPath("all-v1.yaml"))
}

func TestYAML(t *testing.T) { encodingtest.Conformance(t, yamlV3) }

func FuzzYAML(f *testing.F) { encodingtest.Fuzz(f, yamlV3) }

func TestGoldenYAML(t *testing.T) {
	yamlV3.RequireGolden(t, goldenPath("all-v1.yaml"))

	want := encodingtest.FromJSON[*weighted.Map[string]](t, string(readGolden(t, "map-v1.json")))
	var m weighted.Map[string]
	require.NoError(t, yaml.Unmarshal(readGolden(t, "map-v1.yaml"), &m))
	require.Equal(t, maps.Collect(want.All()), maps.Collect(m.All()))
	saved, err := yaml.Marshal(&m)
	require.NoError(t, err)
	require.Equal(t, string(readGolden(t, "map-v1.yaml")), string(saved))
}

func TestSamplerFromYAMLSequence(t *testing.T) {
	forEachSampler(t, func(t *testing.T, s weighted.Sampler) {
		require.NoError(t, yaml.Unmarshal([]byte("- 2\n-\n- 1e3\n- ~\n"), s))
		require.ErrorIs(t, yaml.Unmarshal([]byte("[1, -2]"), s), weighted.ErrInvalidWeight)
		require.Equal(t, "[2 <nil> 1000]", fmt.Sprint(s))
		samplertest.RequireFrequencies(t, s, 2, 0, 1000)
		require.NoError(t, yaml.Unmarshal([]byte("[]"), s))
		require.Zero(t, s.Len())
	})
}

func TestMapsInYAMLConfiguration(t *testing.T) {
	var config struct {
		Backends weighted.Map[string]
		Ports    *weighted.Map[uint16]
		Hosts    weighted.Map[netip.Addr] `yaml:",omitempty"`
		Mixed    weighted.Map[any]        `yaml:",omitempty"`
		Unused   weighted.Map[string]     `yaml:",omitempty"`
	}
	require.NoError(t, yaml.Unmarshal([]byte(`
backends: {west: 1, east: 3}
ports: {443: 0.5, 80: 1e3}
hosts: {"::2": 1, "::1": 2}
mixed: {a: 1, 1: 2, "2": 3, null: 4}
`), &config))
	require.Equal(t, []string{"east", "west"}, keysOf(&config.Backends))
	require.Equal(t, []uint16{80, 443}, keysOf(config.Ports))
	require.Equal(t, `{"::1":2,"::2":1}`, encodingtest.ToJSON(t, &config.Hosts))
	require.Equal(t, []any{nil, 1, "2", "a"}, keysOf(&config.Mixed))

	config.Mixed = weighted.Map[any]{}
	config.Hosts.Delete(netip.MustParseAddr("::2")) // the package saves struct keys in any order
	saved, err := yaml.Marshal(&config)
	require.NoError(t, err)
	require.Equal(t, `backends:
    east: 3
    west: 1
ports:
    80: 1000
    443: 0.5
hosts:
    ::1: 2
`, string(saved))
}

func TestInvalidYAMLLeavesMapUnchanged(t *testing.T) {
	var m weighted.Map[string]
	require.NoError(t, m.Set("kept", 1))
	for document, message := range map[string]string{
		"{a: 1, b: -2}": `invalid weight: -2 for key "b"`,
		"a: .nan":       `invalid weight: NaN for key "a"`,
		"a: .inf":       `invalid weight: +Inf for key "a"`,
		"a:":            `no weight for key "a"`,
		"a: heavy":      "heavy",
		"[1, 2]":        "seq",
		"{a: 1, a: 2}":  "already defined",
	} {
		err := yaml.Unmarshal([]byte(document), &m)
		require.ErrorContains(t, err, message)
		require.Equal(t, strings.Contains(message, "invalid weight"), errors.Is(err, weighted.ErrInvalidWeight))
	}
	require.Equal(t, "map[kept:1]", m.String())
}

// The keys are sorted by their text, but MarshalText must not be called on a nil pointer.
func TestMapWithNilPointerKeyInYAML(t *testing.T) {
	var m weighted.Map[*netip.Addr]
	require.NoError(t, yaml.Unmarshal([]byte("{10.0.0.1: 2, ~: 1}"), &m))
	require.Equal(t, 2, m.Len())
	weight, _ := m.Weight(nil)
	require.Equal(t, 1.0, weight)
}

func TestImpossibleReservoirInYAMLIsCorrupt(t *testing.T) {
	encodingtest.RequireImpossibleReservoirsFail(t, yamlV3)
}

// goccy/go-yaml resolves an alias with a shallow copy, so the two fields share their contents.
// go.yaml.in/yaml decodes the anchor a second time, so they are independent.
func TestMapFieldsThatShareAYAMLAlias(t *testing.T) {
	const added = 20 // enough for the Map to move all of its arrays
	for _, c := range []struct {
		encoder encodingtest.Encoder
		wantLen int
	}{{goccyYAML, 1 + added}, {yamlV3, 1}} {
		var config struct{ A, B weighted.Map[string] }
		require.NoError(t, c.encoder.Unmarshal([]byte("a: &x {east: 3}\nb: *x"), &config))
		for i := range added {
			require.NoError(t, config.A.Set(fmt.Sprint("new", i), 100))
			key, _ := config.B.Sample(nil)
			_, found := config.B.Weight(key)
			require.True(t, found)
		}
		require.Equal(t, c.wantLen, config.B.Len())
	}
}

// With pointer fields, an alias never gives a shallow copy of a sampler.
func TestSamplerPointersThatShareAYAMLAlias(t *testing.T) {
	for _, e := range []encodingtest.Encoder{goccyYAML, yamlV3} {
		var config struct{ A, B *weighted.LogCascade }
		require.NoError(t, e.Unmarshal([]byte("a: &x [1, 3]\nb: *x"), &config))
		require.NoError(t, config.A.Update(0, 5))
		if config.A == config.B {
			samplertest.RequireFrequencies(t, config.B, 5, 3)
		} else {
			samplertest.RequireFrequencies(t, config.B, 1, 3)
		}
	}
}

func TestYAMLErrorsAreShort(t *testing.T) {
	long := strings.Repeat("k", 100_000)
	for _, document := range []string{
		fmt.Sprintf("? %s\n: -1", long),
		fmt.Sprintf("? %s\n:", long),
		fmt.Sprintf("? %s\n: 1\n? %[1]s\n: 2", long),
		"[" + strings.Repeat("a, ", 10_000) + "]",
		"{version: 1, unspent: " + long + "}",
	} {
		for _, into := range []any{
			new(weighted.Map[string]), new(weighted.Map[netip.Addr]), new(weighted.LogCascade),
			new(weighted.Source), new(weighted.Reservoir[string]), new(weighted.Chooser[string]),
		} {
			err := yaml.Unmarshal([]byte(document), into)
			require.Error(t, err, "%T", into)
			require.Less(t, len(err.Error()), 400, "%T: %.400v", into, err)
		}
	}
}

func FuzzMapFromYAML(f *testing.F) {
	f.Add([]byte("b: 1\na: 2e3\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m := new(weighted.Map[string])
		require.NoError(t, m.Set("kept", 1))
		if yaml.Unmarshal(data, m) != nil {
			require.Equal(t, "map[kept:1]", m.String())
		}
		again := new(weighted.Map[string])
		encodingtest.Gob.Copy(t, m, again)
		require.Equal(t, encodingtest.ToJSON(t, m), encodingtest.ToJSON(t, again))
		for key, weight := range m.All() {
			found, _ := m.Weight(key)
			require.Equal(t, weight, found)
		}
	})
}
