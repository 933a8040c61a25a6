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

// An Oracle computes the results that Pick, PickAt and PickSystematic must return, directly from
// their definition and in arbitrary precision. Its elements are the prefix sums of the weights.
//
// The definition is inverse transform sampling. The random words are the binary digits of a number
// U in [0, 1), and W is the total weight. Item i owns the interval from prefix sum i-1 up to, but
// not including, prefix sum i. The result is the item whose interval contains the point U·W.
//
// An implementation is most likely to be wrong when the point is close to the boundary between two
// intervals. So the checks construct random words that put the point there.
type Oracle []*big.Int

// NewOracle returns the Oracle for the given weights.
func NewOracle[W exact.Number](weights []W) Oracle {
	var sums Oracle
	total := new(big.Int)
	for _, w := range weights {
		term := ToFixedPoint(float64(w))
		if !exact.IsFloat[W]() {
			term.SetUint64(uint64(w))
		}
		total = new(big.Int).Add(total, term)
		sums = append(sums, total)
	}
	// Only the ratios matter. Removing the common power of two makes the tests faster.
	zeros := total.TrailingZeroBits()
	for _, sum := range sums {
		if sum.Sign() > 0 {
			zeros = min(zeros, sum.TrailingZeroBits())
		}
	}
	for _, sum := range sums {
		sum.Rsh(sum, zeros)
	}
	return sums
}

func (o Oracle) total() *big.Int { return o[len(o)-1] }

// itemAt returns the item whose interval contains point.
func (o Oracle) itemAt(point *big.Int) int {
	return sort.Search(len(o), func(i int) bool { return o[i].Cmp(point) > 0 })
}

// Draw returns the item that Pick must return for src. It reads only as many random words as are
// needed to determine the item.
func (o Oracle) Draw(src rand.Source) int {
	total := o.total()
	low, scratch := new(big.Int), new(big.Int)
	for shift := uint(64); ; shift += 64 {
		// After reading shift bits of U, we know that U·W·2^shift is in [low, low+total).
		scratch.SetUint64(src.Uint64()).Mul(scratch, total)
		low.Lsh(low, 64).Add(low, scratch)

		// The result is certain if that whole range is in the interval of one item.
		i := o.itemAt(scratch.Rsh(low, shift))
		if scratch.Lsh(o[i], shift).Sub(scratch, low).Cmp(total) >= 0 {
			return i
		}
	}
}

// BoundaryWords returns the first n random words of the U that puts the point at the upper boundary
// of an item's interval.
func (o Oracle) BoundaryWords(item, n int) []uint64 { return fractionWords(o[item], o.total(), n) }

// fractionWords returns the first 64·n binary digits of the fractional part of a/b.
func fractionWords(a, b *big.Int, n int) []uint64 {
	digits := new(big.Int).Lsh(a, uint(64*n))
	digits.Quo(digits, b)
	words := make([]uint64, n)
	word := new(big.Int)
	for k := n - 1; k >= 0; k-- {
		words[k] = word.And(digits, wordMask).Uint64()
		digits.Rsh(digits, 64)
	}
	return words
}

var wordMask = new(big.Int).SetUint64(math.MaxUint64)

// allOnes is the source that gives the largest possible U.
const allOnes = ConstantSource(math.MaxUint64)

// enoughWords returns a number of random words that is enough to tell any two boundaries apart.
func (o Oracle) enoughWords() int { return o.total().BitLen()/64 + 2 }

// RequirePick checks that draw returns the same item as Pick must, and reads the same number of
// random words. It tries points immediately below and above each boundary. If coverFilter is true,
// it also tries points at growing distances from each boundary, up to well beyond the error bound
// of a floating-point filter.
func (o Oracle) RequirePick(t testing.TB, coverFilter bool, draw func(rand.Source) int) {
	t.Helper()
	// check uses a source that returns words, and then the results of rest, or zeros if rest is
	// nil.
	check := func(rest rand.Source, words ...uint64) {
		wantSrc := &ScriptedSource{Words: words, Fallback: rest}
		gotSrc := &ScriptedSource{Words: words, Fallback: rest}
		want, got := o.Draw(wantSrc), draw(gotSrc)
		if got != want || gotSrc.Calls != wantSrc.Calls {
			t.Fatalf("words %x give item %d after %d words; want %d after %d",
				words, got, gotSrc.Calls, want, wantSrc.Calls)
		}
	}
	check(nil)
	check(allOnes)

	// Each check takes time proportional to the number of items, so a short run checks only some
	// of the boundaries. The selection depends on the total, so it varies as a test modifies the
	// weights.
	total := o.total()
	stride := 1 + len(o)/ShortOrLong(4, math.MaxInt)
	first := int(new(big.Int).Mod(total, big.NewInt(int64(stride))).Int64())
	for item := first; item < len(o); item += stride {
		boundary := o[item]
		if boundary.Sign() == 0 || boundary.Cmp(total) == 0 || item > 0 && boundary.Cmp(o[item-1]) == 0 {
			continue
		}
		words := o.BoundaryWords(item, o.enoughWords())
		check(nil, words...)
		check(allOnes, words...)

		// If the boundary has a finite binary expansion, neither of those points was below it.
		check(nil, decrement(words)...)

		for distance := uint64(1); coverFilter && distance < 1<<26; distance += distance/2 + 1 {
			check(nil, words[0]+distance)
			check(nil, words[0]-distance)
		}
	}
}

