package cascade

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// A point is a uniform real number of tiles of some octave, of which the whole part and 64 binary
// places have been drawn.
type point struct {
	whole, places uint64
	unit          int // the octave
}

// settleTable decides an attempt in the table, to the last bit.
func (c *Levels) settleTable(items *store.Store, word uint64, src rand.Source) (index int, accepted bool) {
	t := &c.table
	slot, within := exact.ScaleUniform(word, uint64(len(t.slots)), src)
	id := uint(t.slots[slot])
	p := point{unit: t.unit}
	p.whole, p.places = exact.ScaleUniform(within, uint64(c.levels[id].slots)<<unitBits, src)
	if id == tailID {
		id = c.scanExactly(t.lightest-1, &p, items.NumPositive(), nil, src)
	}
	return c.settleIn(items, &c.levels[id], p)
}

// settleScan decides an attempt by a scan, to the last bit.
func (c *Levels) settleScan(items *store.Store, word uint64, src rand.Source) (index int, accepted bool) {
	end := c.scanEnd(items)
	p := point{unit: c.window.unit}
	p.whole, p.places = exact.ScaleUniform(word, end, src)
	id := c.scanExactly(c.scanTop(end), &p, items.NumPositive(), nil, src)
	return c.settleIn(items, &c.levels[id], p)
}

// settleIn decides an attempt whose point counts from the start of a level.
func (c *Levels) settleIn(items *store.Store, l *level, p point) (index int, accepted bool) {
	place, depth := l.locate(p)
	if place >= uint64(l.count) {
		return -1, false
	}
	index = int(c.arena.entries[l.start+uint32(place)] & c.mask)
	return index, l.accepts(items.Weights()[index], depth)
}

// locate returns the place at a point, and how many tiles into that item the point is, times
// 2^fillBits. The level's tile must be a whole number of the point's units.
func (l *level) locate(p point) (place, depth uint64) {
	each, shift := ceiling(l.ceiling).tiles(), uint(ceiling(l.ceiling).octave()-p.unit)
	tile, places := p.whole>>shift, p.whole<<(64-shift)|p.places>>shift
	return tile / each, tile%each<<fillBits | places>>(64-fillBits)
}

// accepts reports whether a weight reaches past a depth. A weight has no bit below the depth's last.
func (l *level) accepts(weight float64, depth uint64) bool {
	return depth < keyOf(weight).fill(ceiling(l.ceiling))
}

// refinement is the number of bits by which a point's unit is made finer at a time. Its whole part
// is then under 8·2^29·2^refinement, since it is not past all that is left.
const refinement = 24

const _ = uint(64 - (levelBits + 1 + placeBits + refinement)) // the whole part must fit

// scanExactly lays the levels end to end, from an octave down. It returns the level at a point, and
// makes the point count from its start. If the point is past them all, it returns an empty level.
//
// Once the tiles are smaller than the point's unit it draws more of the point's digits, so even a
// weight of 2^-2000 of the total has its exact share. The chance of passing an octave halves with
// each one, once the ceilings of n items there would not reach the point.
//
// If taken is not nil, it has by id how many of each level's last items to leave out.
func (d *directory) scanExactly(octave int, p *point, n int, taken []uint32, src rand.Source) (id uint) {
	mostTiles := 2 * perOctave * uint64(n)
	for octave = min(octave, maxOctaves-1); octave > noOctave; octave-- {
		if octave < p.unit {
			if p.whole >= mostTiles {
				break
			}
			p.whole = p.whole<<refinement | p.places>>(64-refinement)
			p.places = p.places<<refinement | src.Uint64()>>(64-refinement)
			p.unit -= refinement
		}
		shift := uint(octave-p.unit) & 63
		if p.whole>>shift >= mostTiles {
			break
		}
		levels, first := d.levelsOf(octave)
		for step := uint(0); step < perOctave && first != 0; step++ {
			count := levels[step].count
			if taken != nil {
				count -= taken[first+step]
			}
			size := uint64(count) * ceiling(step).tiles() << shift
			if p.whole < size {
				return first + step
			}
			p.whole -= size
		}
	}
	return tailID
}
