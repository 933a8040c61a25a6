package weighted

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/ledger"
)

const (
	// aliasBits sets the table's resolution: the items share 2^aliasBits units.
	aliasBits = 62

	// unpaired is added to a column's units, until pair first changes it.
	unpaired = math.MinInt64
)

// apportion writes each item's units to its column, 2^aliasBits in all.
func apportion(columns []int64, book *ledger.Ledger) {
	// Two factors, because their product can be out of range.
	top := book.Total().Log2()
	shift := min(max(-top, -1000), 1000)
	total := math.Ldexp(float64(int64(book.Total().Floor(top-aliasBits))), top-aliasBits+shift)
	coarse, fine := math.Ldexp(1, shift), (1<<aliasBits)/total

	weights, left := book.Slots()[:book.Span()], int64(1<<aliasBits)
	for i, padding := 0, columns[len(weights):]; i < len(padding); i++ {
		padding[i] = unpaired
	}
	columns = columns[:len(weights)]
	for i, w := range weights {
		units := int64(w * coarse * fine)
		columns[i], left = units+unpaired, left-units
	}

	// What is left is up to a unit an item from rounding down, give or take under 2⁻⁵¹ of
	// the whole from the factors. It goes round in portions too small to matter.
	portion := max(64, left/int64(book.Positives())+1)
	for from, to := range book.PositiveRuns() {
		for i := from; i < to; i++ {
			if left == 0 {
				return
			}
			given := max(min(left, portion), unpaired-columns[i])
			columns[i], left = columns[i]+given, left-given
		}
	}
}

// A columnQueue holds some of the light columns, or some of the heavy ones, and finds more
// by a sweep of the table. So pairing needs no lists as long as the table.
type columnQueue struct {
	ring       [256]uint32
	head, tail uint8
	swept      int
}

// refill adds unpaired columns that have from least to most units, and reports whether it has any.
func (q *columnQueue) refill(columns []int64, least, most int64) bool {
	const half = uint8(len(q.ring) / 2)
	for q.tail-q.head < half && q.swept < len(columns) {
		from := q.swept
		q.swept = min(from+int(q.head-q.tail-1), len(columns))
		q.sweep(columns[:q.swept], uint(from), unpaired|least, uint64(most-least+1))
	}
	return q.head != q.tail
}

// sweep adds the columns from i on that are at least low, and less than width above it.
func (q *columnQueue) sweep(columns []int64, i uint, low int64, width uint64) {
	tail := uint64(q.tail)
	note := func(i uint, column int64) { // with no branch
		q.ring[uint8(tail)] = uint32(i)
		_, in := bits.Sub64(uint64(column-low), width, 0)
		tail, _ = bits.Add64(tail, 0, in)
	}
	for ; i+4 <= uint(len(columns)); i += 4 {
		four := (*[4]int64)(columns[i : i+4])
		note(i, four[0])
		note(i+1, four[1])
		note(i+2, four[2])
		note(i+3, four[3])
	}
	for ; i < uint(len(columns)); i++ {
		note(i, columns[i])
	}
	q.tail = uint8(tail)
}

// pair tops up each light column, one with less than an even share of units, from a heavy one.
// Those from span on are empty.
func pair(columns []int64, span int) {
	p := pairing{even: 1 << aliasBits >> bits.TrailingZeros(uint(len(columns)))}
	for p.heavies.refill(columns[:span], p.even, 1<<aliasBits) && p.lights.refill(columns, 0, p.even-1) {
		p.pairQueued(columns)
	}
	// The units add up exactly, so the heavy columns left have an even share.
	for q := &p.heavies; q.refill(columns[:span], p.even, 1<<aliasBits); {
		for ; q.head != q.tail; q.head++ {
			columns[q.ring[q.head]] = int64(q.ring[q.head])
		}
	}
}

type pairing struct {
	lights, heavies columnQueue
	even            int64
}

// pairQueued runs until a queue is empty. A heavy column that has given goes to the back of
// one queue or the other, so no step waits for the last, and none has a branch to mispredict.
func (p *pairing) pairQueued(columns []int64) {
	toShare := int64(len(columns)) << (63 - aliasBits) // this drops unpaired, too
	l, lightTail, h, heavyTail := p.lights.head, p.lights.tail, p.heavies.head, p.heavies.tail
	for l != lightTail && h != heavyTail {
		for end := l + min(lightTail-l, heavyTail-h); l != end; l, h = l+1, h+1 {
			light, heavy := p.lights.ring[l], p.heavies.ring[h]
			units := columns[light]
			rest := (columns[heavy]+units)&^unpaired - p.even
			columns[light], columns[heavy] = units*toShare|int64(heavy), rest
			p.lights.ring[lightTail], p.heavies.ring[heavyTail] = heavy, heavy
			turned := uint8(uint64(rest-p.even) >> 63)
			lightTail, heavyTail = lightTail+turned, heavyTail+1-turned
		}
	}
	p.lights.head, p.lights.tail, p.heavies.head, p.heavies.tail = l, lightTail, h, heavyTail
}
