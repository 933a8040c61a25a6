package weighted

// This file implements weighted reservoir sampling by the method of Efraimidis and Spirakis, with
// exponential jumps (their algorithm A-ExpJ).
//
// Each item gets the random key E/weight, where E is exponentially distributed with mean 1. In
// ascending order of key, the items are distributed like successive draws without replacement. So
// a Reservoir keeps the k items with the smallest keys, in a max-heap. (Efraimidis and Spirakis
// keep the largest values of U^(1/weight) for a uniform U. Our key is the negative logarithm of
// that value, which selects the same items and is easier to keep in range.)
//
// Once the heap is full, its largest key is the cutoff. A new item enters the heap if its key is
// below the cutoff, that is, if E < weight·cutoff. The product weight·cutoff is called the item's
// hazard (it is the cumulative hazard of the item's key at the cutoff).
//
// Most items do not enter, and they need no E of their own. The exponential distribution is
// memoryless: given that E ≥ hazard, the difference E - hazard is again exponential with mean 1.
// So Add subtracts the hazard from E, and uses the remainder for the next item. It draws a new E
// only after an item has entered.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/portable"
	"github.com/weighted/weighted/internal/store"
)

// A Reservoir keeps a weighted random sample of up to k items from a stream of any length, in O(k)
// memory. It implements the weighted reservoir sampling of Efraimidis and Spirakis.
//
// The sample is distributed like k successive draws without replacement from all items that were
// added. So, as with [SampleDistinct], the probability that an item is in the sample is not
// proportional to its weight.
//
// A Reservoir is not exact. Rounding changes the probability that Add keeps an item, or that one
// item precedes another in the result of Items, by at most about 2⁻⁴⁵. Each item in the stream
// can add 2⁻⁵⁶ to that error, so it can reach about 1e-8 after a billion items. The errors do not
// depend on the scale of the weights.
//
// A Reservoir can be saved and loaded, and then continues and merges exactly as the original would,
// on any platform. See the Encoding section of the package documentation.
//
// The zero value has k = 0, and so keeps no items. Add, Merge, Clear and loading require exclusive
// access. Do not copy a Reservoir.
type Reservoir[T any] struct {
	_ store.NoCopy
	reservoirBase[T]
}

// This type alias hides the promoted methods from go/doc.
type reservoirBase[T any] = reservoirState[T]

// reservoirState holds the fields of a Reservoir. It is a separate type so that the methods that
// save it can have value receivers. See [contents] for why they need them.
type reservoirState[T any] struct {
	// unspent is the remainder of the current E, multiplied by hazardScale. It is 0 if the next
	// item needs a new E.
	unspent int64

	// cutoff is the largest key in the heap. It is stored as the product of two factors, because it
	// may be outside the range of a float64. Like all keys, it is multiplied by hazardScale. It is
	// +Inf if the heap is not full or k is 0, except that it is 0 in the zero value.
	cutoff [2]float64

	added int64              // the number of items added, and so the index of the next item in the stream
	k     int64              // not an int, so that a 32-bit platform can load every saved Reservoir
	heap  []reservoirItem[T] // a max-heap by key, with at most k elements
}

// E and the hazards are fixed-point numbers: they are multiplied by hazardScale and truncated to an
// int64. Each Add has to wait for the subtraction in the previous Add, and an integer subtraction
// takes a third of the time of a floating-point one. E is less than 2^6, so it fits.
//
// The rest of this comment bounds the rounding error. Let h be the hazard of an item, and H the sum
// of the hazards of the items that were skipped since E was drawn. The item is the next one that
// Add keeps if H ≤ E < H + h. In exact arithmetic, that has the probability e^-H·(1 - e^-h). Four
// sources of error change this probability. Three of the bounds use the fact that x·e^-x ≤ 1/e for
// every x.
//
//  1. E is -ln U, where U is the midpoint of a random interval of length 2^-52. That changes the
//     probability of E < x by at most 2^-53, at each of the two ends x = H and x = H + h.
//  2. The logarithm has an error of at most 4 units in the last place, which is 2^-50·E. Truncation
//     adds 2^-56. The density of E is e^-E, so the probability at each end changes by at most
//     (2^-50·E + 2^-56)·e^-E, which is less than 2^-51 + 2^-56.
//  3. h takes two multiplications. One is by a power of two, so only one rounds, by 2^-53·h.
//     Truncation adds 2^-56. The probability changes by at most e^-h times those errors, which is
//     less than 2^-54 + 2^-56. The multiplications also change H by up to 2^-53·H, which adds less
//     than 2^-53 for the two ends together.
//  4. A key is rounded three times: when E is converted to a float64, in the division, and to 51
//     bits of fraction. So its relative error is less than 2^-50. The key of an item of weight w
//     is less than a given key t with probability 1 - e^-(w·t). A relative error of 2^-50 in t
//     changes that by less than 2^-50/e. This bound applies to the order of two keys, and also to
//     a hazard, because the cutoff is a key.
//
// These errors add up to less than 2^-48. The documentation says 2^-45, which leaves a margin for
// the errors of the earlier values of E. That margin is an estimate, not a proof.
//
// The truncation of the hazards in H is a separate error, because it always has the same sign. Each
// item is less likely to be kept than it should be, by up to 2^-56. So among n items, the
// probability that Add skips an item that exact arithmetic would keep is up to n·2^-56.
const (
	hazardScale      = 1 << 56
	exponentialLimit = 1 << 62 // larger than any E·hazardScale
)

