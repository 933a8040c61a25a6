package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/catalog"
)

// runOn returns the output for a file, up to the timings.
func runOn(t *testing.T, text string) (string, error) {
	path := filepath.Join(t.TempDir(), "text")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	var out strings.Builder
	err := run([]string{path}, &out)
	shares, _, _ := strings.Cut(out.String(), "time, ns")
	return shares, err
}

func TestOnlyTheLastWindowCounts(t *testing.T) {
	words := append(slices.Repeat([]string{"gone", "a"}, 777), slices.Repeat([]string{"a", "b", "a", "a"}, windowSize/4)...)
	for _, of := range catalog.Types {
		r, err := slide(of.Must(nil), words)
		require.NoError(t, err)
		require.InDeltaMapValues(t, map[string]float64{"a": 0.75, "b": 0.25}, r.observed, 0.003)
	}
}

func TestByteOrderMarkAndCRLFChangeNothing(t *testing.T) {
	plain, err := runOn(t, "Été, été\nand ÉTÉ.\n")
	require.NoError(t, err)
	require.Regexp(t, `été +and\nexpected +75.00 +25.00\n`, plain)
	windows, err := runOn(t, "\uFEFFÉté, été\r\nand ÉTÉ.\r\n")
	require.NoError(t, err)
	require.Equal(t, plain, windows)
}

func TestBadFilesGetTheirCause(t *testing.T) {
	for text, cause := range map[string]string{
		"":              "is empty",
		"\uFEFF":        "is empty",
		"12 -- 3\n":     "has no words",
		"one\ncaf\xe9":  "not UTF-8 text: byte 0xe9 on line 2",
		"\xff\xfea\x00": "not UTF-8",
		"a\x00b\x00":    "not UTF-8",
	} {
		_, err := runOn(t, text)
		require.ErrorContains(t, err, cause)
	}
	require.ErrorIs(t, run([]string{filepath.Join(t.TempDir(), "missing")}, nil), os.ErrNotExist)
	require.ErrorContains(t, run(nil, nil), "usage")
}
