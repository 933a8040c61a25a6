package exact

// This file turns random words into uniform integers by Lemire's method ("Fast Random Integer
// Generation in an Interval", 2019). The method multiplies a word by n. The high half of the
// product is the result, and the low half identifies the few words that must be rejected to avoid
// bias.

import (
	"math/bits"
	"math/rand/v2"
)

// ConcurrentModification is the panic value of a draw that finds that its sampler was modified
// during the draw.
const ConcurrentModification = "weighted: sampler changed during a draw"

type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }

// OrGlobal returns src, or the global generator of math/rand/v2 if src is nil.
func OrGlobal(src rand.Source) rand.Source {
	if src == nil {
		return globalSource{}
	}
	return src
}

// Uniform maps a random word to [0, n). If ok is false, the caller must try another word. Among the
// words for which ok is true, every value is equally likely.
//
// Consider all the words that give one value. The low halves of their products are spaced n apart.
// So a range of low halves whose length is a multiple of n contains the same number of words for
// every value. Uniform accepts the range [0, 2^64 - 2^64 mod n). Lemire's paper rejects the
// smallest low halves instead. For most n, that would loop forever on a source that returns only
// zeros.
func Uniform(word, n uint64) (value uint64, ok bool) {
	value, low := bits.Mul64(word, n)
	// -n%n is 2^64 mod n, which is less than n. The first test nearly always avoids the division.
	return value, ^low >= n || ^low >= -n%n
}

// Uint64N returns a uniform integer in [0, n).
func Uint64N(n uint64, src rand.Source) uint64 {
	for {
		if value, ok := Uniform(src.Uint64(), n); ok {
			return value
		}
	}
}

// Slot maps the high 48 bits of a random word to [0, n), in the same way as Uniform. The low
// CoinBits bits are left for the coin. For about one word in 2^16, sure is false, and the caller
// may use the slot only if SlotIsUnbiased returns true.
//
// The low half of the product has 2^48 possible values. As in Uniform, fewer than n of them are
// rejected, and they are the largest. Since n < 2^32, they all begin with 16 one bits. So any other
// low half is accepted.
func Slot(word uint64, n uint32) (slot uint32, sure bool) {
	high, low := bits.Mul64(word>>CoinBits<<CoinBits, uint64(n))
	return uint32(high), low < 0xffff<<48
}

// SlotIsUnbiased reports whether Lemire's method accepts the slot that Slot returns for word.
func SlotIsUnbiased(word uint64, n uint32) bool {
	const modulus = 1 << (64 - CoinBits)
	return word>>CoinBits*uint64(n)%modulus < modulus-modulus%uint64(n)
}

// ScaleUniform returns the integer part of U·n and the first 64 bits of its fraction. U is uniform
// in [0, 1), and its first 64 bits are word.
//
// Write U = (word + V)/2^64, where V is the rest of U and is uniform in [0, 1) too. Then
//
//	U·n·2^64 = word·n + V·n.
//
// The result is the integer part of this sum. The integer part of V·n is a uniform integer in
// [0, n), so it is drawn directly. The fraction of V·n is uniform and independent of the result, so
// the caller may use fresh random words as the further bits of U·n.
func ScaleUniform(word, n uint64, src rand.Source) (whole, fraction uint64) {
	whole, fraction = bits.Mul64(word, n)
	fraction, carry := bits.Add64(fraction, Uint64N(n, src), 0)
	return whole + carry, fraction
}
