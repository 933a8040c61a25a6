package exact

import (
	"math/bits"
	"math/rand/v2"
)

type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }

// OrGlobal returns src, or the global generator when src is nil.
func OrGlobal(src rand.Source) rand.Source {
	if src == nil {
		return globalSource{}
	}
	return src
}

// Uniform maps a random word to [0, n) by Lemire's method. Every value is
// equally likely among the words for which ok is true.
//
// The words that give one value have low products spaced n apart, so any
// window whose length is a multiple of n holds equally many for each value.
// The window here starts at 0, so that a source of zeros is never refused.
func Uniform(word, n uint64) (value uint64, ok bool) {
	value, low := bits.Mul64(word, n)
	return value, ^low >= n || ^low >= -n%n
}

// Below returns a uniform number in [0, n).
func Below(n uint64, src rand.Source) uint64 {
	for {
		if value, ok := Uniform(src.Uint64(), n); ok {
			return value
		}
	}
}

// CoinBits is how many low bits of a word are the coin of an attempt.
// The other 48 pick its slot.
const CoinBits = 16

// Slot maps the high 48 bits of a word to [0, n), as Uniform does. When sure
// is false, once in 2^16 words, the slot stands only if SlotIsFair says so.
//
// Lemire's method rejects only among the last n of the 2^48 low products. An n is under 2^32, so
// those all start with 16 ones.
func Slot(word uint64, n uint32) (slot uint32, sure bool) {
	hi, low := bits.Mul64(word>>CoinBits<<CoinBits, uint64(n))
	return uint32(hi), low < 0xffff<<48
}

// SlotIsFair reports whether Lemire's method keeps the slot that word picks.
func SlotIsFair(word uint64, n uint32) bool {
	const span = 1 << (64 - CoinBits)
	return word>>CoinBits*uint64(n)%span < span-span%uint64(n)
}

// Probability is the probability (Below+1) / 2^Bits.
// Bits is at least CoinBits, and Below is less than 2^Bits.
type Probability struct {
	Below uint64
	Bits  uint
}

// Certain is the probability 1.
var Certain = Probability{Below: 1<<CoinBits - 1, Bits: CoinBits}

// Threshold returns the leading CoinBits of c. A coin under it wins, a coin
// over it loses, and an equal one needs more bits.
func (c Probability) Threshold() uint16 {
	return uint16(c.Below >> (c.Bits - CoinBits))
}

// Flip returns true with probability exactly c, given a uniform coin. It reads
// a uniform number of c.Bits bits, the coin first and then words of src, only
// as far as it takes to tell whether that number is at most c.Below.
func (c Probability) Flip(coin uint16, src rand.Source) bool {
	got, want := uint64(coin), uint64(c.Threshold())
	for left := c.Bits - CoinBits; got == want && left > 0; {
		take := min(left, 64)
		left -= take
		got, want = src.Uint64()>>(64-take), c.Below>>left&(1<<take-1)
	}
	return got <= want
}

// BoolToInt returns 1 for true and 0 for false. It compiles to no branch, which
// keeps a cache miss from stalling the draws behind it.
func BoolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// CountIfLess returns count + 1 if a < b, and otherwise count. It compiles to a subtraction and an
// addition with carry.
func CountIfLess(count, a, b uint64) uint64 {
	_, borrow := bits.Sub64(a, b, 0)
	count, _ = bits.Add64(count, 0, borrow)
	return count
}

// ConcurrentModification is what a draw panics with when it finds that its sampler has changed under it.
const ConcurrentModification = "weighted: sampler changed during a draw"

// ScaleUniform returns the whole part and the next 64 binary digits of U·n, where U is uniform in [0, 1)
// and starts with a word.
//
// U·n·2^64 is word·n + V·n, where V is the rest of U, and is uniform too. So the whole part of V·n is
// uniform in [0, n), and may be drawn as such. The digits that follow are uniform again.
func ScaleUniform(word, n uint64, src rand.Source) (whole, fraction uint64) {
	whole, fraction = bits.Mul64(word, n)
	fraction, carry := bits.Add64(fraction, Below(n, src), 0)
	return whole + carry, fraction
}
