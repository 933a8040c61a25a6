//go:build !amd64 || purego

package simd

// fillVector is never called in this build, because VectorLen returns 0.
func fillVector(x *Xoshiro, words []uint64) { fillPortable(x, words) }
