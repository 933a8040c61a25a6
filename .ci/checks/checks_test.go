// Package checks holds the tests that only CI runs, because they need a particular toolchain, a git
// checkout or the module proxy. The pattern ./... skips directories whose names start with a dot,
// so run the tests by naming the directory:
//
//	GOTOOLCHAIN=go1.26.8 go test -count 1 ./.ci/checks
package checks

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// repoRoot is the root of the repository, relative to this directory.
const repoRoot = "../.."

// run runs a command in dir and returns its standard output. The test fails if the command fails.
func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.Command(name, args...)
	command.Dir = dir
	command.Stderr = &stderr
	stdout, err := command.Output()
	require.NoError(t, err, "%s\n%s", command, &stderr)
	return string(stdout)
}
