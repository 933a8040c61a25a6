package simd

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGODEBUGControlsAVX2(t *testing.T) {
	for godebug, want := range map[string]bool{
		"":                         true,
		"cpu.avx512f=off":          true,
		"cpu.avx2=off":             false,
		"gctrace=1,cpu.all=off":    false,
		"cpu.all=off,cpu.avx2=on":  true,
		"cpu.avx2=on,cpu.avx2=off": false,
	} {
		require.Equal(t, want, godebugAllowsAVX2(godebug), godebug)
	}
}