// A reservoirItem is an item of the sample, together with its key.
type reservoirItem[T any] struct {
	key  reservoirKey
	item T
}

// A reservoirKey is an Efraimidis-Spirakis key, multiplied by hazardScale. It is a positive
// floating-point number with a wider exponent than a float64:
//
//	| exponent: 13 bits, signed | fraction: 51 bits |
//
// Its value is 1.fraction × 2^exponent, so keys can be compared as integers.
//
// E·hazardScale is between 1 and 2^62, and a weight is between 2^-1074 and 2^1024. So the exponent
// of a key is between -1024 and 1136, which fits in the 13 bits.
type reservoirKey int64

const keyFractionBits = 51

// newReservoirKey returns the key e/weight. Both arguments must be positive.
func newReservoirKey(e, weight float64) reservoirKey {
	eFraction, eExp := math.Frexp(e)
	weightFraction, weightExp := math.Frexp(weight)
	// The quotient of the fractions is between 1/2 and 2. Subtracting the bits of 1.0 removes the
	// bias from its exponent. That leaves the layout of a key, with one extra bit of fraction.
	quotient := int64(math.Float64bits(eFraction/weightFraction)) - int64(math.Float64bits(1))
	return reservoirKey(quotient>>1 + int64(eExp-weightExp)<<keyFractionBits)
}

// factors returns two floats whose product is the key. Each factor has half of the exponent. So a
// weight times the first factor overflows only if the hazard is far larger than any E, and
// underflows only if the hazard would be truncated to 0 anyway.
func (key reservoirKey) factors() [2]float64 {
	exp := int(key >> keyFractionBits)
	significand := math.Float64frombits(math.Float64bits(1) | uint64(key)%(1<<keyFractionBits)<<1)
	return [2]float64{exact.PowerOfTwo(exp / 2), significand * exact.PowerOfTwo(exp-exp/2)}
}

// NewReservoir returns an empty Reservoir that keeps up to k items. The Reservoir allocates memory
// as it fills, not in advance. NewReservoir panics if k is negative.
func NewReservoir[T any](k int) *Reservoir[T] {
	if k < 0 {
		panic(fmt.Sprintf("weighted: a Reservoir cannot hold %d items", k))
	}
	r := new(Reservoir[T])
	r.k = int64(k)
	r.updateCutoff()
	return r
}

// Add offers the next item of the stream, and reports whether the item is now in the sample.
// A later item may still replace it. An item of weight 0 is never kept.
//
// Add takes O(log k) amortized time if it keeps the item, and O(1) time otherwise. It calls
// src.Uint64 about once for each item that it keeps, so on a long stream it rarely uses src.
// It fails with [ErrInvalidWeight]. The index in the error is the number of items added so far.
func (r *Reservoir[T]) Add(src rand.Source, item T, weight float64) (kept bool, err error) {
	// Inlining the fast path into the caller's loop almost halves the cost of skipping an item.
	return inline.Pair(func() (bool, error) {
		if r.trySkip(weight) {
			return false, nil
		}
		return r.add(src, item, weight)
	})
}

