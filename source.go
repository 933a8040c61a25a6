package weighted

import "github.com/weighted/weighted/internal/simd"

// A Source is a seeded random number generator that implements [math/rand/v2.Source]. It is the
// fastest source for the SampleInto methods, which take its output in bulk. It interleaves four
// xoshiro256++ generators (Blackman and Vigna). Its output is predictable, so do not use it for
// cryptography.
//
// The state of a Source can be saved and loaded. See the Encoding section of the package
// documentation.
//
// A Source is not safe for concurrent use. The zero value is equivalent to NewSource(0).
type Source struct{ sourceBase }

// This alias hides the promoted encoding methods from go/doc. See encoding.go.
type sourceBase = sourceState

type sourceState struct {
	lanes  simd.Xoshiro // the four generators; all zero until the Source is seeded
	buffer [32]uint64   // random words (64-bit outputs) that were generated in advance
	unread int          // the number of words at the end of buffer that have not been returned yet
}

// The output for a seed and the saved state both depend on the number of lanes, and neither may
// ever change. If the next line does not compile, package simd has become wider, and a Source needs
// its own implementation with four lanes.
var _ [4]byte = [simd.Lanes]byte{}

// NewSource returns a Source whose output depends only on seed, and will be the same in every later
// release. Different seeds give unrelated streams even if the seeds are related, so it is fine to
// seed workers with 0, 1, 2 and so on.
func NewSource(seed uint64) *Source {
	s := new(Source)
	s.seed(seed)
	return s
}

// seed initializes the four generators.
//
// The usual way to seed xoshiro is to take consecutive outputs of SplitMix64. But all seeds of
// SplitMix64 are starting points in the same sequence, so certain pairs of seeds would share most
// of their state. Instead, each word of the state comes from a separate SplitMix64 generator. Word
// k is output k of a SplitMix64 that starts at hash(seed, k).
//
// For seed 0 all those hashes are 0, so the state does consist of consecutive outputs. That must
// not change, because a zero Source that an earlier release saved has to continue with that state.
func (s *Source) seed(seed uint64) {
	const increment = 0x9e3779b97f4a7c15 // of SplitMix64
	mixedSeed := mix(seed)
	for k := range uint64(4 * simd.Lanes) { // each generator has four words
		s.lanes[k%4][k/4] = mix((k+1)*increment + mix(mixedSeed*(2*k+1)))
	}
}

// mix is the output function of SplitMix64. It is a bijection, and mix(0) is 0.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uint64 returns a uniformly distributed random uint64.
func (s *Source) Uint64() uint64 {
	if s.unread == 0 {
		s.generate(s.buffer[:])
		s.unread = len(s.buffer)
	}
	s.unread--
	return s.buffer[len(s.buffer)-1-s.unread]
}

// generate fills words with new output, bypassing the buffer. len(words) must be a multiple of the
// number of lanes.
func (s *Source) generate(words []uint64) {
	// xoshiro never reaches the all-zero state, so that state identifies a zero Source.
	if x := &s.lanes; x[0][0]|x[1][0]|x[2][0]|x[3][0] == 0 {
		s.seed(0)
	}
	s.lanes.Fill(words)
}

// fill is equivalent to calling Uint64 for each element of words, but faster.
func (s *Source) fill(words []uint64) {
	n := copy(words, s.buffer[len(s.buffer)-s.unread:])
	s.unread -= n
	bulk := (len(words) - n) &^ (simd.Lanes - 1)
	s.generate(words[n : n+bulk])
	for i := n + bulk; i < len(words); i++ {
		words[i] = s.Uint64()
	}
}
