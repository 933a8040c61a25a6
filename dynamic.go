package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
)

// dynamic is the part that DynamicProposalArray and ProposalArrayStar share: they
// draw alike, and differ in how they follow the mean.
type dynamic struct {
	items
	array multiset
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (p *dynamic) Sample(src rand.Source) (index int, ok bool) {
	b := &p.array.buckets
	if len(b.Entries) == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	for {
		word := src.Uint64()
		position, sure := exact.Slot(word, b.Slots())
		if b.Wide != 0 {
			position = b.Position(position)
		}
		packed, coin := b.Entries[position], entry.Coin(word, b.Mask)
		if coin < packed && sure {
			return int(packed & b.Mask), true
		}
		if coin <= packed|b.Mask {
			if index, ok = b.settle(word, src, p); ok {
				return index, true
			}
		}
	}
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (p *dynamic) SampleInto(src rand.Source, dst []int) (ok bool) {
	return p.array.sampleInto(src, dst, p)
}

func (p *dynamic) fill(position uint32) exact.Chance {
	m := &p.array
	id, item := position+1, m.item(position)
	weight := p.book.Slots()[item]
	if id != m.remainderOf(item) {
		return exact.Certain
	}
	return remainder(weight, m.exp+int(m.widthOf(id)))
}
