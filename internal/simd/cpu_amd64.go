//go:build !purego

package simd

// hasAVX2 reports whether the CPU and the operating system support AVX2 and POPCNT.
func hasAVX2() bool
