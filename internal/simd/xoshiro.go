package simd

import "math/bits"

// Xoshiro is one xoshiro256++ generator (Blackman and Vigna) in each lane,
// indexed by state word and then by lane.
type Xoshiro [4][Lanes]uint64

// Fill writes the lanes' outputs in turn. len(words) is a multiple of Lanes.
func (x *Xoshiro) Fill(words []uint64) {
	if VectorLen(len(words)) > 0 {
		fillVector(x, words)
		return
	}
	fillPortable(x, words)
}

// fillPortable writes the lanes' outputs in turn.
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
