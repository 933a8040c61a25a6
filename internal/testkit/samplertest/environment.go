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

// LongRun reports whether the environment variable WEIGHTED_LONG is set. A long run uses more
// draws, more seeds and larger samplers than the default short run.
var LongRun = os.Getenv("WEIGHTED_LONG") != ""

// RaceEnabled reports whether the race detector is enabled.
var RaceEnabled = buildSetting("-race") == "true"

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

// ShortOrLong returns long in a long run, and short otherwise.
func ShortOrLong(short, long int) int {
	if LongRun {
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

// SkipUnlessLongRun skips the test unless this is a long run.
func SkipUnlessLongRun(t *testing.T) {
	if !LongRun {
		t.Skip("set WEIGHTED_LONG to run this test")
	}
}

// SkipUnlessPoolsAreReliable skips the test unless a sync.Pool reliably returns the values that
// were put into it.
func SkipUnlessPoolsAreReliable(t *testing.T) {
	if RaceEnabled {
		t.Skip("sync.Pool drops values at random under the race detector")
	}
}

// SkipUnlessGoCommandWorks skips a test that runs the go command if the test may be running in an
// emulator. It also skips the test under the race detector, which would not cover the programs that
// the go command builds.
func SkipUnlessGoCommandWorks(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("an emulator cannot run the go command")
	}
	if RaceEnabled {
		t.Skip("the run without the race detector makes the same checks")
	}
}
