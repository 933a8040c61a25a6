package weighted

import (
	"math/bits"
	"math/rand/v2"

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

// A gauge knows how full each bucket is, to the last bit.
type gauge interface {
	fill(position uint32) exact.Chance
}

// maskFor returns the mask of an entry's item, for indices below n.
func maskFor(n int) uint32 {
	return 1<<bits.Len(uint(max(n, 1<<exact.CoinBits)-1)) - 1
}

// entryFor packs an item and the leading bits of its threshold.
func entryFor(item int, threshold uint16, mask uint32) uint32 {
	return uint32(threshold)<<exact.CoinBits&^mask | uint32(item)
}

// widenEntries gives threshold bits over to the item, from one mask to a wider one.
func widenEntries(entries []uint32, from, to uint32) {
	for i := range entries {
		entries[i] &^= from ^ to
	}
}

// pour divides a positive w among buckets of capacity 2^exp, fewer than 2^32 of
// them. It returns the number of full ones, and the threshold of the remainder.
func pour(w float64, exp int) (full uint32, threshold uint16) {
	below, e := exact.Split(w)
	fixed := below >> uint(exp-e-exact.CoinBits)
	return uint32(fixed >> exact.CoinBits), uint16(fixed)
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

// build lays out the remainder buckets, one for each item of positive weight,
// and then the full ones. The capacity is the power of two in (mean/2, mean].
func (b *buckets) build(book *ledger.Ledger) {
	b.Mask, b.Wide, b.Entries = maskFor(book.Cap()), 0, b.Entries[:0]
	n := book.Positives()
	if n == 0 {
		return
	}
	unit := book.Total().Log2() - 62
	b.exp = unit + bits.Len64(book.Total().Floor(unit)/uint64(n)) - 1

	entries := mem.Reuse(b.Entries, n+int(book.Total().Floor(b.exp))+usualFull)
	weights, mask, exp := book.Slots(), b.Mask, b.exp
	next, end := 0, n
	for from, to := range book.PositiveRuns() {
		for item := from; item < to; item++ {
			full, threshold := pour(weights[item], exp)
			entries[next] = entryFor(item, threshold, mask)
			next++
			entry := ^mask | uint32(item)
			*(*[usualFull]uint32)(entries[end:]) = [usualFull]uint32{entry, entry, entry, entry}
			for k := usualFull; k < int(full); k++ {
				entries[end+k] = entry
			}
			end += int(full)
		}
	}
	b.Entries = entries[:end]
}

func (b *buckets) clone() buckets {
	c := *b
	c.Entries = mem.Clone(b.Entries)
	return c
}

func (b *buckets) item(position uint32) int { return int(b.Entries[position] & b.Mask) }

func (b *buckets) sample(src rand.Source, g gauge) (index int, ok bool) {
	if len(b.Entries) == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	for {
		word := src.Uint64()
		slot, sure := exact.Slot(word, b.Slots())
		entry, coin := b.Entries[b.Position(slot)], kernel.Coin(word, b.Mask)
		if coin < entry && sure {
			return int(entry & b.Mask), true
		}
		if coin <= entry|b.Mask {
			if index, ok = b.settle(word, src, g); ok {
				return index, true
			}
		}
	}
}

// settle decides an attempt exactly. It is needed only when the slot is unsure,
// or the coin ties with the threshold bits that the entry has room for.
func (b *buckets) settle(word uint64, src rand.Source, g gauge) (index int, accepted bool) {
	slot, sure := exact.Slot(word, b.Slots())
	if !sure && !exact.SlotIsFair(word, b.Slots()) {
		return -1, false
	}
	position := b.Position(slot)
	return b.item(position), g.fill(position).Flip(uint16(word), src)
}

// minBatch is the fewest draws that are worth a pass of a batch loop.
const minBatch = 8

func (b *buckets) sampleInto(src rand.Source, dst []int, g gauge) (ok bool) {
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
				kept = b.settleAll(words, dst[:kept], src, g)
			}
			dst = dst[kept:]
		}
	}
	for i := range dst {
		dst[i], _ = b.sample(src, g)
	}
	return true
}

// settleAll decides the attempts that kernel.Propose left in doubt. Accepted
// ones keep their place: moving them to the end would bias those positions.
func (b *buckets) settleAll(words []uint64, drawn []int, src rand.Source, g gauge) (kept int) {
	for _, item := range drawn {
		if item < 0 {
			var accepted bool
			if item, accepted = b.settle(words[^item], src, g); !accepted {
				continue
			}
		}
		drawn[kept] = item
		kept++
	}
	return kept
}
