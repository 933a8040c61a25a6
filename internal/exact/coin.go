package exact

// This file has exact Bernoulli trials. A trial compares a uniform random number with a
// probability, starting at the most significant bit, and stops as soon as the two differ. The first
// bits of the random number are the coin. The first bits of the probability are the threshold.

import "math/rand/v2"

// CoinBits is the number of low bits of a random word that are the coin of an attempt.
// The other 48 bits pick the slot.
const CoinBits = 16

// A Probability is the number (MaxAccepted+1) / 2^Bits. It is never 0.
type Probability struct {
	MaxAccepted uint64 // the largest random number that is accepted; less than 2^Bits
	Bits        uint   // the length of the random number; at least CoinBits, and may be more than 64
}

// Certain is the probability 1.
var Certain = Probability{MaxAccepted: 1<<CoinBits - 1, Bits: CoinBits}

// Threshold returns the first CoinBits of the p.Bits bits of p.MaxAccepted. A coin that is less
// than the threshold accepts, and a greater coin rejects. An equal coin is a tie, which only Flip
// can decide.
func (p Probability) Threshold() uint16 {
	return uint16(p.MaxAccepted >> (p.Bits - CoinBits))
}

// Flip returns true with probability exactly p, given a uniform coin.
//
// It forms a random number of p.Bits bits from the coin, followed by words from src, and reports
// whether that number is at most p.MaxAccepted. It reads a word only while the comparison is tied.
func (p Probability) Flip(coin uint16, src rand.Source) bool {
	random, limit := uint64(coin), uint64(p.Threshold())
	for bitsLeft := p.Bits - CoinBits; random == limit && bitsLeft > 0; {
		n := min(bitsLeft, 64)
		bitsLeft -= n
		random = src.Uint64() >> (64 - n)
		limit = p.MaxAccepted >> bitsLeft & (1<<n - 1)
	}
	return random <= limit
}

// DivideIntoUnits writes a positive weight as (whole + last)·2^unitExp, where whole is an integer
// and last is in (0, 1]. The ULP of w must be at most 2^(unitExp-CoinBits).
func DivideIntoUnits(w float64, unitExp int) (whole uint64, last Probability) {
	m, exp := Split(w)
	n := uint(unitExp - exp)
	return m >> n, Probability{MaxAccepted: m & (1<<n - 1), Bits: n}
}
