package encodingtest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// A checkpoint has one value of each kind that can be saved. The golden files all-v1.* hold one.
type checkpoint struct {
	Sampler   *weighted.LogCascade
	Map       *weighted.Map[string]
	Source    *weighted.Source
	Reservoir *weighted.Reservoir[string]
}

// run continues a simulation from the checkpoint, and returns a record of its draws.
func (c checkpoint) run(t *testing.T) (drawn []string) {
	for step := range 500 {
		index, _ := c.Sampler.Sample(c.Source)
		key, _ := c.Map.Sample(c.Source)
		require.NoError(t, c.Map.Set(key, float64(1+step)))
		_, err := c.Reservoir.Add(c.Source, fmt.Sprint(index, key), float64(step))
		require.NoError(t, err)
		drawn = append(drawn, c.Reservoir.Items()...)
	}
	return drawn
}

func (e Encoder) testCheckpoint(t *testing.T) {
	original := checkpoint{
		Sampler:   FromJSON[*weighted.LogCascade](t, "[1,null,3]"),
		Map:       FromJSON[*weighted.Map[string]](t, `{"a":1,"b":2}`),
		Source:    UsedSource(),
		Reservoir: UsedReservoir(t, 2, 100),
	}
	var resumed checkpoint
	e.Copy(t, original, &resumed)
	require.Equal(t, original.run(t), resumed.run(t))
}

// RequireGoldenLoads checks that a golden file holds the same checkpoint as the file all-v1.json in
// the same directory. It returns the contents of the golden file, and the loaded checkpoint.
func (e Encoder) RequireGoldenLoads(t *testing.T, path string) (golden []byte, loaded any) {
	want, err := os.ReadFile(filepath.Join(filepath.Dir(path), "all-v1.json"))
	require.NoError(t, err)
	golden, err = os.ReadFile(path)
	require.NoError(t, err)

	var c checkpoint
	require.NoError(t, e.Unmarshal(golden, &c))
	require.Equal(t, string(bytes.TrimSpace(want)), ToJSON(t, c))
	return golden, c
}

// RequireGolden is like RequireGoldenLoads, and also checks that saving the checkpoint reproduces
// the file. That is not true of formats that contain gob data, because gob numbers types in the
// order in which a program first uses them.
func (e Encoder) RequireGolden(t *testing.T, path string) {
	golden, loaded := e.RequireGoldenLoads(t, path)
	saved, err := e.Marshal(loaded)
	require.NoError(t, err)
	require.Equal(t, string(bytes.TrimSpace(golden)), string(bytes.TrimSpace(saved)))
}
