package weighted

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// buckets is the array that all three Proposal Arrays draw from. An item of
// weight w has full buckets and one remainder bucket, which together hold w.
// An attempt picks a bucket in proportion to its capacity, and accepts its item
// with probability contents/capacity. Capacities are powers of two, so that no
// step rounds.
type buckets struct {
	kernel.Buckets
	exp int // a bucket holds 2^exp, and a wide one twice that
}

// An owner is the sampler that an array belongs to.
type owner interface {
	// Sample is each owner's own loop over attempts. A shared one would cost a
	// call, and that is a fifth of the time of a draw.
	Sample(src rand.Source) (index int, ok bool)

	// fill returns how full a bucket is, to the last bit.
	fill(position uint32) exact.Chance
}

// pour divides a positive w among buckets of capacity 2^exp. It returns the number
// of full ones, and the threshold of the remainder. If that number is 2^32 or
// more, the one returned is too, but may not be the same.
func pour(w float64, exp int) (full int64, threshold uint16) {
	below, e := exact.Split(w)
	fixed := below >> (min(max(exp-e-exact.CoinBits, 0), 63) & 63)
	return int64(fixed >> exact.CoinBits), uint16(fixed)
}

// remainder returns how full the last of those buckets is.
func remainder(w float64, exp int) exact.Chance {
	below, e := exact.Split(w)
	n := uint(exp - e)
	return exact.Chance{Below: below & (1<<n - 1), Bits: n}
}

// Most items have at most usualFull full buckets. build writes that many for
// each, needed or not, to avoid a branch that could not be predicted.
const usualFull = 4

// enoughToBuild returns the most room that build needs for n items.
func enoughToBuild(n int) int { return 3*n + usualFull }

// build lays out the remainder buckets, one for each item of positive weight,
// and then the full ones. The capacity is the power of two in (mean/2, mean].
func (b *buckets) build(book *ledger.Ledger) {
	b.Mask, b.Wide, b.Entries = entry.MaskFor(book.Cap()), 0, b.Entries[:0]
	n := book.Positives()
	if n == 0 {
		return
	}
	unit := book.Total().Log2() - 62
	b.exp = unit + bits.Len64(book.Total().Floor(unit)/uint64(n)) - 1

	b.Entries = mem.Reuse(b.Entries, n+int(book.Total().Floor(b.exp))+usualFull)
	next, end := 0, n
	for from, to := range book.PositiveRuns() {
		end = b.pourRun(book.Slots()[from:to], from, next, end)
		next += to - from
	}
	b.Entries = b.Entries[:end]
}

// pourRun writes the remainder buckets of items first, first+1, … from position
// next on, and their full buckets from end on. It returns the new end.
func (b *buckets) pourRun(weights []float64, first, next, end int) int {
	entries, mask, exp := b.Entries, b.Mask, b.exp
	remainders := entries[next:][:len(weights)]
	for i, w := range weights {
		full, threshold := pour(w, exp)
		remainders[i] = entry.Pack(first+i, threshold, mask)
		packed, usual := ^mask|uint32(first+i), entries[end:end+usualFull:end+usualFull]
		usual[0], usual[1], usual[2], usual[3] = packed, packed, packed, packed
		for k := usualFull; k < int(full); k++ {
			entries[end+k] = packed
		}
		end += int(full)
	}
	return end
}

func (b *buckets) clone() buckets {
	c := *b
	c.Entries = mem.Clone(b.Entries)
	return c
}

func (b *buckets) item(position uint32) int { return int(b.Entries[position] & b.Mask) }

// settle decides an attempt exactly. It is needed only when the slot is unsure,
// or the coin ties with the threshold bits that the entry has room for.
func (b *buckets) settle(word uint64, src rand.Source, o owner) (index int, accepted bool) {
	slot, sure := exact.Slot(word, b.Slots())
	if !sure && !exact.SlotIsFair(word, b.Slots()) {
		return -1, false
	}
	position := b.Position(slot)
	return b.item(position), o.fill(position).Flip(uint16(word), src)
}

// minBatch is the fewest draws that are worth a pass of a batch loop.
const minBatch = 8

func (b *buckets) sampleInto(src rand.Source, dst []int, o owner) (ok bool) {
	if len(b.Entries) == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		var block wordBlock
		for len(dst) >= minBatch {
			words := block.read(src, len(dst)&^(kernel.Lanes-1))
			kept, doubt := kernel.Propose(&b.Buckets, words, dst)
			if doubt {
				kept = b.settleAll(words, dst[:kept], src, o)
			}
			dst = dst[kept:]
		}
	}
	for i := range dst {
		dst[i], _ = o.Sample(src)
	}
	return true
}

// settleAll decides the attempts that kernel.Propose left in doubt. Accepted
// ones keep their place: moving them to the end would bias those positions.
func (b *buckets) settleAll(words []uint64, drawn []int, src rand.Source, o owner) (kept int) {
	for _, item := range drawn {
		if item < 0 {
			var accepted bool
			if item, accepted = b.settle(words[^item], src, o); !accepted {
				continue
			}
		}
		drawn[kept] = item
		kept++
	}
	return kept
}
