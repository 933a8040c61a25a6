package cascade

// This file has the fast path of a draw in the level form.
//
// An attempt reads the random words as the binary digits of a uniform number U in [0, 1). U selects
// a level, by the lookup table or by linear search, and a real-valued offset in that level. The
// integer part of the offset is the position of an item. The fractional part is the coin, and the
// item is accepted if the coin is less than weight/bound.
//
// The fast path estimates the offset from the first random word alone. An estimate is never greater
// than the true offset, and is less than estimateError below it. If that leaves the outcome
// undecided, fallback.go repeats the attempt exactly, with the same first word.

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/store"
)

// An offset is a distance from the start of a level, counted in items. It is a fixed-point number
// with coinBits fractional bits.
type offset uint64

const coinBits = 32

func (o offset) position() uint32 { return uint32(o >> coinBits) }
func (o offset) coin() uint32     { return uint32(o) }

// These two error bounds are in units of 2^-coinBits items.
const (
	// estimateError bounds the error of an estimate: 0 ≤ true offset - estimate < estimateError.
	//
	// With the lookup table, the later digits of U add less than maxSlots·2^-64 to the fraction of
	// the slot. A level's slots hold fewer than 2^30 items, so that adds less than 2^10 to the
	// offset. Rounding slotCapacity loses less than 2, and rounding the product loses less than 1.
	//
	// With linear search, the later digits of U add less than end·2^-64 to the point. A quarter is
	// more than end·2^-(estimatedOctaves+3), and an item has at least 5 quarters, so that adds less
	// than 2^11/5 to the offset. Rounding the point, the reciprocal and their product loses less
	// than 3.
	estimateError = 1 << 11

	// thresholdError bounds the rounding error of a threshold:
	// weight/bound - estimateError - threshold < thresholdError.
	//
	// tightThreshold truncates the weight by at most 2^-29 quarters, which loses at most 8/5.
	// Rounding the inverse loses less than 2, and the final shift loses less than 1.
	// fillLooseThresholds loses less than 1. It may also round up, but by far less than the slack
	// in estimateError.
	thresholdError = 5
)

// inverses holds ⌊2^34 / quarters⌋ for each step.
var inverses = [levelsPerOctave]uint32{1 << 34 / 5, 1 << 34 / 6, 1 << 34 / 7, 1 << 34 / 8}

// tightThreshold returns the threshold of a weight under its tight bound. It is lowered by
// estimateError, so an estimated coin below the threshold proves that the true coin is accepted.
func tightThreshold(k key) uint32 {
	quarters := uint32(k>>(fractionBits-31)) | 1<<31 // the weight in quarters, times 2^29
	return uint32(uint64(quarters)*uint64(inverses[k.tightBound().step()])>>31) - estimateError
}

// coinUnit returns the level's bound divided by 2^coinBits. It is valid for levels that have a
// loose item, where the result is a normal float64.
func (l *level) coinUnit() float64 {
	return math.Float64frombits(uint64(int64(l.bound)+1-coinBits*levelsPerOctave) << stepShift)
}

// undecidedWidth returns how far an estimated coin can be above the threshold of an entry and still
// be accepted.
func (c *Levels) undecidedWidth() uint32 { return c.mask + estimateError + thresholdError }

// nearsNextPosition reports whether the true offset may belong to a later item than the estimate.
func nearsNextPosition(coin uint32) bool { return ^coin < estimateError }

// nearsNextSlot reports whether the true point may be in a later slot, given the estimated fraction
// of its slot. The later digits of U add less than maxSlots to the fraction. The test is coarser
// than that, to match the assembly.
//
// A single draw needs this test only if the estimated position has no item. The end of a slot maps
// to the end of the level's slotCapacity. If there is an item there, it is the last one that fits,
// so nearsNextPosition is true.
func nearsNextSlot(fraction uint64) bool { return fraction>>32 == math.MaxUint32 }

// A verdict is the outcome of an attempt, as far as the estimate determines it.
type verdict int

const (
	undecided verdict = iota
	accepted
	rejected
)

// decide returns the verdict for an estimated coin that is not below the threshold of its entry.
func (c *Levels) decide(items *store.Store, l *level, entry, coin uint32) verdict {
	return inline.ValueNested(func() verdict {
		if entry&isTight == 0 {
			// These products are exact, because a bound has three significant bits. If one
			// overflows to +Inf, its exact value is greater than the weight too.
			weight := items.Weights()[entry&c.mask]
			if float64(int64(coin)+estimateError)*l.coinUnit() <= weight {
				return accepted
			}
			if float64(coin)*l.coinUnit() >= weight && !nearsNextPosition(coin) {
				return rejected
			}
		} else if coin-(entry&^c.mask) > c.undecidedWidth() && !nearsNextPosition(coin) {
			return rejected
		}
		return undecided
	})
}

// SampleByTable draws an item with the lookup table, which must exist.
//
// In a large sampler, each draw has one cache miss. The CPU overlaps the misses of consecutive
// draws only if few instructions lie between them. So the path to the first return is as short as
// possible.
func (c *Levels) SampleByTable(items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for {
			word := src.Uint64()
			slot, fraction := bits.Mul64(word, uint64(len(c.table.slots)))
			l := &c.levels[c.table.slots[slot]]
			estimate, _ := bits.Mul64(fraction, l.slotCapacity)
			if at := offset(estimate); at.position() < l.count {
				entry := c.arena.entries[l.start+at.position()]
				if at.coin()|c.mask < entry {
					return int(entry & c.mask)
				}
				switch c.decide(items, l, entry, at.coin()) {
				case accepted:
					return int(entry & c.mask)
				case rejected:
					continue
				}
			} else if l.slotCapacity != 0 && !nearsNextSlot(fraction) {
				continue // the point is in the unused part of the level's slots
			}
			if index, ok := c.attemptTableExactly(items, word, src); ok {
				return index
			}
			// A mock source that returns only zeros always selects the tail, which may reject it
			// forever. Linear search accepts it. Switching methods is unbiased, because a rejected
			// attempt says nothing about which item the draw will return.
			if word == 0 {
				return c.SampleBySearch(items, src)
			}
		}
	})
}
