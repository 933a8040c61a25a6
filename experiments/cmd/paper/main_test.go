package main

import (
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryExperimentAtTinyScale(t *testing.T) {
	dir := t.TempDir()
	var progress strings.Builder
	require.NoError(t, run([]string{"-scale", "tiny", "-out", dir}, &progress))
	require.Contains(t, progress.String(), "experiment 9 of 9")

	tables, err := filepath.Glob(filepath.Join(dir, "*.csv"))
	require.NoError(t, err)
	require.Len(t, tables, 17)
	for _, path := range tables {
		table, err := os.ReadFile(path)
		require.NoError(t, err)
		rows, err := csv.NewReader(strings.NewReader(string(table))).ReadAll()
		require.NoError(t, err)
		require.Greater(t, len(rows), 6)
		image, err := os.ReadFile(strings.TrimSuffix(path, "csv") + "svg")
		require.NoError(t, err)
		require.Contains(t, string(image), rows[0][1], "the x axis has a label")
		require.NotContains(t, string(image), "NaN")
		for _, row := range rows[1:] {
			require.Contains(t, styles, row[0])
			require.Contains(t, string(image), row[0])
			require.NotEqual(t, "1", row[4], "an interval needs two measurements")
		}
	}
}

func TestFailureKeepsCompletedFigures(t *testing.T) {
	dir := t.TempDir()
	// A directory in place of the temporary file makes the second experiment fail.
	require.NoError(t, os.Mkdir(filepath.Join(dir, "layers.csv.part"), 0o755))
	err := run([]string{"-scale=tiny", "-only=growing,layers", "-out", dir}, io.Discard)
	require.ErrorContains(t, err, "layers")
	written, err := filepath.Glob(filepath.Join(dir, "*.svg"))
	require.NoError(t, err)
	require.Equal(t, []string{filepath.Join(dir, "growing.svg")}, written)
}

func TestInvalidFlags(t *testing.T) {
	for arg, message := range map[string]string{
		"-scale=huge":       `-scale: "huge" is not one of default, paper, tiny`,
		"-only=static,wat":  `-only: "wat" is not one of construction, static`,
		"-patterns=urn":     `-patterns: "urn" is not one of random-increase`,
		"-steps=-1":         "-steps: -1 is not between",
		"-steps=many":       `invalid value "many"`,
		"-fast":             "not defined: -fast",
		"static":            `unexpected argument "static"`,
		"-out=main.go/here": "-out:",
	} {
		require.ErrorContains(t, run([]string{arg}, io.Discard), message)
	}
}
