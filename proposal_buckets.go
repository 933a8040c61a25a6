package weighted

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// buckets is the array that all three Proposal Arrays draw from; proposal_draw.go has the draws.
// An attempt picks a bucket in proportion to its capacity, and accepts its item with probability
// contents/capacity. So it yields each item in exact proportion to its weight.
//
// Invariants:
//   - An item of positive weight has one remainder bucket and any number of full ones, which
//     together hold exactly its weight. The remainder bucket is not empty, and may be full.
//   - Capacities are powers of two, so that dividing a weight among buckets does not round.
//   - A bucket's entry has its item, and the leading bits of its threshold.
type buckets struct {
	kernel.Buckets
	firstFull uint32 // the remainder buckets are before this position, and the full ones from it on
	exp       int32  // a small bucket holds 2^exp, and a large one twice that
}

// units is a weight in 2^-unitBits of a bucket, rounded up. One less than that has the number of
// its full buckets in the high bits, and the threshold of its remainder bucket in the low ones.
type units int64

const (
	unitBits  = exact.CoinBits
	oneBucket = 1 << unitBits
)

func (u units) fulls() int        { return int((u - 1) >> unitBits) }
func (u units) threshold() uint16 { return uint16(u - 1) }

// unitsOf returns the units of a positive weight, for buckets that hold 2^exp.
// A weight of more than 2^52 units is given as less, but still as more than that.
func unitsOf(w float64, exp int32) units {
	below, belowExp := exact.Split(w)
	shift := min(max(int(exp)-unitBits-belowExp, 0), 63)
	return units(below>>(shift&63)) + 1
}

// scaleFor returns the float just below 2^(unitBits-exp), or +Inf if that power is out of range.
func scaleFor(exp int32) float64 {
	const bias = 1023
	if unitBits-exp > bias {
		return math.Inf(1)
	}
	return math.Float64frombits(uint64(bias+unitBits-exp)<<52 - 1)
}

// scaled is a short way to unitsOf, which is its whole part plus 1 if it is below maxScaled.
//
// Let y be the weight in units, before rounding. The scale falls short of its power of two by 2^-53
// of it, so the exact product is y - y·2^-53. That shortfall is more than half the gap from y to the
// float below, and no more than all of it, so the product rounds to that float. Up to 2^52 the gaps
// are 1 or less, so its whole part is ⌈y⌉ - 1. If it underflows, that is still so, since both are 0.
func scaled(w, scale float64) float64 { return w * scale }

const maxScaled = 1 << 52

// Most items have at most usualFull full buckets. That many are written, needed
// or not, to avoid a branch that could not be predicted.
const usualFull = 4

// enoughToBuild returns the most room that fillBuckets needs for n items. The capacity is over half
// the mean, so there are under 2n full buckets, beside the n remainder buckets.
func enoughToBuild(n int) int { return 3*n + usualFull }

// plan chooses the capacity, the power of two in (mean/2, mean], and returns the
// room that the full buckets need. There must be a positive weight.
func (b *buckets) plan(items *ledger.Ledger) (fullRoom int) {
	total := items.Total()
	leadingExp := total.Log2() - 62 // of the total's leading 63 bits
	mean := total.Floor(leadingExp) / uint64(items.Positives())
	b.exp = int32(leadingExp + bits.Len64(mean) - 1)
	// There are under 2n full buckets. Saying so keeps a draw that rebuilds, and that a change has
	// overtaken, from asking for more memory than there is.
	return int(min(total.Floor(int(b.exp)), 2*uint64(items.Positives()))) + usualFull
}

// fillBuckets writes a remainder bucket for each item of positive weight, up to firstFull,
// and the full ones from there on. It returns the sum of the items' units.
func (b *buckets) fillBuckets(items *ledger.Ledger) (total units) {
	start := int(b.firstFull) - items.Positives()
	next, end := start, int(b.firstFull)
	for from, to := range items.PositiveRuns() {
		var sum units
		end, sum = b.fillRun(items.Weights()[from:to], uint32(from), b.Entries[next:], end)
		next += to - from
		total += sum
	}
	b.SmallStart = start
	b.Small, b.Large = uint32(end-start), 0
	return total
}

// fillRun is fillBuckets for consecutive items, from index on. Their full buckets start at end.
func (b *buckets) fillRun(weights []float64, index uint32, remainders []uint32, end int) (newEnd int, total units) {
	entries, mask := b.Entries, b.Mask
	scale := scaleFor(b.exp)
	if scale > math.MaxFloat64 {
		return b.fillTinyRun(weights, index, remainders, end)
	}
	remainders = remainders[:len(weights)]
	for i, w := range weights {
		u := units(scaled(w, scale)) + 1
		total += u
		remainders[i] = entry.Pack(int(index), u.threshold(), mask)
		full := entry.Full(index, mask)
		*(*[usualFull]uint32)(entries[end : end+usualFull]) = [usualFull]uint32{full, full, full, full}
		for k := usualFull; k < u.fulls(); k++ {
			entries[end+k] = full
		}
		end += u.fulls()
		index++
	}
	return end, total
}

// fillTinyRun is fillRun for a capacity so small that it has no scale.
func (b *buckets) fillTinyRun(weights []float64, index uint32, remainders []uint32, end int) (newEnd int, total units) {
	for i, w := range weights {
		u := unitsOf(w, b.exp)
		total += u
		remainders[i] = entry.Pack(int(index), u.threshold(), b.Mask)
		for range u.fulls() {
			b.Entries[end] = entry.Full(index, b.Mask)
			end++
		}
		index++
	}
	return end, total
}
