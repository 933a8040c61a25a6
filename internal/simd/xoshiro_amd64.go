//go:build !purego

package simd

// The library's assembly assumes vectors of 256 bits. If one of these two lines does not compile,
// the assembly must change too.
var _ [4]byte = [Lanes]byte{}
var _ [8]byte = [Lanes32]byte{}

// fillVector implements Fill with AVX2. len(words) must be a positive multiple of Lanes.
//
//go:noescape
func fillVector(x *Xoshiro, words []uint64)
