package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// maxAttempts is so many that a draw never needs them all, unless its source is not random or a
// change has overtaken it. The array may then be in any state, since a draw may have been rebuilding it.
const maxAttempts = 1 << 12

// chooseFromLedger ends such a draw. A rejection says nothing of the item, so the draw is still exact.
func chooseFromLedger(items *ledger.Ledger, src rand.Source) int {
	return exact.Choose(items.Weights(), src.Uint64(), src)
}

// attempt makes one at a position that word has picked. It returns the item, and whether the coin
// is under its threshold or over it. If neither, the attempt is for settle to decide.
func (b *buckets) attempt(position int, word uint64) (index int, under, over bool) {
	packed, coin := b.Entries[position], entry.Coin(word, b.Mask)
	return int(packed & b.Mask), coin < packed, coin > packed|b.Mask
}

// samplePlain is sample, if IsPlain. Not having to find the bucket's position saves a fifth of a draw.
// Both are inlined, since a call would add as much again.
func (b *buckets) samplePlain(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for range maxAttempts {
			word := src.Uint64()
			slot, sure := exact.Slot(word, b.Small)
			index, under, over := b.attempt(b.SmallStart+int(slot), word)
			if under && sure {
				return index
			}
			if !over {
				if index, ok := b.settle(items, word, src); ok {
					return index
				}
			}
		}
		return chooseFromLedger(items, src)
	})
}

// sample draws from any array that has a bucket.
func (b *buckets) sample(items *ledger.Ledger, src rand.Source) int {
	return inline.Call(func() int {
		for range maxAttempts {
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
		}
		return chooseFromLedger(items, src)
	})
}

// fill returns the item of a slot's bucket, and how full that is.
func (b *buckets) fill(items *ledger.Ledger, slot uint32) (index int, fill exact.Chance) {
	position := b.Position(slot)
	index = int(b.Entries[position] & b.Mask)
	if position >= int(b.firstFull) {
		return index, exact.Certain
	}
	// A weight's last bit is 53 below its first, and no item has 2^32 buckets. So the bit is far
	// enough below the capacity for Divide.
	capacityExp := int(b.exp) + exact.Bit(slot >= b.Small)
	_, fill = exact.Divide(items.Weights()[index], capacityExp)
	return index, fill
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
	if b.Small == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch || !b.IsPlain() {
		b.sampleMany(items, src, dst)
		return true
	}
	for i := range dst {
		dst[i] = b.samplePlain(items, src)
	}
	return true
}

// sampleMany is sampleInto for any array that has a bucket, in batches if that pays.
func (b *buckets) sampleMany(items *ledger.Ledger, src rand.Source, dst []int) {
	if len(dst) >= minBatch {
		var block wordBlock
		// A block that keeps nothing leaves the rest to single draws, which always end.
		for kept := 1; kept > 0 && len(dst) >= minNextBatch; {
			words := block.read(src, len(dst)&^(kernel.Lanes-1))
			var doubt bool
			kept, doubt = kernel.Propose(b.Buckets, words, dst)
			if doubt {
				kept = b.settleAll(items, words, dst[:kept], src)
			}
			dst = dst[kept:]
		}
	}
	for i := range dst {
		dst[i] = b.sample(items, src)
	}
}

// settleAll decides the attempts that kernel.Propose left in doubt. Accepted ones keep their
// order, since moving them to the end would bias the draws there.
func (b *buckets) settleAll(items *ledger.Ledger, words []uint64, drawn []int, src rand.Source) (kept int) {
	for _, index := range drawn {
		accepted := true
		if index < 0 {
			index, accepted = b.settle(items, words[^index], src)
		}
		if accepted {
			drawn[kept] = index
			kept++
		}
	}
	return kept
}
