package samplertest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/weighted/weighted/internal/exact"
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

// ChoiceAmong is ChoiceOf for weights of any type.
func ChoiceAmong[W exact.Number](weights []W) Choice {
	units := make([]*big.Int, len(weights))
	for i, w := range weights {
		units[i] = Units(float64(w))
		if !exact.IsFloat[W]() {
			units[i].SetUint64(uint64(w))
		}
	}
	return ChoiceOf(units)
}

// holding returns the item whose share holds a point.
func (c Choice) holding(point *big.Int) int {
	return sort.Search(len(c), func(i int) bool { return c[i].Cmp(point) > 0 })
}

// Draw returns the item that src chooses, and reads no more words than that takes.
func (c Choice) Draw(src rand.Source) int {
	total := c[len(c)-1]
	low, scaled := new(big.Int), new(big.Int)
	for shift := uint(64); ; shift += 64 {
		// U·W·2^shift is in [low, low+total).
		low.Lsh(low, 64).Add(low, scaled.Mul(scaled.SetUint64(src.Uint64()), total))
		i := c.holding(scaled.Rsh(low, shift))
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

// RequireAt checks the choice for U = k/n, with the k on both sides of every boundary, for small and large n.
func (c Choice) RequireAt(t testing.TB, at func(k, n uint64) int) {
	t.Helper()
	total := c[len(c)-1]
	ns := []uint64{1, 100, 1 << 63, math.MaxUint64}
	if total.IsUint64() { // so that every boundary is a point
		ns = append(ns, total.Uint64())
	}
	for _, n := range ns {
		bigN := new(big.Int).SetUint64(n)
		for _, end := range c {
			near := new(big.Int).Mul(end, bigN)
			near.Quo(near, total)
			for _, k := range []uint64{near.Uint64() - 1, near.Uint64(), near.Uint64() + 1} {
				k %= n
				point := new(big.Int).SetUint64(k)
				point.Mul(point, total).Quo(point, bigN)
				if want, got := c.holding(point), at(k, n); got != want {
					t.Fatalf("%d/%d of the ends %v gives %d; want %d", k, n, c, got, want)
				}
			}
		}
	}
}

// systematic is the definition of PickSystematic. It reads words until both ends of U's range give the same.
func (c Choice) systematic(k int, src rand.Source) []int {
	total, digits := c[len(c)-1], new(big.Int)
	for shift := uint(64); ; shift += 64 {
		digits.Lsh(digits, 64).Add(digits, new(big.Int).SetUint64(src.Uint64()))
		low := new(big.Int).Mul(digits, total)
		high := new(big.Int).Add(low, total)
		high.Sub(high, big.NewInt(1))
		var results [2][]int
		for side, scaled := range []*big.Int{low, high} {
			for j := range k {
				point := new(big.Int).Mul(big.NewInt(int64(j)), total)
				point.Add(point, new(big.Int).Rsh(scaled, shift)).Quo(point, big.NewInt(int64(k)))
				results[side] = append(results[side], c.holding(point))
			}
		}
		if slices.Equal(results[0], results[1]) {
			return results[0]
		}
	}
}

// RequireSystematic puts a point on both sides of boundaries, as near as can be and past the filter's margin.
func (c Choice) RequireSystematic(t testing.TB, fill func(src rand.Source, dst []int)) {
	t.Helper()
	total := c[len(c)-1]
	for _, k := range []int{1, 7} {
		check := func(then rand.Source, words ...uint64) {
			defined, read := &Script{Words: words, Then: then}, &Script{Words: words, Then: then}
			want, got := c.systematic(k, defined), slices.Repeat([]int{len(c)}, k)
			fill(read, got)
			if !slices.Equal(want, got) || defined.Taken != read.Taken {
				t.Fatalf("words %x give %v after %d; want %v after %d", words, got, read.Taken, want, defined.Taken)
			}
		}
		ones := Constant(math.MaxUint64)
		check(nil)
		check(ones)
		for i := 0; i < len(c); i += 1 + len(c)/8 {
			// The U that puts a point on this boundary is the fraction of k·end/total.
			fraction := new(big.Int).Mul(c[i], big.NewInt(int64(k)))
			words := Choice{fraction.Mod(fraction, total), total}.Digits(0, total.BitLen()/64+2)
			check(nil, words...)
			check(ones, words...)
			for distance := uint64(1); distance < 1<<26; distance *= 8 {
				check(nil, words[0]+distance)
				check(nil, words[0]-distance)
			}
		}
	}
}

// RequireAround is Require for the end of one item, at every distance.
func (c Choice) RequireAround(t testing.TB, item int, draw func(rand.Source) int) {
	t.Helper()
	boundary := c.Digits(item, 1)[0]
	for distance := uint64(1); distance < 1<<30; distance += distance/8 + 1 {
		for _, word := range []uint64{boundary - distance, boundary + distance} {
			if want, got := c.Draw(&Script{Words: []uint64{word}}), draw(&Script{Words: []uint64{word}}); got != want {
				t.Fatalf("word %x gives item %d; want %d", word, got, want)
			}
		}
	}
}

// EachInput calls test with n weights from each regime. Some are 0, and the last is not.
func EachInput(n int, test func(weights []float64)) {
	r := Seeded(uint64(n))
	for _, regime := range Regimes {
		weights := make([]float64, n)
		for weights[n-1] == 0 {
			for i := range weights {
				weights[i] = regime(r) * float64(min(r.IntN(6), 1))
			}
		}
		test(weights)
	}
}
