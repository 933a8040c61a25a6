package simd

import (
	"os"
	"strings"
)

// AVX2 reports whether the AVX2 loops are in use. As in the standard library, the build tag purego
// turns them off, and so does GODEBUG=cpu.avx2=off.
var AVX2 = hasAVX2() && godebugAllowsAVX2(os.Getenv("GODEBUG"))

// godebugAllowsAVX2 reports whether a value of GODEBUG allows AVX2. As in the runtime, the last
// setting that applies to AVX2 wins.
func godebugAllowsAVX2(godebug string) bool {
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
