package weighted

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// buckets is the array that all three Proposal Arrays draw from. An item of
// weight w has full buckets and one remainder bucket, which together hold w.
// An attempt picks a bucket in proportion to its capacity, and accepts its item
// with probability contents/capacity. Capacities are powers of two, so that no
// step rounds.
type buckets struct {
	kernel.Buckets
	firstFull uint32 // the remainder buckets are before this position
	exp       int32  // a narrow bucket holds 2^exp, and a wide one twice that
}

// A load is a weight in units of 2^-loadBits of a bucket, rounded up.
type load int64

const (
	loadBits  = exact.CoinBits
	oneBucket = 1 << loadBits
)

// loadOf returns the load of a positive weight, for buckets that hold 2^exp.
// One past 2^52 is given as less, but still past it.
func loadOf(w float64, exp int32) load {
	below, e := exact.Split(w)
	return load(below>>(min(max(int(exp)-e-loadBits, 0), 63)&63)) + 1
}

// scaleFor returns the float just below 2^(loadBits-exp), or +Inf if that power is out of range.
func scaleFor(exp int32) float64 {
	if exp < loadBits-1023 {
		return math.Inf(1)
	}
	return math.Float64frombits(uint64(1023+loadBits-exp)<<52 - 1)
}

// scaled is a short way to a positive weight's load, which is its whole part plus 1 if it
// is below maxScaled. The scale falls short of its power of two by 2⁻⁵³ of it, so the product
// rounds to the float just below the weight in units of load.
func scaled(w, scale float64) float64 { return w * scale }

const maxScaled = 1 << 52

// fulls returns the number of full buckets of a positive load.
func (l load) fulls() int { return int((l - 1) >> loadBits) }

// threshold returns that of the remainder bucket.
func (l load) threshold() uint16 { return uint16(l - 1) }

// remainder returns how full a weight's remainder bucket is, to the last bit.
func remainder(w float64, exp int32) exact.Chance {
	below, e := exact.Split(w)
	n := uint(int(exp) - e)
	return exact.Chance{Below: below & (1<<n - 1), Bits: n}
}

// Most items have at most usualFull full buckets. That many are written, needed
// or not, to avoid a branch that could not be predicted.
const usualFull = 4

// enoughToBuild returns the most room that pour needs for n items.
func enoughToBuild(n int) int { return 3*n + usualFull }

// plan chooses the capacity, the power of two in (mean/2, mean], and returns the
// room that the full buckets need. There must be a positive weight.
func (b *buckets) plan(items *ledger.Ledger) (fullRoom int) {
	unit := items.Total().Log2() - 62
	b.exp = int32(unit + bits.Len64(items.Total().Floor(unit)/uint64(items.Positives())) - 1)
	return int(items.Total().Floor(int(b.exp))) + usualFull
}

// pour writes a remainder bucket for each item of positive weight, up to firstFull,
// and the full ones from there on. It returns the sum of the loads.
func (b *buckets) pour(items *ledger.Ledger) (total load) {
	start := int(b.firstFull) - items.Positives()
	next, end, scale := start, int(b.firstFull), scaleFor(b.exp)
	for from, to := range items.PositiveRuns() {
		run, remainders := items.Weights()[from:to], b.Entries[next:]
		next += len(run)
		if scale <= math.MaxFloat64 {
			end, total = pourRun(run, scale, remainders, b.Entries, end, uint32(from), b.Mask, total)
			continue
		}
		for i, w := range run {
			l := loadOf(w, b.exp)
			remainders[i], total = entry.Pack(from+i, l.threshold(), b.Mask), total+l
			for range l.fulls() {
				b.Entries[end] = ^b.Mask | uint32(from+i)
				end++
			}
		}
	}
	b.NarrowStart, b.Narrow, b.Wide = start, uint32(end-start), 0
	return total
}

func pourRun(weights []float64, scale float64, remainders, entries []uint32, end int, item, mask uint32, total load) (int, load) {
	remainders = remainders[:len(weights)]
	for i, w := range weights {
		l := load(scaled(w, scale)) + 1
		remainders[i], total = entry.Pack(int(item), l.threshold(), mask), total+l
		full, usual := ^mask|item, (*[usualFull]uint32)(entries[end:end+usualFull])
		usual[0], usual[1], usual[2], usual[3] = full, full, full, full
		for k := usualFull; k < l.fulls(); k++ {
			entries[end+k] = full
		}
		end += l.fulls()
		item++
	}
	return end, total
}

