//go:build !purego

package simd

func hasAVX2() bool
