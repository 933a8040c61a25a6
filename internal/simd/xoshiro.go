package simd

import "math/bits"

// Xoshiro holds Lanes separate xoshiro256++ generators (Blackman and Vigna). x[i][lane] is element
// i of one generator's state, so x[i] can be loaded as one vector.
type Xoshiro [4][Lanes]uint64

// Fill fills words with the generators' outputs, interleaved: words[i] comes from the generator in
// lane i%Lanes. len(words) must be a multiple of Lanes.
func (x *Xoshiro) Fill(words []uint64) {
	if VectorLen(len(words)) > 0 {
		fillVector(x, words)
		return
	}
	fillPortable(x, words)
}

// fillPortable implements Fill in Go. It runs one generator at a time, so that the state stays in
// registers.
func fillPortable(x *Xoshiro, words []uint64) {
	for lane := range Lanes {
		s0, s1 := x[0][lane], x[1][lane]
		s2, s3 := x[2][lane], x[3][lane]
		for i := lane; i < len(words); i += Lanes {
			words[i] = bits.RotateLeft64(s0+s3, 23) + s0
			t := s1 << 17
			s2 ^= s0
			s3 ^= s1
			s1 ^= s2
			s0 ^= s3
			s2 ^= t
			s3 = bits.RotateLeft64(s3, 45)
		}
		x[0][lane], x[1][lane] = s0, s1
		x[2][lane], x[3][lane] = s2, s3
	}
}
