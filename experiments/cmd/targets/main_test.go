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
	require.Regexp(t, `\| Sample +\| AliasTable +\| [0-9./ ]+\| 6 / 8 / 9 `, out.String())
	require.ErrorContains(t, run([]string{"-only=size"}, io.Discard), `"size" is not one of speed`)
}
