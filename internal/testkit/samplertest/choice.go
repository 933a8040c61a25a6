package samplertest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

// A Choice is the definition of Pick, in math/big: the ends of the items' shares.
type Choice []*big.Int

// ChoiceOf returns the Choice among weights, which are in any one unit.
func ChoiceOf(weights []*big.Int) (ends Choice) {
	sum := new(big.Int)
	for _, w := range weights {
		sum = new(big.Int).Add(sum, w)
		ends = append(ends, sum)
	}
	// A unit as coarse as can be keeps the tests fast.
	spare := sum.TrailingZeroBits()
	for _, end := range ends {
		if end.Sign() > 0 {
			spare = min(spare, end.TrailingZeroBits())
		}
	}
	for _, end := range ends {
		end.Rsh(end, spare)
	}
	return ends
}

// ChoiceOfFloats is ChoiceOf for float weights.
func ChoiceOfFloats(weights []float64) Choice {
	units := make([]*big.Int, len(weights))
	for i, w := range weights {
		units[i] = Units(w)
	}
	return ChoiceOf(units)
}

// Draw returns the item that src chooses, and reads no more words than that takes.
func (c Choice) Draw(src rand.Source) int {
	total := c[len(c)-1]
	low, scaled := new(big.Int), new(big.Int)
	for shift := uint(64); ; shift += 64 {
		// U·W·2^shift is in [low, low+total).
		low.Lsh(low, 64).Add(low, scaled.Mul(scaled.SetUint64(src.Uint64()), total))
		scaled.Rsh(low, shift)
		i := sort.Search(len(c), func(i int) bool { return c[i].Cmp(scaled) > 0 })
		if scaled.Lsh(c[i], shift).Sub(scaled, low).Cmp(total) >= 0 {
			return i
		}
	}
}

// Digits returns the first n words of the U at an item's end.
func (c Choice) Digits(item, n int) []uint64 {
	u := new(big.Int).Lsh(c[item], uint(64*n))
	u.Quo(u, c[len(c)-1])
	words, word := make([]uint64, n), new(big.Int)
	for k := range words {
		words[n-1-k] = word.And(u, maxWord).Uint64()
		u.Rsh(u, 64)
	}
	return words
}

var maxWord = new(big.Int).SetUint64(1<<64 - 1)

// Require checks that draw gives the defined item, and reads the defined number of words, on
// both sides of each boundary: as near as it takes to tell any two items apart and, if
// widely, at every distance up to well past the margin of a floating-point filter.
func (c Choice) Require(t testing.TB, widely bool, draw func(rand.Source) int) {
	t.Helper()
	check := func(then rand.Source, words ...uint64) {
		defined, got := &Script{Words: words, Then: then}, &Script{Words: words, Then: then}
		if want, index := c.Draw(defined), draw(got); index != want || got.Taken != defined.Taken {
			t.Fatalf("words %x give item %d after %d words; want %d after %d", words, index, got.Taken, want, defined.Taken)
		}
	}
	total := c[len(c)-1]
	check(nil)
	check(Constant(1<<64 - 1))
	// Each check takes time in proportion to the items, so a short run takes some of the boundaries.
	// Which ones depends on the weights, and so changes as a history goes on.
	stride := 1 + len(c)/Effort(4, math.MaxInt)
	for item := int(new(big.Int).Mod(total, big.NewInt(int64(stride))).Int64()); item < len(c); item += stride {
		end := c[item]
		if end.Sign() == 0 || end.Cmp(total) == 0 || item > 0 && end.Cmp(c[item-1]) == 0 {
			continue
		}
		words := c.Digits(item, total.BitLen()/64+2)
		check(nil, words...)
		check(Constant(1<<64-1), words...)
		below := slices.Clone(words) // for a boundary whose digits end
		for k := len(below) - 1; k >= 0; k-- {
			below[k]--
			if below[k] != 1<<64-1 {
				break
			}
		}
		check(nil, below...)
		for distance := uint64(1); widely && distance < 1<<26; distance += distance/2 + 1 {
			check(nil, words[0]+distance)
			check(nil, words[0]-distance)
		}
	}
}
