// Package examples_test runs the examples from the command line, as their readers will.
package examples_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestCommandLines(t *testing.T) {
	samplertest.NeedLong(t)
	samplertest.NeedGoCommand(t)
	dir := t.TempDir()
	built, err := exec.Command("go", "build", "-o", dir, "./...").CombinedOutput()
	require.NoError(t, err, "%s", built)
	for name, args := range map[string][]string{
		"attachment": {"-nodes"}, "balancer": {"-requests"}, "gillespie": {"-duration"}, "replay": {"-steps"}, "words": {"-window", "-"},
	} {
		run := func(seed, size string) (output string, status int) {
			command := exec.Command(filepath.Join(dir, name), append([]string{"-seed", seed, args[0], size}, args[1:]...)...)
			command.Stdin = strings.NewReader(strings.Repeat("to be or not ", 100))
			out, _ := command.CombinedOutput()
			output, _, _ = strings.Cut(string(out), "time, ns")
			return output, command.ProcessState.ExitCode()
		}
		help, err := exec.Command(filepath.Join(dir, name), "-h").CombinedOutput()
		require.NoError(t, err, name)
		require.Regexp(t, `(?s)usage: `+name+`.*`+args[0]+` int`, string(help))

		about, _, _ := strings.Cut(string(help), "\n")
		first, status := run("1", "200")
		require.Zero(t, status, first)
		require.True(t, len(about) > 40 && strings.HasPrefix(first, about+"\n"), first)
		if name != "balancer" { // whose shares also depend on timing
			again, _ := run("1", "200")
			reseeded, _ := run("2", "200")
			resized, _ := run("1", "50")
			require.True(t, first == again && first != reseeded && first != resized, name)
		}
		refusal, status := run("1", "0")
		require.Equal(t, 2, status)
		require.Contains(t, refusal, args[0]+" is 0")
	}
}
