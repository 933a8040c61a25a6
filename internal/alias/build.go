package alias

// A build has two steps. apportion rounds the weights to whole units that add up to exactly
// 2^unitBits, which is the only rounding. pair then evens the columns out, in integers: it tops up
// each light column from a heavy one, whose item becomes the light one's alias.
//
// Meanwhile a column that is not yet finished holds its number of units. It has unpaired added
// until it first gives or takes, so that a sweep can tell it from a finished one.

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/simd"
)

const (
	unitBits = 62
	unpaired = math.MinInt64
)

// Build returns a table for valid weights, in old's memory if it fits. total is their sum, and
// positives is how many are positive, which is at least one.
func Build(old Table, weights []float64, total *exact.Sum, positives int) Table {
	t := Table(mem.Reuse(old, ColumnsFor(len(weights))))
	t.apportion(weights, total, positives)
	t.pair(len(weights))
	return t
}

// even returns the units that each column ends up with. One that has fewer is light,
// and any other is heavy.
func (t Table) even() int64 { return 1 << unitBits >> bits.TrailingZeros(uint(len(t))) }

// toShare returns the factor from a light column's units to its share. The factor is even, so the
// product drops unpaired too.
func (t Table) toShare() int64 { return int64(len(t)) << (63 - unitBits) }

// apportion writes each item's units to its column.
func (t Table) apportion(weights []float64, total *exact.Sum, positives int) {
	// The factor from a weight to its units may be out of range, so it comes in two parts. The
	// first is a power of two that brings the total within 2^±74 of 1.
	const mostShift = 1000
	top := total.Log2()
	shift := min(max(-top, -mostShift), mostShift)
	leading := float64(int64(total.Floor(top - unitBits)))
	prescale := math.Ldexp(1, shift)
	scale := (1 << unitBits) / math.Ldexp(leading, top-unitBits+shift)

	padding := t[len(weights):]
	for i := range padding {
		padding[i] = unpaired
	}
	left := 1<<unitBits - round(t, weights, prescale, scale)

	// What is left is up to a unit an item from rounding down, give or take 3·2^-53 of the whole
	// from the three roundings of leading, scale and the product. A surplus goes round in portions
	// too small to matter, and a deficit is taken from the first items that have it.
	const leastPortion = 64 // 2^-56 of the whole, so that the loop usually ends early
	portion := max(leastPortion, left/int64(positives)+1)
	for i := 0; left != 0; i++ {
		if weights[i] > 0 {
			units := t[i] - unpaired
			given := max(min(left, portion), -units)
			t[i] += given
			left -= given
		}
	}
}

// round sets t[i] to unpaired plus the whole part of weights[i]·prescale·scale, which must
// be under 2^63. It returns the sum of those parts.
func round(t Table, weights []float64, prescale, scale float64) (sum int64) {
	t = t[:len(weights)]
	n := simd.VectorLen(len(weights))
	if n > 0 {
		sum = roundVector(t, weights[:n], prescale, scale)
	}
	return sum + roundPortable(t[n:], weights[n:], prescale, scale)
}

func roundPortable(t Table, weights []float64, prescale, scale float64) (sum int64) {
	t = t[:len(weights)]
	for i, w := range weights {
		units := int64(w * prescale * scale)
		t[i] = units + unpaired
		sum += units
	}
	return sum
}

// A pile is a stack of some of the light columns, or some of the heavy ones. It finds more by a
// sweep of the table, so pairing needs no lists as long as the table.
type pile struct {
	columns [pileRoom]uint32
	len     int
	swept   int // the columns before this one have been looked at
}

const pileRoom = 256

