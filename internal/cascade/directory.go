package cascade

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
)

// A level is the entries of its items, in any order, in a region of the arena.
// proposeVector relies on its size, and on its first two fields.
type level struct {
	start uint32 // 0 if it has no region
	count uint32
	room  uint32 // the entries that its region holds
	quota uint32 // the items that the table provides for

	worth      int64  // an item's slices in the table's units, or 0 if it has no slots
	reciprocal uint64 // ⌈2^64 / an item's slices⌉
}

var reciprocals = func() (r [maxSlices + 1]uint64) {
	for slices := uint64(2); slices <= maxSlices; slices++ {
		r[slices] = math.MaxUint64/slices + 1
	}
	return r
}()

// divide returns the place of the item that has a slice, exactly for any count of
// slices, and how far into the item's slices it is, as a fraction of 2^64 plus at most slice.
func (l *level) divide(slice uint64) (place, rest uint64) { return bits.Mul64(slice, l.reciprocal) }

// edge returns all ones if a rest is that of an item's first slice, and otherwise 0.
func (l *level) edge(rest uint64) uint32 {
	_, borrow := bits.Sub64(rest, l.reciprocal, 0)
	return uint32(-borrow)
}

// directory finds a level from a key. An octave is open from its first item until a
// collect finds it empty, and its levels then have consecutive ids.
type directory struct {
	grain  grain
	levels []level            // by id; the first octave's worth stand for none, and stay empty
	opened []uint16           // the octaves, in the order of their ids
	first  [maxOctaves]uint16 // by octave: the id of its level 0, or 0
}

func (d *directory) reset(g grain) {
	for _, octave := range d.opened {
		d.first[octave] = 0
	}
	d.grain, d.levels, d.opened = g, d.levels[:0], d.opened[:0]
	d.reserve(24, g)
	d.appendOctave(0)
}

func (d *directory) appendOctave(octave int) {
	d.opened = append(d.opened, uint16(octave))
	for j := range d.grain.levels() {
		d.levels = append(d.levels, level{reciprocal: reciprocals[d.grain.slices(j)]})
	}
}

// id returns the id of a key's level, or of one that stands for none if it is not open.
func (d *directory) id(k key) uint { return uint(d.first[k.octave()]) + d.grain.level(k) }

// normalID is id for the key of a normal weight, whose octave needs no check.
func (d *directory) normalID(k key) uint {
	return uint(d.first[uint64(k)<<1>>53+subnormalOctaves]) + d.grain.level(k)
}

// open returns the id of a key's level. Pointers to levels may go stale.
func (d *directory) open(k key) uint {
	if d.first[k.octave()] == 0 {
		d.first[k.octave()] = uint16(len(d.levels))
		d.appendOctave(k.octave())
	}
	return d.id(k)
}

func (d *directory) octaveOf(id uint) int { return int(d.opened[id>>bits.Len(d.grain.mask)]) }

// expOf returns the exponent of a level's slices.
func (d *directory) expOf(id uint) int { return d.octaveOf(id) + d.grain.minExp() }

// firstAt returns the first id of the octave whose slices have an exponent, or 0.
func (d *directory) firstAt(exp int) uint {
	if octave := uint(exp - d.grain.minExp()); octave < maxOctaves {
		return uint(d.first[octave])
	}
	return 0
}

// mostOctaves returns how many octaves may stay open for n items.
func mostOctaves(n int) int { return 2*n + 32 }

// collect closes the empty octaves, and renumbers the rest.
func (d *directory) collect(keepRoom bool) {
	kept, m := 1, int(d.grain.levels())
	for i := 1; i < len(d.opened); i++ {
		octave, levels := d.opened[i], d.levels[i*m:][:m]
		var counts uint32
		for j := range levels {
			counts |= levels[j].count
		}
		if d.first[octave] = 0; counts != 0 {
			d.first[octave], d.opened[kept] = uint16(kept*m), octave
			copy(d.levels[kept*m:], levels)
			kept++
		}
	}
	d.levels, d.opened = d.levels[:kept*m], d.opened[:kept]
	if room := mostOctaves(kept); !keepRoom && cap(d.opened) > 2*room {
		d.levels, d.opened = mem.WithCap(d.levels, room*m), mem.WithCap(d.opened, room)
	}
}

func (d *directory) reserve(octaves int, g grain) {
	octaves = min(octaves, maxOctaves+1)
	d.levels, d.opened = mem.Reserve(d.levels, octaves*int(g.levels())), mem.Reserve(d.opened, octaves)
}

// copyTo makes c an independent copy of d, and reuses its memory.
func (d *directory) copyTo(c *directory) {
	c.grain, c.first = d.grain, d.first
	c.levels, c.opened = append(c.levels[:0], d.levels...), append(c.opened[:0], d.opened...)
}
