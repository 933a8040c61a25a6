package weighted

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// Number is every integer and float type, named ones included.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64
}

// ErrNoWeight reports that no weight is positive.
var ErrNoWeight = errors.New("weighted: no weight is positive")

// Pick draws an index with probability exactly proportional to its weight, with nothing
// to build and no allocation. It reads a long slice once, and a fifteenth of it again.
// Integers past 2⁵³ and sums that overflow are exact too. To draw dozens of times from the
// same weights, build a sampler.
//
// Its result is defined, and so is the same on every platform and in every release: with
// the source's words read as the binary digits of a number U in [0, 1), it is the i with
// w₀ + … + wᵢ₋₁ ≤ U·W < w₀ + … + wᵢ. It reads one word, and another only while those so
// far leave i open.
//
// It fails with [ErrInvalidWeight] or [ErrNoWeight], before it reads a word, and then
// returns -1.
func Pick[W Number](src rand.Source, weights []W) (index int, err error) {
	src = exact.OrGlobal(src)
	if !exact.IsFloat[W]() {
		if total := exact.SmallSum(weights); total > 0 {
			return exact.ChooseSmall(weights, total, src.Uint64(), src), nil
		}
	}
	return choose(weights,
		func() uint64 { return src.Uint64() },
		func(word uint64, _ float64, _ int) int { return exact.Choose(weights, word, src) })
}

// choose checks the weights, and then looks for the choice that starts with firstWord. If the filter
// is in doubt it calls settle, with that word, the rounded total and what it found. Both functions are inlined with it.
func choose[W Number](weights []W, firstWord func() uint64, settle func(word uint64, total float64, guess int) int) (index int, err error) {
	return inline.Pair(func() (index int, err error) {
		var parts exact.Parts
		var total float64
		if len(weights) <= exact.MaxParts {
			total = exact.DivideShort(&parts, weights)
		} else {
			total = exact.DivideLong(&parts, weights)
		}
		if !(total > 0 && total <= math.MaxFloat64) {
			if err := checkForPick(weights, total); err != nil {
				return -1, err
			}
		}
		word, sure := firstWord(), false
		if len(weights) <= exact.MaxParts {
			index, sure = parts.SearchShort(word, total)
		} else {
			index, sure = exact.SearchLong(&parts, weights, word, total)
		}
		if !sure {
			index = settle(word, total, index)
		}
		return index, nil
	})
}

// checkForPick returns the error, if any, for weights whose rounded total is not positive and finite.
func checkForPick[W Number](weights []W, total float64) error {
	if err := store.CheckWeights(weights); err != nil {
		return err
	}
	if total == 0 {
		return ErrNoWeight
	}
	return nil
}

// PickAt is [Pick] with U = k/n exactly, in place of a random number: for percent buckets, or for
// hash % n. Over all k below n, item i comes ⌊n·wᵢ/W⌋ or ⌈n·wᵢ/W⌉ times. The result is the same on
// every platform and in every release. A change of one weight moves buckets between other items too.
//
// Give percentages as integers: 999 and 1, not 99.9 and 0.1. Those floats are not quite the decimals
// that they spell, and the second is under 1/1000 of their sum, so it gets none of 1,000 buckets.
//
// It fails as Pick does, or if k ≥ n, and then returns -1.
func PickAt[W Number](weights []W, k, n uint64) (index int, err error) {
	if k >= n {
		return -1, fmt.Errorf("weighted: PickAt takes a k below n, and %d is not below %d", k, n)
	}
	if !exact.IsFloat[W]() {
		if total := exact.SmallSum(weights); total > 0 {
			return exact.FindSmall(weights, exact.PointAt(total, k, n)), nil
		}
	}
	// This word is k/n to 64 digits, so a filter that is sure of it is sure of k/n.
	word, _ := bits.Div64(k, 0, n)
	return choose(weights,
		func() uint64 { return word },
		func(_ uint64, total float64, guess int) int { return exact.ChooseAt(weights, total, guess, k, n) })
}

// PickSystematic fills dst[j] with the item at (j + U)/len(dst), exactly, for one U that it reads as
// [Pick] does. So dst ascends, and with k = len(dst), item i comes ⌊k·wᵢ/W⌋ or ⌈k·wᵢ/W⌉ times, and
// k·wᵢ/W times on average. That resamples a particle filter. If no weight is over W/k,
// the items are distinct, and each is included with probability proportional to its weight.
//
// Its points move in lockstep: of 8 equal weights, it takes 4 as all the even items or all the odd
// ones. So where the order of the items has a period, a batch may have one phase of it only. For a
// stratified batch, as from a replay buffer, use [BinaryTree.Quantile], which is also far faster.
//
// It takes O(len(weights) + k) time. The result is the same on every platform and in every release.
// It fails as Pick does, before it reads a word or writes to dst. With an empty dst it reads no word.
func PickSystematic[W Number](src rand.Source, weights []W, dst []int) error {
	total := exact.PairwiseSum(weights)
	if !(total > 0 && total <= math.MaxFloat64) {
		if err := checkForPick(weights, total); err != nil {
			return err
		}
	}
	if len(dst) > 0 {
		exact.Systematic(weights, total, exact.OrGlobal(src), dst)
	}
	return nil
}

// PickFunc is [Pick] on the items' weights. It calls weight once for each item, in order.
// It allocates nothing in steady use.
func PickFunc[T any, W Number](src rand.Source, items []T, weight func(T) W) (index int, err error) {
	// Inlined into its caller, the loop has the weight function inlined in turn.
	return inline.Pair(func() (index int, err error) {
		var room mem.Scratch[W]
		var weights []W
		if n := len(items); n > mem.FewNumbers && n <= maxOnStack { // only these pay for clearing that much
			weights = new([maxOnStack]W)[:n]
		} else {
			weights = room.Borrow(n)
		}
		var adder exact.SmallAdder[W]
		for i := range weights {
			w := weight(items[i])
			weights[i] = w
			adder = adder.Plus(w)
		}
		if total := adder.Sum(len(weights)); total > 0 {
			src := exact.OrGlobal(src)
			index = exact.ChooseSmall(weights, total, src.Uint64(), src)
		} else {
			index, err = Pick(src, weights)
		}
		room.Release()
		return index, err
	})
}

// maxOnStack is the most weights for which a pool is a large part of a draw.
const maxOnStack = 64