// pair tops up each light column from a heavy one. Those from span on are empty.
func (t Table) pair(span int) {
	var lights, heavies pile
	even := t.even()
	const all = 1 << unitBits
	for heavies.refill(t[:span], even, all) && lights.refill(t, 0, even-1) {
		if min(lights.len, heavies.len) >= simd.Lanes32 {
			t.pairGroups(&lights, &heavies)
		} else {
			t.drain(&lights, &heavies)
		}
	}
	// The units add up exactly, so the heavy columns that are left have an even share. Each is its own alias.
	for heavies.refill(t[:span], even, all) {
		for _, heavy := range heavies.columns[:heavies.len] {
			t[heavy] = int64(heavy)
		}
		heavies.len = 0
	}
}

// refill adds unpaired columns that have from least to most units, and reports whether the pile has any.
func (p *pile) refill(t Table, least, most int64) bool {
	for p.len < pileRoom/2 && p.swept < len(t) {
		from := p.swept
		p.swept = min(from+(pileRoom-p.len)&^(simd.Lanes32-1), len(t))
		p.sweep(t[:p.swept], from, least, most)
	}
	return p.len > 0
}

// sweep adds the unpaired columns of t[from:] that have from least to most units.
// The pile must have room for all of t[from:].
func (p *pile) sweep(t Table, from int, least, most int64) {
	_ = p.columns[p.len:][:len(t)-from]
	low, width := unpaired|least, uint64(most-least+1)
	if n := simd.VectorLen(len(t)-from) &^ (simd.Lanes32 - 1); n > 0 {
		sweepVector(p, t[:from+n], from, low, width)
		from += n
	}
	sweepPortable(p, t, uint(from), low, width)
}

// sweepPortable writes every column's number, and counts only those in range, so it has no branch.
func sweepPortable(p *pile, t Table, i uint, low int64, width uint64) {
	n := uint64(p.len)
	for ; i < uint(len(t)); i++ {
		p.columns[n%pileRoom] = uint32(i)
		_, inRange := bits.Sub64(uint64(t[i]-low), width, 0)
		n += inRange
	}
	p.len = int(n)
}

// pairGroups tops up the last light columns, each from one of the last heavy ones, and moves those
// that turn light to the other pile. It takes whole groups, and each pile must have one.
func (t Table) pairGroups(lights, heavies *pile) {
	n := min(lights.len, heavies.len) &^ (simd.Lanes32 - 1)
	light := lights.columns[lights.len-n : lights.len]
	heavy := heavies.columns[heavies.len-n : heavies.len]
	var turned int
	if simd.VectorLen(n) > 0 {
		turned = pairVector(t, light, heavy, t.even(), t.toShare())
	} else {
		turned = pairPortable(t, light, heavy, t.even(), t.toShare())
	}
	lights.len += turned - n
	heavies.len -= turned
}

// pairPortable leaves the columns that have turned light at the start of lights, and the others
// at the start of heavies. No step waits for the last, and none has a branch to mispredict.
func pairPortable(t Table, lights, heavies []uint32, even, toShare int64) (turned int) {
	heavies = heavies[:len(lights)]
	for i, light := range lights {
		heavy, units := heavies[i], t[light]
		remaining := (t[heavy]+units)&^unpaired - even
		t[light] = units*toShare | int64(heavy)
		t[heavy] = remaining
		lights[turned] = heavy
		heavies[i-turned] = heavy
		turned += int(uint64(remaining-even) >> 63)
	}
	return turned
}

// drain tops up light columns from the last heavy one, until that turns light or they
// run out. Neither pile may be empty.
func (t Table) drain(lights, heavies *pile) {
	even, toShare := t.even(), t.toShare()
	heavy := heavies.columns[heavies.len-1]
	remaining, n := t[heavy]&^unpaired, lights.len
	for ; n > 0 && remaining >= even; n-- {
		light := &t[lights.columns[n-1]]
		remaining += *light&^unpaired - even
		*light = *light*toShare | int64(heavy)
	}
	t[heavy] = remaining
	if remaining < even {
		lights.columns[n] = heavy
		n++
		heavies.len--
	}
	lights.len = n
}
