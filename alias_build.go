package weighted

import (
	"math"

	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// apportion writes each item's units to its column, 2^kernel.UnitBits in all.
func apportion(columns kernel.Columns, items *ledger.Ledger) {
	// Two factors, because their product can be out of range.
	top := items.Total().Log2()
	shift := min(max(-top, -1000), 1000)
	total := math.Ldexp(float64(int64(items.Total().Floor(top-kernel.UnitBits))), top-kernel.UnitBits+shift)
	coarse, fine := math.Ldexp(1, shift), (1<<kernel.UnitBits)/total

	weights, left := items.Weights()[:items.Span()], int64(1<<kernel.UnitBits)
	for i, padding := 0, columns[len(weights):]; i < len(padding); i++ {
		padding[i] = kernel.Unpaired
	}
	left -= kernel.Round(columns, weights, coarse, fine)

	// What is left is up to a unit an item from rounding down, give or take under 2⁻⁵¹ of
	// the whole from the factors. It goes round in portions too small to matter.
	portion := max(64, left/int64(items.Positives())+1)
	for from, to := range items.PositiveRuns() {
		for i := from; i < to; i++ {
			if left == 0 {
				return
			}
			given := max(min(left, portion), kernel.Unpaired-columns[i])
			columns[i], left = columns[i]+given, left-given
		}
	}
}

// A columnPile holds some of the light columns, or some of the heavy ones, and finds more
// by a sweep of the table. So pairing needs no lists as long as the table.
type columnPile struct {
	kernel.Pile
	swept int
}

// refill adds unpaired columns that have from least to most units, and reports whether it has any.
func (p *columnPile) refill(columns kernel.Columns, least, most int64) bool {
	for p.Len < kernel.PileRoom/2 && p.swept < len(columns) {
		from := p.swept
		p.swept = min(from+(kernel.PileRoom-p.Len)&^(kernel.Group-1), len(columns))
		kernel.Sweep(&p.Pile, columns[:p.swept], from, least, most)
	}
	return p.Len > 0
}

// pair tops up each light column from a heavy one. Those from span on are empty.
func pair(columns kernel.Columns, span int) {
	var lights, heavies columnPile
	even := columns.Even()
	for heavies.refill(columns[:span], even, 1<<kernel.UnitBits) && lights.refill(columns, 0, even-1) {
		if min(lights.Len, heavies.Len) >= kernel.Group {
			kernel.Pair(columns, &lights.Pile, &heavies.Pile)
		} else {
			kernel.Drain(columns, &lights.Pile, &heavies.Pile)
		}
	}
	// The units add up exactly, so the heavy columns left have an even share.
	for ; heavies.refill(columns[:span], even, 1<<kernel.UnitBits); heavies.Len = 0 {
		for _, heavy := range heavies.Numbers[:heavies.Len] {
			columns[heavy] = int64(heavy)
		}
	}
}