// decrement subtracts 1 from a number that is written with its most significant word first.
func decrement(words []uint64) []uint64 {
	words = slices.Clone(words)
	for k := len(words) - 1; k >= 0; k-- {
		words[k]--
		if words[k] != math.MaxUint64 { // no borrow
			break
		}
	}
	return words
}

// RequirePickNear checks that draw returns the same item as Pick must, for points at many distances
// from the upper boundary of one item.
func (o Oracle) RequirePickNear(t testing.TB, item int, draw func(rand.Source) int) {
	t.Helper()
	boundary := o.BoundaryWords(item, 1)[0]
	for distance := uint64(1); distance < 1<<30; distance += distance/8 + 1 {
		for _, word := range []uint64{boundary - distance, boundary + distance} {
			want := o.Draw(&ScriptedSource{Words: []uint64{word}})
			if got := draw(&ScriptedSource{Words: []uint64{word}}); got != want {
				t.Fatalf("word %x gives item %d; want %d", word, got, want)
			}
		}
	}
}

// RequirePickAt checks that pickAt returns the item for U = k/n. It tries small and large values of
// n, with the values of k on both sides of every boundary.
func (o Oracle) RequirePickAt(t testing.TB, pickAt func(k, n uint64) int) {
	t.Helper()
	total := o.total()
	denominators := []uint64{1, 100, 1 << 63, math.MaxUint64}
	if total.IsUint64() { // with this denominator, a point falls exactly on every boundary
		denominators = append(denominators, total.Uint64())
	}
	for _, n := range denominators {
		bigN := new(big.Int).SetUint64(n)
		for _, boundary := range o {
			scaled := new(big.Int).Mul(boundary, bigN)
			below := scaled.Quo(scaled, total).Uint64()
			for _, k := range []uint64{below - 1, below, below + 1} {
				k %= n
				point := new(big.Int).SetUint64(k)
				point.Mul(point, total).Quo(point, bigN)
				if want, got := o.itemAt(point), pickAt(k, n); got != want {
					t.Fatalf("%d/%d with prefix sums %v gives item %d; want %d", k, n, o, got, want)
				}
			}
		}
	}
}

// systematic returns the k items that PickSystematic must return for src, which are those at the
// points (j+U)·W/k. It reads random words until the lowest and the highest value that U can still
// have give the same items.
func (o Oracle) systematic(k int, src rand.Source) []int {
	total := o.total()
	itemsAt := func(offset *big.Int) (items []int) { // offset is ⌊U·W⌋
		for j := range k {
			point := new(big.Int).Mul(big.NewInt(int64(j)), total)
			point.Add(point, offset).Quo(point, big.NewInt(int64(k)))
			items = append(items, o.itemAt(point))
		}
		return items
	}
	digits := new(big.Int)
	for shift := uint(64); ; shift += 64 {
		digits.Lsh(digits, 64).Add(digits, new(big.Int).SetUint64(src.Uint64()))

		// ⌊U·W·2^shift⌋ is in [low, high].
		low := new(big.Int).Mul(digits, total)
		high := new(big.Int).Add(low, total)
		high.Sub(high, big.NewInt(1))

		items := itemsAt(low.Rsh(low, shift))
		if slices.Equal(items, itemsAt(high.Rsh(high, shift))) {
			return items
		}
	}
}

// RequirePickSystematic checks that fill returns the same items as PickSystematic must, and reads
// the same number of random words. It puts one point below and then above a boundary, at
// distances from the smallest possible up to beyond the error bound of the floating-point filter.
func (o Oracle) RequirePickSystematic(t testing.TB, fill func(src rand.Source, dst []int)) {
	t.Helper()
	for _, k := range []int{1, 7} {
		check := func(rest rand.Source, words ...uint64) {
			wantSrc := &ScriptedSource{Words: words, Fallback: rest}
			gotSrc := &ScriptedSource{Words: words, Fallback: rest}
			want := o.systematic(k, wantSrc)
			got := slices.Repeat([]int{len(o)}, k) // invalid indices, which fill must overwrite
			fill(gotSrc, got)
			if !slices.Equal(want, got) || wantSrc.Calls != gotSrc.Calls {
				t.Fatalf("words %x give %v after %d words; want %v after %d",
					words, got, gotSrc.Calls, want, wantSrc.Calls)
			}
		}
		check(nil)
		check(allOnes)
		for i := 0; i < len(o); i += 1 + len(o)/8 {
			// A point is on boundary i if (j+U)·W/k = o[i] for some j. So U is the fractional part
			// of k·o[i]/W.
			scaled := new(big.Int).Mul(o[i], big.NewInt(int64(k)))
			words := fractionWords(scaled, o.total(), o.enoughWords())
			check(nil, words...)
			check(allOnes, words...)
			for distance := uint64(1); distance < 1<<26; distance *= 8 {
				check(nil, words[0]+distance)
				check(nil, words[0]-distance)
			}
		}
	}
}
