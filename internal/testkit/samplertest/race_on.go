//go:build race

package samplertest

// Race reports whether the race detector is on.
const Race = true
