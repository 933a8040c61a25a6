package ledger

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
)

// Reset replaces the contents by items numbered from 0. Cap may grow.
func (l *Ledger) Reset(weights []float64) error {
	if len(weights) > MaxLen {
		return fmt.Errorf("%w: %d, and the limit is %d", ErrTooMany, len(weights), MaxLen)
	}
	for i, w := range weights {
		if !Valid(w) {
			return Check(i, w)
		}
	}
	l.refill(len(weights), func(from int, slots []float64) {
		for i, w := range weights[from:][:len(slots)] {
			slots[i] = toSlot(w)
		}
	})
	return nil
}

// refill replaces the contents by span slots, the last of them in use. It has
// read write them a block at a time, and takes stock of each while it is in cache.
func (l *Ledger) refill(span int, read func(from int, slots []float64)) {
	if span > len(l.slots) {
		l.span = 0
		l.resize(span)
	}
	clear(l.slots[span:max(span, l.span)])
	l.used.Clear()
	l.positive.Clear()
	l.freed.Clear()
	l.span, l.count, l.positives, l.reserved, l.total = span, 0, 0, 0, exact.Sum{}

	for from := 0; from < span; from += 64 {
		block := l.slots[from:min(from+64, span)]
		read(from, block)
		l.total.AddAll(block)
		all := uint64(1)<<len(block) - 1
		used, positive := all, all
		for i, w := range block {
			if b := math.Float64bits(w); b<<1 == 0 {
				positive &^= 1 << i
				used &^= (^b >> 63) << i
			}
		}
		l.used.Words()[from/64] = used
		l.positive.Words()[from/64] = positive
		l.freed.Words()[from/64] = all &^ used
		l.count += bits.OnesCount64(used)
		l.positives += bits.OnesCount64(positive)
	}
	l.used.Summarize()
	l.positive.Summarize()
	l.freed.Summarize()
}
