package main

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFailingBackendLosesTrafficAndRegainsIt(t *testing.T) {
	weights, err := loadWeights("")
	require.NoError(t, err)
	servers, err := simulate(weights, 1, 1000)
	require.NoError(t, err)

	total := 0.0
	for _, s := range servers {
		require.InDelta(t, 100*s.weight/weights.Total(), s.percent[healthy], 6, s.name)
		total += s.percent[healthy]
	}
	require.InDelta(t, 100, total, 1e-9)
	require.Less(t, servers[0].percent[firstFails], 4.0)
	require.Greater(t, servers[0].percent[recovered], 15.0)
}

func TestWeightsFromFile(t *testing.T) {
	write := func(text string) string {
		path := filepath.Join(t.TempDir(), "weights.json")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	weights, err := loadWeights(write("\uFEFF{\r\n  \"a\": 2\r\n}\r\n"))
	require.NoError(t, err)
	require.Equal(t, map[string]float64{"a": 2}, maps.Collect(weights.All()))

	for text, message := range map[string]string{
		"":              "unexpected end",
		`{"a": -1}`:     `-1 for key "a"`,
		`{"a": 0}`:      "no weight",
		"null":          "no weight",
		"[1]":           "array",
		"\xff\xfe{\x00": "not UTF-8",
	} {
		_, err := loadWeights(write(text))
		require.ErrorContains(t, err, message)
	}
}
