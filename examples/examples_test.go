// Package examples_test builds the example programs and runs them from the command line.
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
	samplertest.SkipUnlessLongRun(t)
	samplertest.SkipUnlessGoCommandWorks(t)
	dir := t.TempDir()
	buildOutput, err := exec.Command("go", "build", "-o", dir, "./...").CombinedOutput()
	require.NoError(t, err, "%s", buildOutput)

	for _, example := range []struct {
		name     string
		sizeFlag string
		operands []string
	}{
		{"attachment", "-nodes", nil},
		{"balancer", "-requests", nil},
		{"gillespie", "-duration", nil},
		{"replay", "-steps", nil},
		{"words", "-window", []string{"-"}},
	} {
		t.Run(example.name, func(t *testing.T) {
			program := filepath.Join(dir, example.name)

			// run returns the program's output, without any timings, and its exit status.
			run := func(seed, size string) (output string, status int) {
				args := append([]string{"-seed", seed, example.sizeFlag, size}, example.operands...)
				command := exec.Command(program, args...)
				command.Stdin = strings.NewReader(strings.Repeat("to be or not ", 100))
				out, _ := command.CombinedOutput()
				output, _, _ = strings.Cut(string(out), "time (ns)")
				return output, command.ProcessState.ExitCode()
			}

			help, err := exec.Command(program, "-h").CombinedOutput()
			require.NoError(t, err)
			require.Regexp(t, `(?s)usage: `+example.name+`.*`+example.sizeFlag+` int`, string(help))
			summary, _, _ := strings.Cut(string(help), "\n")
			require.Greater(t, len(summary), 40)

			first, status := run("1", "200")
			require.Zero(t, status, first)
			require.True(t, strings.HasPrefix(first, summary+"\n"), first)

			repeated, _ := run("1", "200")
			require.Equal(t, first, repeated)
			otherSeed, _ := run("2", "200")
			require.NotEqual(t, first, otherSeed)
			otherSize, _ := run("1", "50")
			require.NotEqual(t, first, otherSize)

			message, status := run("1", "0")
			require.Equal(t, 2, status)
			require.Contains(t, message, example.sizeFlag+" is 0")
		})
	}
}
