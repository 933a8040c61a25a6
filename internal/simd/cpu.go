package simd

// Package cpu says whether the assembly may run.

import (
	"os"
	"strings"
)

// AVX2 reports whether the AVX2 loops are in use. The build tag purego turns them off,
// and so does GODEBUG=cpu.avx2=off, as in the standard library.
var AVX2 = hasAVX2() && allowed(os.Getenv("GODEBUG"))

// allowed reads the settings as the runtime does: the last one that applies stands.
func allowed(godebug string) bool {
	on := true
	for setting := range strings.SplitSeq(godebug, ",") {
		switch setting {
		case "cpu.avx2=off", "cpu.all=off":
			on = false
		case "cpu.avx2=on", "cpu.all=on":
			on = true
		}
	}
	return on
}
