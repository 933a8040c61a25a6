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

// Number is the set of all integer and float types, including named types.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64
}

// ErrNoWeight means that no weight is positive.
var ErrNoWeight = errors.New("weighted: no weight is positive")

// Pick returns a random index into weights, chosen with probability exactly proportional to its
// weight. It is exact even for integers above 2⁵³ and for sums that overflow.
//
// Pick needs no setup and does not allocate. It takes O(len(weights)) time, and on a long slice it
// reads every weight once and only a few of them again. To draw dozens of times from the same
// weights, build a sampler instead.
//
// The result is the same on every platform and in every release. Read the successive results of
// src.Uint64 as the binary digits of a number U in [0, 1), and let S be the sum of the weights.
// Pick returns the index i for which
//
//	w₀ + … + wᵢ₋₁ ≤ U·S < w₀ + … + wᵢ
//
// Pick almost always calls src.Uint64 exactly once. It makes another call only if the digits so far
// do not determine i.
//
// Pick fails with [ErrInvalidWeight] or [ErrNoWeight]. It then returns -1 and does not call src.
func Pick[W Number](src rand.Source, weights []W) (index int, err error) {
	src = exact.OrGlobal(src)
	if !exact.IsFloat[W]() {
		if total := exact.SmallSum(weights); total > 0 {
			return exact.ChooseSmall(weights, total, src.Uint64(), src), nil
		}
	}
	return pickWithFilter(weights,
		func() uint64 { return src.Uint64() },
		func(word uint64, _ float64, _ int) int { return exact.Choose(weights, word, src) })
}

// pickWithFilter is the common part of Pick and PickAt. It validates the weights, calls firstWord
// for the first 64 bits of U, and runs the floating-point filter of package exact. If the filter is
// not sure of its result, pickWithFilter returns the result of fallback instead. The arguments of
// fallback are the first bits of U, the rounded sum of the weights, and the filter's result.
//
// pickWithFilter is inlined into its callers, and so are both function arguments.
func pickWithFilter[W Number](weights []W, firstWord func() uint64, fallback func(word uint64, total float64, guess int) int) (index int, err error) {
	return inline.Pair(func() (index int, err error) {
		var partition exact.Partition
		var total float64
		if len(weights) <= exact.MaxParts {
			total = exact.PartitionShort(&partition, weights)
		} else {
			total = exact.PartitionLong(&partition, weights)
		}
		if !(total > 0 && total <= math.MaxFloat64) {
			if err := checkForPick(weights, total); err != nil {
				return -1, err
			}
		}
		word := firstWord()
		var sure bool
		if len(weights) <= exact.MaxParts {
			index, sure = partition.SearchShort(word, total)
		} else {
			index, sure = exact.SearchLong(&partition, weights, word, total)
		}
		if !sure {
			index = fallback(word, total, index)
		}
		return index, nil
	})
}

// checkForPick is called if the rounded total of the weights is 0, infinite or NaN. It returns the
// error for Pick, or nil if the weights are valid and only their sum has overflowed.
func checkForPick[W Number](weights []W, total float64) error {
	if err := store.CheckWeights(weights); err != nil {
		return err
	}
	if total == 0 {
		return ErrNoWeight
	}
	return nil
}

// PickAt is like [Pick], but uses exactly U = k/n instead of a random number. Use it to divide n
// numbered buckets among the items, for example with n = 100 for percentages. To map a key to an
// item, use k = hash % n. As k goes from 0 to n-1, index i is returned ⌊n·wᵢ/S⌋ or ⌈n·wᵢ/S⌉ times,
// where S is the sum of the weights.
// The result is the same on every platform and in every release.
//
// PickAt is not consistent hashing: changing one weight also moves buckets between the other items.
//
// Scale percentages to integers: use 999 and 1, not 99.9 and 0.1. A float64 cannot represent these
// decimals exactly. After rounding, the second item has slightly less than 1/1000 of the total
// weight, so it would get none of 1,000 buckets.
//
// PickAt takes O(len(weights)) time. It fails with [ErrInvalidWeight] or [ErrNoWeight], or if
// k ≥ n. It then returns -1.
func PickAt[W Number](weights []W, k, n uint64) (index int, err error) {
	if k >= n {
		return -1, fmt.Errorf("weighted: PickAt takes a k below n, and %d is not below %d", k, n)
	}
	if !exact.IsFloat[W]() {
		if total := exact.SmallSum(weights); total > 0 {
			return exact.SearchIntegers(weights, exact.IntegerPoint(total, k, n)), nil
		}
	}
	// word is the first 64 bits of k/n. If the filter is sure, its result holds for every U that
	// starts with these bits, including k/n.
	word, _ := bits.Div64(k, 0, n)
	return pickWithFilter(weights,
		func() uint64 { return word },
		func(_ uint64, total float64, guess int) int { return exact.ChooseAt(weights, total, guess, k, n) })
}

// PickSystematic fills dst by systematic sampling, as used to resample a particle filter. Let k be
// len(dst). PickSystematic reads one random number U as [Pick] does, and sets dst[j] to the index
// that Pick would return for exactly (j + U)/k.
//
// So dst is in ascending order. If S is the sum of the weights, index i appears ⌊k·wᵢ/S⌋ or
// ⌈k·wᵢ/S⌉ times, and k·wᵢ/S times on average. If no weight is greater than S/k, the indices are
// distinct, and each is included with probability proportional to its weight.
//
// The elements of dst are not independent, because they are evenly spaced and all depend on the
// same U. For example, a sample of 4 from 8 equal weights is either all the even indices or all the
// odd ones. If the order of your items has a repeating pattern, a sample may therefore contain only
// one part of that pattern. For a stratified batch, such as one from a replay buffer, call
// [BinaryTree.Quantile] with an independent random number in each stratum. That is also much
// faster.
//
// PickSystematic takes O(len(weights) + k) time. The result is the same on every platform and in
// every release. If dst is empty, src is not called.
//
// PickSystematic fails with [ErrInvalidWeight] or [ErrNoWeight]. It then does not call src or
// modify dst.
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

// PickFunc is like [Pick], but gets the weights by calling weight once for each item, in order.
// Its working memory is pooled, so repeated calls do not allocate.
func PickFunc[T any, W Number](src rand.Source, items []T, weight func(T) W) (index int, err error) {
	// Inlining PickFunc into its caller lets the compiler inline weight into the loop.
	return inline.Pair(func() (index int, err error) {
		var scratch mem.Scratch[W]
		var weights []W
		if n := len(items); n > mem.MaxLocalLen && n <= maxOnStack {
			// This array is on the stack. It is created here so that only this case pays for
			// zeroing it.
			weights = new([maxOnStack]W)[:n]
		} else {
			weights = scratch.Borrow(n)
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
		scratch.Release()
		return index, err
	})
}

// maxOnStack is the largest number of weights that PickFunc keeps on the stack. Up to this number,
// using a pool would be a large part of the cost of a call.
const maxOnStack = 64