// trySkip is the fast path of Add. If the item's hazard is less than the unspent part of E, trySkip
// subtracts the hazard, counts the item and returns true. Otherwise it changes nothing.
// It returns false for an invalid weight, because such a weight fails one of the comparisons.
func (r *Reservoir[T]) trySkip(weight float64) bool {
	hazard := weight * r.cutoff[0] * r.cutoff[1]
	if !(weight >= 0 && hazard < exponentialLimit && int64(hazard) < r.unspent) {
		return false
	}
	r.unspent -= int64(hazard)
	r.added++
	return true
}

// add implements Add for all cases, including the ones that trySkip does not handle.
func (r *Reservoir[T]) add(src rand.Source, item T, weight float64) (kept bool, err error) {
	if !exact.IsValidWeight(weight) {
		return false, fmt.Errorf("%w: %v at index %d", ErrInvalidWeight, weight, r.added)
	}
	if weight == 0 || r.k == 0 {
		r.added++
		return false, nil
	}
	if r.unspent == 0 {
		r.unspent = int64(portable.Exponential(exact.OrGlobal(src).Uint64()) * hazardScale)
	}
	if r.trySkip(weight) {
		return false, nil
	}
	r.added++
	r.push(reservoirItem[T]{newReservoirKey(float64(r.unspent), weight), item})
	r.updateCutoff()
	r.unspent = 0
	return true, nil
}

func (r *reservoirState[T]) isFull() bool { return int64(len(r.heap)) >= r.k }

// push adds x to the heap. If the heap is full, x replaces the item that has the largest key.
func (r *Reservoir[T]) push(x reservoirItem[T]) {
	if r.isFull() {
		r.replaceRoot(x)
		return
	}
	i := len(r.heap)
	r.heap = append(r.heap, x)
	for ; i > 0 && r.heap[(i-1)/2].key < x.key; i = (i - 1) / 2 { // sift up
		r.heap[i] = r.heap[(i-1)/2]
	}
	r.heap[i] = x
}

// replaceRoot replaces the root of the heap with x, and sifts x down to its position.
func (r *Reservoir[T]) replaceRoot(x reservoirItem[T]) {
	heap := r.heap
	i := 0
	for child := 1; child < len(heap); child = 2*i + 1 {
		if child+1 < len(heap) {
			child += exact.BoolToInt(heap[child].key < heap[child+1].key)
		}
		if heap[child].key <= x.key {
			break
		}
		heap[i] = heap[child]
		i = child
	}
	heap[i] = x
}

// updateCutoff recomputes r.cutoff. It must be called after every modification of the heap.
func (r *reservoirState[T]) updateCutoff() {
	if r.isFull() && r.k > 0 {
		r.cutoff = r.heap[0].key.factors()
	} else {
		r.cutoff = [2]float64{math.Inf(1), math.Inf(1)}
	}
}

// Merge makes r a sample of both its own stream and the stream of other. It does not modify other.
// So several goroutines or machines can each sample one part of a stream. They must use different
// seeds, and each part may be merged only once. Merge takes O(other.Len() · log k) time.
//
// It fails if other is nil or is r itself. It also fails if other has a smaller k, because other
// may then have dropped items that r needs.
func (r *Reservoir[T]) Merge(other *Reservoir[T]) error {
	switch {
	case other == r || other == nil:
		return errors.New("weighted: a Reservoir can merge only with another one")
	case other.k < r.k:
		return fmt.Errorf("weighted: a Reservoir of %d cannot merge with one of only %d", r.k, other.k)
	}
	for _, x := range other.heap {
		if !r.isFull() || r.k > 0 && x.key < r.heap[0].key {
			r.push(x)
		}
	}
	r.updateCutoff()
	return nil
}

// Items returns the sample in a new slice. Each call sorts the items into the order of the
// successive draws, so the first n of them are a sample of size n.
func (r *Reservoir[T]) Items() []T {
	sorted := slices.Clone(r.heap)
	slices.SortStableFunc(sorted, func(a, b reservoirItem[T]) int { return cmp.Compare(a.key, b.key) })
	items := make([]T, len(sorted))
	for i := range sorted {
		items[i] = sorted[i].item
	}
	return items
}

// Len returns the number of items in the sample. It is k once at least k items of positive weight
// have been added.
func (r *Reservoir[T]) Len() int { return len(r.heap) }

// Clear empties r to start a new stream. It keeps k and the allocated memory.
func (r *Reservoir[T]) Clear() {
	clear(r.heap)
	r.heap = r.heap[:0]
	r.unspent = 0
	r.added = 0
	r.updateCutoff()
}
