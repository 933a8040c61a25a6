package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryTableAtATinyScale(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run([]string{"-tiny"}, &out))
	for _, s := range sections {
		require.Contains(t, out.String(), s.title)
	}
	require.Regexp(t, `\| Lognormal +\| 10³ +(\| [0-9.]+ +){7}\|`, out.String())
	require.ErrorContains(t, run([]string{"-only=size"}, io.Discard), `"size" is not one of programs`)
}
