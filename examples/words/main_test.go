package main

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

const windowSize = 10_000

// runOn returns the output for a file, up to the timings.
func runOn(t *testing.T, text string) (string, error) {
	path := filepath.Join(t.TempDir(), "text")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	var out strings.Builder
	err := run(&out, path, 1, windowSize)
	shares, _, _ := strings.Cut(out.String(), "time, ns")
	return shares, err
}

func TestOnlyTheLastWindowCounts(t *testing.T) {
	words := append(slices.Repeat([]string{"gone", "a"}, 777), slices.Repeat([]string{"a", "b", "a", "a"}, windowSize/4)...)
	for _, of := range structures {
		r, err := slide(of.empty(), words, 1, windowSize)
		require.NoError(t, err)
		require.InDeltaMapValues(t, map[string]float64{"a": 0.75, "b": 0.25}, r.observed, 0.003)
	}
}

func TestEncodingAndCRLFChangeNothing(t *testing.T) {
	plain, err := runOn(t, "Été, été\nand ÉTÉ.\n")
	require.NoError(t, err)
	require.Regexp(t, `été +and\nexpected +75.00 +25.00\n`, plain)
	const marked = "\uFEFFÉté, été\r\nand ÉTÉ 😀.\r\n"
	var little, big []byte
	for _, unit := range utf16.Encode([]rune(marked)) {
		little, big = binary.LittleEndian.AppendUint16(little, unit), binary.BigEndian.AppendUint16(big, unit)
	}
	for _, text := range []string{marked, string(little), string(big)} {
		windows, err := runOn(t, text)
		require.NoError(t, err)
		require.Equal(t, plain, windows)
	}
}

func TestColumnsLineUp(t *testing.T) {
	composed, err := runOn(t, "été été préférées")
	require.NoError(t, err)
	combining, err := runOn(t, strings.ReplaceAll("été été préférées", "é", "e\u0301"))
	require.NoError(t, err)
	require.Equal(t, composed, strings.ReplaceAll(combining, "e\u0301", "é"))
	require.Contains(t, composed, "%       été préférées\nexpected              66.67     33.33\n")
	require.Equal(t, 4, columns("日本"))
}

func TestBadFilesGetTheirCause(t *testing.T) {
	for text, cause := range map[string]string{
		"":                              "is empty",
		"\uFEFF":                        "is empty",
		"12 -- 3\n":                     "has no words",
		"one\ncaf\xe9":                  "not UTF-8 text: byte 0xe9 on line 2",
		"\xff\xfe":                      "is empty",
		"\xff\xfea\x00b":                "cut short",
		"\xff\xfea\x00\x00\xd8":         "cut short",
		"\xff\xfe\x00\x00a\x00\x00\x00": "something else",
		"a\x00b\x00":                    "not UTF-8",
	} {
		_, err := runOn(t, text)
		require.ErrorContains(t, err, cause)
	}
	require.ErrorIs(t, run(nil, filepath.Join(t.TempDir(), "missing"), 1, 1), os.ErrNotExist)
}

func TestAnApostropheWithinAWordKeepsItWhole(t *testing.T) {
	shares, err := runOn(t, "Don't, don’t, DON'T 'go'")
	require.NoError(t, err)
	require.Regexp(t, `don't +go\nexpected +75.00 +25.00\n`, shares)
}
