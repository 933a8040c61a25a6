//go:build !amd64 || purego

package simd

func fillVector(x *Xoshiro, words []uint64) { fillPortable(x, words) }
