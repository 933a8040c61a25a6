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

// runOn runs the example on a file that contains text, and returns the output without the timings.
func runOn(t *testing.T, text string) (string, error) {
	path := filepath.Join(t.TempDir(), "text")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	var out strings.Builder
	err := run(&out, path, 1, windowSize)
	frequencies, _, _ := strings.Cut(out.String(), "time (ns)")
	return frequencies, err
}

func TestDrawsReflectOnlyLastWindow(t *testing.T) {
	words := slices.Concat(
		slices.Repeat([]string{"gone", "a"}, 777),
		slices.Repeat([]string{"a", "b", "a", "a"}, windowSize/4),
	)
	for _, structure := range structures {
		r, err := slide(structure.newSampler(), words, 1, windowSize)
		require.NoError(t, err)
		require.InDeltaMapValues(t, map[string]float64{"a": 0.75, "b": 0.25}, r.observed, 0.003)
	}
}

func TestEncodingAndLineEndingsDoNotAffectOutput(t *testing.T) {
	plain, err := runOn(t, "Été, été\nand ÉTÉ.\n")
	require.NoError(t, err)
	require.Regexp(t, `été +and\nexpected +75.00 +25.00\n`, plain)
	const withBOM = "\uFEFFÉté, été\r\nand ÉTÉ 😀.\r\n"
	var little, big []byte
	for _, unit := range utf16.Encode([]rune(withBOM)) {
		little = binary.LittleEndian.AppendUint16(little, unit)
		big = binary.BigEndian.AppendUint16(big, unit)
	}
	for _, text := range []string{withBOM, string(little), string(big)} {
		got, err := runOn(t, text)
		require.NoError(t, err)
		require.Equal(t, plain, got)
	}
}

func TestColumnsAreAligned(t *testing.T) {
	composed, err := runOn(t, "été été préférées")
	require.NoError(t, err)
	combining, err := runOn(t, strings.ReplaceAll("été été préférées", "é", "e\u0301"))
	require.NoError(t, err)
	require.Equal(t, composed, strings.ReplaceAll(combining, "e\u0301", "é"))
	require.Contains(t, composed, "(%)           été préférées\nexpected              66.67     33.33\n")
	require.Equal(t, 4, displayWidth("日本"))
}

func TestErrorsExplainBadFiles(t *testing.T) {
	for text, message := range map[string]string{
		"":                              "is empty",
		"\uFEFF":                        "is empty",
		"12 -- 3\n":                     "has no words",
		"one\ncaf\xe9":                  "not UTF-8 text: byte 0xe9 on line 2",
		"\xff\xfe":                      "is empty",
		"\xff\xfea\x00b":                "truncated",
		"\xff\xfea\x00\x00\xd8":         "truncated",
		"\xff\xfe\x00\x00a\x00\x00\x00": "invalid UTF-16",
		"a\x00b\x00":                    "not UTF-8",
	} {
		_, err := runOn(t, text)
		require.ErrorContains(t, err, message)
	}
	require.ErrorIs(t, run(nil, filepath.Join(t.TempDir(), "missing"), 1, 1), os.ErrNotExist)
}

func TestApostropheDoesNotSplitWord(t *testing.T) {
	output, err := runOn(t, "Don't, don’t, DON'T 'go'")
	require.NoError(t, err)
	require.Regexp(t, `don't +go\nexpected +75.00 +25.00\n`, output)
}
