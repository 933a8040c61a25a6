//go:build !purego

package cpu

func hasAVX2() bool
