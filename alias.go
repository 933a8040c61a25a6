package weighted

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/mem"
)

// AliasTable is Walker's alias method, the fastest sampler for weights that do
// not change. A draw takes one random word and one cache line, and gives each
// item its share to within 2⁻⁴⁵.
//
// A change is recorded in constant time, and the next draw rebuilds the table in
// linear time. The zero value is an empty sampler.
type AliasTable struct {
	static
	columns kernel.Columns // empty if there is nothing to draw
}

// aliasBits sets the table's resolution: the items share 2^aliasBits units.
const aliasBits = 62

// NewAliasTable returns an AliasTable that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewAliasTable(weights []float64) (*AliasTable, error) {
	return construct[AliasTable](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (a *AliasTable) Sample(src rand.Source) (index int, ok bool) {
	if !a.ready() {
		return -1, false
	}
	word := exact.OrGlobal(src).Uint64()
	return a.columns.Pick(word), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (a *AliasTable) SampleInto(src rand.Source, dst []int) (ok bool) {
	if !a.ready() {
		return false
	}
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		kernel.Alias(a.columns, words, dst)
		dst = dst[len(words):]
	}
	return true
}

func (a *AliasTable) ready() bool {
	if a.stale.Load() {
		a.refresh(a.build)
	}
	return len(a.columns) > 0
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (a *AliasTable) Remove(index int) error {
	_, err := a.book.Remove(index)
	if err == nil {
		a.columns = trimmed(a.columns, columnsFor(a.book.Cap()))
	}
	return a.record(err)
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (a *AliasTable) Reset(weights []float64) error {
	return thenBuild(a.book.Reset(weights), a.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (a *AliasTable) UnmarshalBinary(data []byte) error {
	return thenBuild(a.book.Restore(data), a.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (a *AliasTable) Grow(n int) {
	a.book.Grow(n)
	a.columns = mem.Reserve(a.columns, columnsFor(max(a.book.Span(), a.Len()+n)))
}

// Clone returns an independent copy that draws as a does.
func (a *AliasTable) Clone() *AliasTable {
	c := new(AliasTable)
	a.cloneInto(&c.static, func() { c.columns = mem.Clone(a.columns) })
	return c
}

// columnsFor rounds up to a power of two, so that the bits of one word split
// evenly into a column and a coin.
func columnsFor(span int) int { return 1 << bits.Len(uint(max(span, 2)-1)) }

func (a *AliasTable) build() {
	a.columns = a.columns[:0]
	if a.book.Positives() > 0 {
		a.columns = mem.Reuse(a.columns, columnsFor(a.book.Span()))
		a.apportion()
		a.pair()
	}
	a.stale.Store(false)
}

// apportion writes each item's units to its column, 2^aliasBits in all.
//
// Fractions of a unit carry over to the next item of positive weight, or they
// would add up to as much as one unit an item. The heaviest item takes what
// rounding leaves over after that, which is under 2⁻⁵⁰ of the whole.
func (a *AliasTable) apportion() {
	const carryBits = 32
	// Two factors, because their product can be out of range.
	top := a.book.Total().Log2()
	shift := min(max(-top, -1000), 1000)
	total := math.Ldexp(float64(int64(a.book.Total().Floor(top-aliasBits))), top-aliasBits+shift)
	coarse, fine := math.Ldexp(1, shift), (1<<aliasBits)/total

	weights := a.book.Slots()[:a.book.Span()]
	columns := a.columns[:len(weights)]
	var sum, carry, most int64
	heaviest := 0
	for i, w := range weights {
		share := float64(w * coarse * fine) // the conversion forbids a fused multiply-add
		units := int64(share)
		carry += int64((share - float64(units)) * (1 << carryBits))
		units += carry >> carryBits
		carry &= 1<<carryBits - 1
		if units > most {
			heaviest, most = i, units
		}
		columns[i] = units
		sum += units
	}
	columns[heaviest] += 1<<aliasBits - sum
	clear(a.columns[len(weights):])
}

// pair tops up each light column, one with less than an even share of units,
// from a heavy one. Two cursors sweep the table once, so it needs no work lists.
func (a *AliasTable) pair() {
	columns := a.columns
	b := bits.TrailingZeros(uint(len(columns)))
	even := int64(1) << (aliasBits - b)
	// A finished column could pass for a heavy one, so heavy ones are negated.
	for i, units := range columns {
		heavy := (even - 1 - units) >> 63
		columns[i] = units ^ heavy - heavy
	}
	nextHeavy := func(i int) int {
		for i < len(columns) && columns[i] >= 0 {
			i++
		}
		return i
	}
	heavy := nextHeavy(0)
	for i := range columns {
		// A heavy column that turns light behind the cursor is finished at once.
		for light := i; columns[light] >= 0; {
			units := columns[light]
			columns[light] = units<<(63-aliasBits+b) | int64(heavy)
			if columns[heavy] += even - units; -columns[heavy] >= even {
				break
			}
			columns[heavy] = -columns[heavy]
			light, heavy = heavy, nextHeavy(heavy+1)
			if light > i {
				break
			}
		}
	}
	// The units add up exactly, so the heavy columns left have an even share.
	for ; heavy < len(columns); heavy = nextHeavy(heavy + 1) {
		columns[heavy] = int64(heavy)
	}
}
