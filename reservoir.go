package weighted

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

// Reservoir holds up to k items of a stream of any length, in O(k) memory. They are distributed
// as k successive draws without replacement from all that was added would be. So, as with
// [SampleDistinct], the probability that an item is held is not proportional to its weight.
//
// Unlike the samplers, it rounds. Each Add is off by less than 2⁻⁴⁵ in the probability that it
// keeps its item, and so is each comparison in the order of Items, whatever the scale of the weights.
//
// It saves and loads through JSON, gob, YAML, TOML and XML, and then goes on and merges exactly as the original
// would, on any platform. So shards may be on different machines. In TOML and XML the items are saved as JSON.
// Beside the methods listed here, it has those that encoders look for: MarshalJSON, MarshalText, MarshalXML,
// MarshalYAML, GobEncode and IsZero.
//
// The zero value holds no items, as if k were 0. Add, Merge, Clear and loading need exclusive access.
// Do not copy a Reservoir.
type Reservoir[T any] struct {
	_ store.NoCopy
	racePart[T]
}

// racePart is to a Reservoir what keyedPart is to a Map.
type racePart[T any] = race[T]

// A race is the method of Efraimidis and Spirakis, with exponential jumps. Each item finishes at the
// time E/weight, for an E that is exponential with mean 1. The first k to finish are successive draws
// without replacement.
//
// Once k are held, a new item gets in if E < weight·cutoff, where the cutoff is the last time
// among those held. The product is the item's hazard. An E that is not under the hazard is, less
// the hazard, exponential again. So one E serves item after item, until one of them gets in.
//
// The methods that save take a race by value, as those of contents do and for the same reason.
type race[T any] struct {
	unspent int64       // what is left of the present E, in hazard units, or 0 if there is none
	cutoff  [2]float64  // times hazardUnits, as two factors since it may be out of range; +Inf while there is room
	added   int64       // the index in the stream of the next item
	k       int64       // not an int, so that any Reservoir loads on any platform
	held    []runner[T] // a heap, with the last to finish on top
}

// Hazards and E count in whole units, of which this many make 1. Each Add waits for the subtraction
// of the one before, and in integers that takes a third of the time. An E is under 2^6, so it fits.
//
// An Add keeps its item if E is between two sums of hazards, H and H + h. In exact arithmetic that has the
// probability e^-H·(1 - e^-h). The roundings change it as follows.
//
//  1. E is -ln U, for a U that stands for a range of 2^-52. That moves each end's probability by 2^-53.
//  2. E is within 4 last places of the logarithm, which is 2^-50·E, and is cut to a unit. Its density
//     is e^-E, and E·e^-E ≤ 1/e, so each end moves by under 2^-51 + 2^-56.
//  3. h is two products, of which one is by a power of two, and is cut to a unit. Since h·e^-h ≤ 1/e, that
//     is under 2^-54 + 2^-56. The same rounding of H only moves both ends along an exponential, which has no memory.
//  4. A time is rounded by the conversion of E, by a quotient, and to 51 bits, so by under 2^-50 of itself. A
//     time t is before another with probability 1 - e^-(w·t), which that moves by under 2^-50/e. So is a hazard, by the cutoff.
//
// The sum is under 2^-48, and 2^-45 is promised.
const (
	hazardUnits = 1 << 56
	pastAnyE    = 1 << 62
)

type runner[T any] struct {
	time finishTime
	item T
}

// A finishTime is a positive real number, in the layout of a float64 but with one bit moved from
// the fraction to the exponent, and no bias. So times compare as integers.
//
// Times are in hazard units, so an E is from 1 to 2^62. With weights from 2^-1074 to 2^1024, a time's
// exponent is from -1024 to 1136, which fits the 13 bits that the fraction leaves.
type finishTime int64

const timeFractionBits = 51

// timeOf returns e/weight.
func timeOf(e, weight float64) finishTime {
	eFraction, eExp := math.Frexp(e)
	weightFraction, weightExp := math.Frexp(weight)
	// The quotient is between 1/2 and 2. Its bits less those of 1 are its time, with a bit to spare.
	quotient := int64(math.Float64bits(eFraction/weightFraction)) - int64(math.Float64bits(1))
	return finishTime(quotient>>1 + int64(eExp-weightExp)<<timeFractionBits)
}

// factors returns two floats whose product is t. Each has half of its exponent, so a weight times
// the first overflows or underflows only if the whole product is huge or next to nothing.
func (t finishTime) factors() [2]float64 {
	exp := int(t >> timeFractionBits)
	significand := math.Float64frombits(math.Float64bits(1) | uint64(t)%(1<<timeFractionBits)<<1)
	return [2]float64{exact.PowerOfTwo(exp / 2), significand * exact.PowerOfTwo(exp-exp/2)}
}

// NewReservoir returns an empty Reservoir for k items. It takes memory as it fills.
// It panics if k is negative.
func NewReservoir[T any](k int) *Reservoir[T] {
	if k < 0 {
		panic(fmt.Sprintf("weighted: a Reservoir cannot hold %d items", k))
	}
	r := new(Reservoir[T])
	r.k = int64(k)
	r.noteCutoff()
	return r
}

