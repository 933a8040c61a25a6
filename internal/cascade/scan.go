package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
)

// A spot is one slice of one item.
type spot struct {
	level *level // nil for none: the attempt is rejected
	at    uint32 // where the item's entry is in the arena
	edge  uint32 // as level.edge returns it
}

// spotAt returns a slice of a level, or none if it is past the items.
func (l *level) spotAt(slice uint64) spot {
	if place, rest := l.divide(slice); place < uint64(l.count) {
		return spot{l, l.start + uint32(place), l.edge(rest)}
	}
	return spot{}
}

// maxRefinement is the most bits that a point gains from one word. It has at most
// 33 before that.
const maxRefinement = 24

// scan lays the levels end to end, from the octave at exp down, and returns the slice
// at a point. The point is a real number of which only the whole units of 2^unit have
// been drawn; it gets further random bits as the octaves get finer. There are n items
// at most.
func (d *directory) scan(exp int, point uint64, unit, n int, src rand.Source) spot {
	for g := d.grain; exp >= g.minExp(); exp-- {
		if exp < unit {
			if point >= maxSlices*uint64(n) { // past all that is left
				break
			}
			point = point<<maxRefinement | src.Uint64()>>(64-maxRefinement)
			unit -= maxRefinement
		}
		first, shift := d.firstAt(exp), uint(exp-unit)&63
		if first == 0 {
			continue
		}
		for id := first + g.mask; id >= first; id-- {
			size := uint64(d.levels[id].count) * g.slices(id) << shift
			if point < size {
				return d.levels[id].spotAt(point >> shift)
			}
			point -= size
		}
	}
	return spot{}
}

// scanBound returns the exponent of the heaviest octave that a total allows, a unit,
// and a number of those that the slices of all items fit in. No item's slices come to
// more than 1 + 1/m times its weight.
func (g grain) scanBound(total *exact.Sum) (top, unit int, bound uint64) {
	log := total.Log2()
	unit = log - 38
	bound = total.Floor(unit) + 1
	return log - 52 + int(g.edgeBits()), unit, bound + bound>>(52-g.edgeBits()) + 1
}

// scanAll makes an attempt with no table, and returns its slice and its coin.
// m attempts in m+1 succeed.
func (d *directory) scanAll(total *exact.Sum, n int, src rand.Source) (s spot, coin uint16) {
	top, unit, bound := d.grain.scanBound(total)
	point, ok := exact.Uniform(src.Uint64(), bound<<exact.CoinBits)
	if !ok {
		return spot{}, 0
	}
	return d.scan(top, point>>exact.CoinBits, unit, n, src), uint16(point)
}
