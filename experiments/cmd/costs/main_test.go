package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryTableAtTinyScale(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run([]string{"-tiny"}, &out))
	for _, s := range sections {
		require.Contains(t, out.String(), s.title)
	}
	require.Regexp(t, `\| Lognormal +\| 10³ +(\| [0-9.]+ +){7}\|`, out.String())
}

func TestUnknownTable(t *testing.T) {
	err := run([]string{"-only=size"}, io.Discard)
	require.ErrorContains(t, err, `"size" is not one of programs`)
}