// attempt makes one at a position that word has picked. It returns the item, and whether
// that is surely accepted or surely rejected. If neither, it is for settle to decide.
func (b *buckets) attempt(position int, word uint64) (index int, under, over bool) {
	packed, coin := b.Entries[position], entry.Coin(word, b.Mask)
	return int(packed & b.Mask), coin < packed, coin > packed|b.Mask
}

// samplePlain is sample, if IsPlain. Both are inlined, since a call would add a fifth to a draw.
func (b *buckets) samplePlain(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			slot, sure := exact.Slot(word, b.Narrow)
			index, under, over := b.attempt(b.NarrowStart+int(slot), word)
			if under && sure {
				return index
			}
			if !over {
				if index, ok := b.settle(items, word, src); ok {
					return index
				}
			}
			if b.Narrow == 0 || b.Wide != 0 {
				panic(exact.Overtaken)
			}
		}
	})
}

// sample draws from any array that has a bucket.
func (b *buckets) sample(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for {
			word := src.Uint64()
			slot, sure := exact.Slot(word, b.Slots())
			index, under, over := b.attempt(b.Position(slot), word)
			if under && sure {
				return index
			}
			if !over {
				if index, ok := b.settle(items, word, src); ok {
					return index
				}
			}
			if b.Narrow == 0 {
				panic(exact.Overtaken)
			}
		}
	})
}

// fill returns the item of a slot's bucket, and how full that is.
func (b *buckets) fill(items *ledger.Ledger, slot uint32) (index int, fill exact.Chance) {
	position := b.Position(slot)
	if index = int(b.Entries[position] & b.Mask); position >= int(b.firstFull) {
		return index, exact.Certain
	}
	return index, remainder(items.Weights()[index], b.exp+int32(exact.Bit(slot >= b.Narrow)))
}

// settle decides an attempt exactly. It is needed only when the slot is unsure,
// or the coin ties with the threshold bits that the entry has room for.
func (b *buckets) settle(items *ledger.Ledger, word uint64, src rand.Source) (index int, accepted bool) {
	slot, sure := exact.Slot(word, b.Slots())
	if !sure && !exact.SlotIsFair(word, b.Slots()) {
		return -1, false
	}
	index, fill := b.fill(items, slot)
	return index, fill.Flip(uint16(word), src)
}

func (b *buckets) sampleInto(items *ledger.Ledger, src rand.Source, dst []int) (ok bool) {
	if src = exact.OrGlobal(src); len(dst) >= minBatch || b.Narrow == 0 || !b.IsPlain() {
		return b.sampleMany(items, src, dst)
	}
	for i := range dst {
		dst[i] = b.samplePlain(items, src)
	}
	return true
}

// sampleMany is sampleInto for any array, in batches if that pays.
func (b *buckets) sampleMany(items *ledger.Ledger, src rand.Source, dst []int) (ok bool) {
	if b.Narrow == 0 {
		return false
	}
	if len(dst) >= minBatch {
		var block wordBlock
		for len(dst) >= minNextBatch {
			words := block.read(src, len(dst)&^(kernel.Lanes-1))
			kept, doubt := kernel.Propose(b.Buckets, words, dst)
			if doubt {
				kept = b.settleAll(items, words, dst[:kept], src)
			}
			dst = dst[kept:]
		}
	}
	for i := range dst {
		dst[i] = b.sample(items, src)
	}
	return true
}

// settleAll decides the attempts that kernel.Propose left in doubt. Accepted
// ones keep their place: moving them to the end would bias those positions.
func (b *buckets) settleAll(items *ledger.Ledger, words []uint64, drawn []int, src rand.Source) (kept int) {
	for _, item := range drawn {
		if item < 0 {
			var accepted bool
			if item, accepted = b.settle(items, words[^item], src); !accepted {
				continue
			}
		}
		drawn[kept] = item
		kept++
	}
	return kept
}
