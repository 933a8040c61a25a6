package samplertest

// This file tells tests how they were built, and how much work they should do.

import (
	"flag"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

// Long reports whether the environment variable WEIGHTED_LONG is set. A long run uses more draws,
// more seeds and larger samplers than the default short run.
var Long = os.Getenv("WEIGHTED_LONG") != ""

// Race reports whether the race detector is enabled.
var Race = buildSetting("-race") == "true"

// isDebugBuild reports whether optimization or inlining is disabled, as it is for a debugger.
func isDebugBuild() bool {
	flags := strings.Fields(strings.ReplaceAll(buildSetting("-gcflags"), "=", " "))
	return slices.Contains(flags, "-N") || slices.Contains(flags, "-l")
}

func buildSetting(key string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == key {
				return setting.Value
			}
		}
	}
	return ""
}

// Effort returns long in a long run, and short otherwise.
func Effort(short, long int) int {
	if Long {
		return long
	}
	return short
}

// Main is the TestMain of a package whose tests compute exact probabilities. Such tests create much
// garbage but have a small live heap, so they would spend a third of their time in the garbage
// collector. Main makes collections less frequent. It does not do so for benchmarks, which should
// run with the same setting as users' programs.
func Main(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.bench").Value.String() == "" {
		debug.SetGCPercent(800)
	}
	m.Run()
}

// NeedLong skips the test unless this is a long run.
func NeedLong(t *testing.T) {
	if !Long {
		t.Skip("set WEIGHTED_LONG to run this test")
	}
}

// NeedPools skips the test unless a sync.Pool reliably returns the values that were put into it.
func NeedPools(t *testing.T) {
	if Race {
		t.Skip("sync.Pool drops values at random under the race detector")
	}
}

// NeedGoCommand skips a test that runs the go command if the test may be running in an emulator.
// It also skips the test under the race detector, which would not cover the programs that the go
// command builds.
func NeedGoCommand(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("an emulator cannot run the go command")
	}
	if Race {
		t.Skip("the run without the race detector makes the same checks")
	}
}
