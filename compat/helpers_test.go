package compat

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
)

func goldenPath(name string) string { return filepath.Join("..", "testdata", name) }

func readGolden(t *testing.T, name string) []byte {
	data, err := os.ReadFile(goldenPath(name))
	require.NoError(t, err)
	return data
}

// mapOf returns the Map that a JSON document describes.
func mapOf(t *testing.T, document string) *weighted.Map[string] {
	return encodingtest.FromJSON[*weighted.Map[string]](t, document)
}

// keysOf returns the keys in the order of All.
func keysOf[K comparable](m *weighted.Map[K]) (keys []K) {
	for key := range m.All() {
		keys = append(keys, key)
	}
	return keys
}

// forEachSampler runs a subtest with an empty sampler of each of the six types.
func forEachSampler(t *testing.T, test func(t *testing.T, s weighted.Sampler)) {
	for _, typ := range catalog.Types {
		t.Run(typ.Name, func(t *testing.T) { test(t, typ.MustNew(nil)) })
	}
}
