package weighted

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"unsafe"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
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
// to build and no allocation. It reads all the weights once, and a fifteenth of them again.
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
	return choose(weights,
		func() uint64 { return src.Uint64() },
		func(word uint64, _ float64) int { return exact.Choose(weights, word, src) })
}

// choose checks the weights, and then looks for the choice that starts with firstWord. If the filter
// is in doubt it calls settle, with that word and the rounded total. Both functions are inlined with it.
func choose[W Number](weights []W, firstWord func() uint64, settle func(word uint64, total float64) int) (index int, err error) {
	return inline.OrError(func() (index int, err error) {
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
			index = settle(word, total)
		}
		return index, nil
	})
}

// checkForPick returns the error, if any, for weights whose rounded total is not positive and finite.
func checkForPick[W Number](weights []W, total float64) error {
	if err := ledger.CheckAll(weights); err != nil {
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
// It fails as Pick does, or if k ≥ n, and then returns -1.
func PickAt[W Number](weights []W, k, n uint64) (index int, err error) {
	if k >= n {
		return -1, fmt.Errorf("weighted: PickAt takes a k below n, and %d is not below %d", k, n)
	}
	// This word is k/n to 64 digits, so a filter that is sure of it is sure of k/n.
	word, _ := bits.Div64(k, 0, n)
	return choose(weights,
		func() uint64 { return word },
		func(_ uint64, total float64) int { return exact.ChooseAt(weights, total, k, n) })
}

// PickSystematic fills dst[j] with the item at (j + U)/len(dst), exactly, for one U that it reads as
// [Pick] does. So dst ascends, and with k = len(dst), item i comes ⌊k·wᵢ/W⌋ or ⌈k·wᵢ/W⌉ times, and
// k·wᵢ/W times on average. That resamples a particle filter, or stratifies a batch. If no weight is
// over W/k, the items are distinct, and each is included with probability proportional to its weight.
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
	return inline.OrError(func() (int, error) {
		var room scratch[W]
		weights := room.borrow(len(items))
		for i := range weights {
			weights[i] = weight(items[i])
		}
		index, err := Pick(src, weights)
		room.giveBack()
		return index, err
	})
}

// A scratch is room for a copy of some weights: on the stack for a few, and otherwise from a pool.
// If a panic keeps it from being given back, the collector takes it.
type scratch[W Number] struct {
	few    [exact.MaxParts]W
	pooled *[]uint64
}

// wordPool serves every Number, since each fits in a uint64 and none has a pointer.
var wordPool mem.Pool[[]uint64]

// borrow returns room for n weights, with any contents.
func (s *scratch[W]) borrow(n int) []W {
	if n <= len(s.few) {
		return s.few[:n]
	}
	s.pooled = borrowWords(n)
	return unsafe.Slice((*W)(unsafe.Pointer(&(*s.pooled)[0])), n)
}

func borrowWords(n int) *[]uint64 {
	words := wordPool.Get(n)
	*words = mem.Reuse(*words, n)
	return words
}

func (s *scratch[W]) giveBack() {
	if s.pooled != nil {
		wordPool.Put(len(*s.pooled), s.pooled)
	}
}
