package cascade

// This file has the exact fallback of a draw in the level form. It performs the same attempt as the
// fast path, in integer arithmetic, and reads as many random words as it needs.

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
)

// A point is a uniformly random real number of quarters of some octave. Its integer part and the
// first 64 bits of its fraction have been generated. Further bits are generated when they are
// needed.
type point struct {
	integer, fraction uint64
	unitOctave        int // the octave whose quarter is the unit
}

// attemptTableExactly performs an attempt with the lookup table. word is its first random word.
func (c *Levels) attemptTableExactly(items *store.Store, word uint64, src rand.Source) (index int, accepted bool) {
	t := &c.table
	slot, fraction := exact.ScaleUniform(word, uint64(len(t.slots)), src)
	id := uint(t.slots[slot])
	p := point{unitOctave: t.unitOctave}
	p.integer, p.fraction = exact.ScaleUniform(fraction, uint64(c.levels[id].slots)<<slotBits, src)
	if id == tailID {
		id = c.searchExactly(t.unitOctave-1, &p, items.NumPositive(), nil, src)
	}
	return c.attemptInLevel(items, &c.levels[id], p)
}

// attemptSearchExactly performs an attempt by linear search. word is its first random word.
func (c *Levels) attemptSearchExactly(items *store.Store, word uint64, src rand.Source) (index int, accepted bool) {
	group := c.sums.highestGroup()
	p := point{unitOctave: lowestOctave(group)}
	p.integer, p.fraction = exact.ScaleUniform(word, c.sums.searchEnd(group, items.NumPositive()), src)
	id := c.searchExactly(p.unitOctave+octavesPerGroup-1, &p, items.NumPositive(), nil, src)
	return c.attemptInLevel(items, &c.levels[id], p)
}

// attemptInLevel finishes an attempt whose point is measured from the start of a level.
func (c *Levels) attemptInLevel(items *store.Store, l *level, p point) (index int, accepted bool) {
	position, remainder := l.locate(p)
	if position >= uint64(l.count) {
		return -1, false
	}
	index = int(c.arena.entries[l.start+uint32(position)] & c.mask)
	return index, l.accepts(items.Weights()[index], remainder)
}

// locate divides a point by the level's bound. The quotient is the position of an item. The
// remainder is in quarters times 2^weightBits, rounded down. The point's unit must not be above the
// level's octave.
func (l *level) locate(p point) (position, remainder uint64) {
	b := bound(l.bound)
	shift := uint(b.octave() - p.unitOctave)
	quarters := p.integer >> shift
	fraction := p.integer<<(64-shift) | p.fraction>>shift
	return quarters / b.quarters(), quarters%b.quarters()<<weightBits | fraction>>(64-weightBits)
}

// accepts reports whether a remainder from locate is less than the weight. Rounding the remainder
// down does not change the result, because the weight is an integer on the same scale.
func (l *level) accepts(weight float64, remainder uint64) bool {
	return remainder < keyOf(weight).inQuarters(bound(l.bound))
}

// refineBits is the number of bits that searchExactly adds to a point at a time. It does so only if
// the integer part is less than 8n, which is at most 8·2^29.
const refineBits = 24

const _ = uint(64 - (stepBits + 1 + positionBits + refineBits)) // the integer part must fit

// searchExactly is a linear search through the levels, from the given octave down. It returns the
// level that contains p, and makes p relative to the start of that level. If p is beyond all items,
// it returns emptyID. n is the number of items.
//
// When the quarters become smaller than the unit of p, it generates more bits of p and makes the
// unit smaller. So even a weight of 2^-2000 of the total is drawn with its exact probability. The
// search stops when n items of the current octave could not reach p. So after about log₂ n octaves,
// the probability of going on halves with each octave.
//
// If taken is not nil, the search leaves out the last taken[id] items of each level.
func (d *directory) searchExactly(octave int, p *point, n int, taken []uint32, src rand.Source) (id uint) {
	maxQuarters := 2 * levelsPerOctave * uint64(n)
	for octave = min(octave, numOctaves-1); octave > 0; octave-- {
		if octave < p.unitOctave {
			if p.integer >= maxQuarters {
				break
			}
			p.integer = p.integer<<refineBits | p.fraction>>(64-refineBits)
			p.fraction = p.fraction<<refineBits | src.Uint64()>>(64-refineBits)
			p.unitOctave -= refineBits
		}
		shift := uint(octave-p.unitOctave) & 63
		if p.integer>>shift >= maxQuarters {
			break
		}
		levels, first := d.levelsOf(octave)
		for step := uint(0); step < levelsPerOctave && first != 0; step++ {
			count := levels[step].count
			if taken != nil {
				count -= taken[first+step]
			}
			size := uint64(count) * bound(step).quarters() << shift
			if p.integer < size {
				return first + step
			}
			p.integer -= size
		}
	}
	return emptyID
}
