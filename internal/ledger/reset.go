package ledger

import (
	"fmt"
	"math"

	"github.com/weighted/weighted/internal/exact"
)

// Reset replaces the contents by items numbered from 0. Cap may grow.
func (l *Ledger) Reset(weights []float64) error {
	if len(weights) > MaxLen {
		return fmt.Errorf("%w: %d, and the limit is %d", ErrTooMany, len(weights), MaxLen)
	}
	least, greatest := bitRange(weights)
	ordinary := least > 0 && greatest < infBits
	if !ordinary {
		for i, w := range weights {
			if !Valid(w) {
				return Check(i, w)
			}
		}
	}
	l.occupy(len(weights))
	if ordinary {
		copy(l.slots, weights)
		l.total.AddAll(weights, math.Float64frombits(least), math.Float64frombits(greatest))
		return nil
	}
	for i, w := range weights {
		l.slots[i] = toSlot(w)
	}
	l.takeStock()
	return nil
}

// bitRange returns the least and the greatest of the weights' bit patterns, which
// order as the weights do if none has its sign bit set.
func bitRange(weights []float64) (least, greatest uint64) {
	least = infBits - 1
	for _, w := range weights {
		b := math.Float64bits(w)
		least, greatest = min(least, b), max(greatest, b)
	}
	return least, greatest
}

// occupy forgets the contents, and books the first span indices as items of
// positive weight. The caller writes their slots, and adds up the total.
func (l *Ledger) occupy(span int) {
	if span > len(l.slots) {
		l.span = 0
		l.resize(span)
	}
	clear(l.slots[span:max(span, l.span)])
	l.used.Fill(span)
	l.positive.Fill(span)
	l.freed.Fill(0)
	l.span, l.count, l.positives, l.reserved, l.total = span, span, span, 0, exact.Sum{}
}

// takeStock follows occupy when some slots may be free or of weight 0.
func (l *Ledger) takeStock() {
	least, greatest := uint64(infBits-1), uint64(0)
	for i, w := range l.slots[:l.span] {
		b := math.Float64bits(w)
		if w > 0 {
			least, greatest = min(least, b), max(greatest, b)
			continue
		}
		l.positive.Remove(i)
		l.positives--
		if b == 0 {
			l.release(i)
		}
	}
	l.total.AddAll(l.slots[:l.span], math.Float64frombits(least), math.Float64frombits(greatest))
}