// Add offers the stream's next item, and reports whether the Reservoir holds it now. A later
// item may still push it out. One of weight 0 is never kept.
//
// It reads about one word for each item that it keeps, so most calls on a long stream read none.
// It fails with [ErrInvalidWeight], which names the item's index in the stream.
func (r *Reservoir[T]) Add(src rand.Source, item T, weight float64) (kept bool, err error) {
	return inline.Pair(func() (bool, error) {
		if r.passesOver(weight) {
			return false, nil
		}
		return r.add(src, item, weight)
	})
}

// passesOver spends an item's hazard and counts the item, if E has more than that left. A weight
// that is not valid fails one of the comparisons.
func (r *Reservoir[T]) passesOver(weight float64) bool {
	hazard := weight * r.cutoff[0] * r.cutoff[1]
	if !(weight >= 0 && hazard < pastAnyE && int64(hazard) < r.unspent) {
		return false
	}
	r.unspent -= int64(hazard)
	r.added++
	return true
}

// add is Add in every case.
func (r *Reservoir[T]) add(src rand.Source, item T, weight float64) (kept bool, err error) {
	if !exact.IsValidWeight(weight) {
		return false, fmt.Errorf("%w: %v at index %d", ErrInvalidWeight, weight, r.added)
	}
	if weight == 0 || r.k == 0 {
		r.added++
		return false, nil
	}
	if r.unspent == 0 {
		r.unspent = int64(portable.Exponential(exact.OrGlobal(src).Uint64()) * hazardUnits)
	}
	if r.passesOver(weight) {
		return false, nil
	}
	r.added++
	r.hold(runner[T]{timeOf(float64(r.unspent), weight), item})
	r.noteCutoff()
	r.unspent = 0
	return true, nil
}

func (r *Reservoir[T]) hasRoom() bool { return int64(len(r.held)) < r.k }

// hold adds a runner, in place of the last to finish if there is no room.
func (r *Reservoir[T]) hold(newcomer runner[T]) {
	if r.hasRoom() {
		r.held = append(r.held, newcomer)
		r.siftUp(newcomer)
	} else {
		r.siftDown(newcomer)
	}
}

// siftUp puts a runner in the heap, whose last place is free.
func (r *Reservoir[T]) siftUp(newcomer runner[T]) {
	at := len(r.held) - 1
	for at > 0 && r.held[(at-1)/2].time < newcomer.time {
		r.held[at] = r.held[(at-1)/2]
		at = (at - 1) / 2
	}
	r.held[at] = newcomer
}

// siftDown puts a runner in the heap, whose top place is free.
func (r *Reservoir[T]) siftDown(newcomer runner[T]) {
	held, at := r.held, 0
	for child := 1; child < len(held); child = 2*at + 1 {
		if child+1 < len(held) {
			child += exact.BoolToInt(held[child].time < held[child+1].time)
		}
		if held[child].time <= newcomer.time {
			break
		}
		held[at] = held[child]
		at = child
	}
	held[at] = newcomer
}

func (r *Reservoir[T]) noteCutoff() {
	if r.hasRoom() || r.k == 0 {
		r.cutoff = [2]float64{math.Inf(1), math.Inf(1)}
	} else {
		r.cutoff = r.held[0].time.factors()
	}
}

// Merge makes r a sample of both streams, and leaves other as it is. So shards or goroutines can
// each sample their part. They must have used different seeds, and each may be merged in only once.
//
// It fails if other is r itself or nil, or has a smaller k, which may have dropped items that r needs.
func (r *Reservoir[T]) Merge(other *Reservoir[T]) error {
	switch {
	case other == r || other == nil:
		return errors.New("weighted: a Reservoir can merge only with another one")
	case other.k < r.k:
		return fmt.Errorf("weighted: a Reservoir of %d cannot merge with one of only %d", r.k, other.k)
	}
	for _, newcomer := range other.held {
		if r.hasRoom() || r.k > 0 && newcomer.time < r.held[0].time {
			r.hold(newcomer)
		}
	}
	r.noteCutoff()
	return nil
}

// Items returns the items in a new slice, in the order in which they count as drawn. So its
// first n are a sample of n.
func (r *Reservoir[T]) Items() []T {
	ordered := slices.Clone(r.held)
	slices.SortStableFunc(ordered, func(a, b runner[T]) int { return cmp.Compare(a.time, b.time) })
	items := make([]T, len(ordered))
	for i := range ordered {
		items[i] = ordered[i].item
	}
	return items
}

// Len returns the number of items held. It is k once that many of positive weight have been added.
func (r *Reservoir[T]) Len() int { return len(r.held) }

// Clear starts a new stream, and keeps the memory.
func (r *Reservoir[T]) Clear() {
	clear(r.held)
	r.held = r.held[:0]
	r.unspent = 0
	r.added = 0
	r.noteCutoff()
}
