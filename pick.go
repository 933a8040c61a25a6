package weighted

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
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

// Pick draws an index with probability exactly proportional to its weight, in one pass
// and a bit, with nothing to build and no allocation. Integers past 2⁵³ and sums that
// overflow are exact too. To draw dozens of times from the same weights, build a sampler.
//
// Its result is defined, and so is the same on every platform and in every release: with
// the source's words read as the binary digits of a number U in [0, 1), it is the i with
// w₀ + … + wᵢ₋₁ ≤ U·W < w₀ + … + wᵢ. It reads one word, and another only while those so
// far leave i open.
//
// It fails with [ErrInvalidWeight] or [ErrNoWeight], before it reads a word, and then
// returns -1.
func Pick[W Number](src rand.Source, weights []W) (index int, err error) {
	var parts exact.Parts
	var total float64
	if len(weights) <= exact.MaxParts {
		total = exact.DivideShort(&parts, weights)
	} else {
		total = exact.DivideLong(&parts, weights)
	}
	if !(total > 0 && total <= math.MaxFloat64) {
		if err := ledger.CheckAll(weights); err != nil {
			return -1, err
		}
		if total == 0 {
			return -1, ErrNoWeight
		}
	}
	src = exact.OrGlobal(src)
	word, sure := src.Uint64(), false
	if len(weights) <= exact.MaxParts {
		index, sure = parts.SearchShort(word, total)
	} else {
		index, sure = exact.SearchLong(&parts, weights, word, total)
	}
	if !sure {
		index = exact.Choose(weights, word, src)
	}
	return index, nil
}

// PickFunc is [Pick] on the items' weights. It calls weight once for each item, in order.
// It allocates nothing in steady use.
func PickFunc[T any, W Number](src rand.Source, items []T, weight func(T) W) (index int, err error) {
	if exact.IsFloat[W]() {
		return pickAs(src, items, weight, &weightPool)
	}
	return pickAs(src, items, weight, &integerPool)
}

var (
	weightPool  mem.Pool[[]float64]
	integerPool mem.Pool[[]uint64]
)

// pickAs is PickFunc by way of a type that holds every valid W.
func pickAs[T any, W Number, Wide float64 | uint64](src rand.Source, items []T, weight func(T) W, pool *mem.Pool[[]Wide]) (index int, err error) {
	var few [32]Wide
	weights := few[:min(len(items), len(few))]
	if len(items) > len(few) {
		pooled := pool.Get(len(items))
		defer pool.Put(len(items), pooled)
		*pooled = mem.Reuse(*pooled, len(items))
		weights = *pooled
	}
	for i := range items {
		w := weight(items[i])
		if weights[i] = Wide(w); !isWeight(w) && err == nil {
			err = ledger.Invalid(i, w)
		}
	}
	if err != nil {
		return -1, err
	}
	return Pick(src, weights)
}

// isWeight is exact.Valid in a form that the user's package can inline.
func isWeight[W Number](w W) bool { return w >= 0 && float64(w) <= math.MaxFloat64 }
