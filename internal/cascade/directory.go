package cascade

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/mem"
)

// A level is the entries of its items, in any order, in a region of the arena.
// batch_amd64.go asserts what the assembly assumes of its layout.
type level struct {
	start uint32 // where its region is in the arena, or 0 if it has none
	count uint32 // of its items
	room  uint32 // the entries that its region holds
	quota uint32 // the items that the table provides for

	itemUnits  int64  // an item's tiles in the table's units, or 0 if the level has no slots
	reciprocal uint64 // ⌈2^64 / an item's tiles⌉
}

// divide returns the place of the item that has the level's nth tile, and a fraction that tells
// whether that tile is the item's edge.
//
// With t tiles an item, reciprocal·t = 2^64 + e for some e < t. So for n = place·t + k, with k < t,
//
//	n·reciprocal = place·2^64 + (place·e + k·reciprocal).
//
// The table has under 2^40 tiles, so place·e < 2^40, and reciprocal is at least 2^60. The
// bracket is therefore under 2^64, and is the fraction. It is under 2^40 if k is 0, and at least
// reciprocal if not.
func (l *level) divide(n uint64) (place, fraction uint64) { return bits.Mul64(n, l.reciprocal) }

// maxEdgeFraction is between the fractions of edges and those of other tiles.
const maxEdgeFraction = 1 << 48

// edgeMask returns all ones if a fraction is that of an edge, and otherwise 0.
func (l *level) edgeMask(fraction uint64) uint32 {
	_, borrow := bits.Sub64(fraction, l.reciprocal, 0)
	return uint32(-borrow)
}

var reciprocals = func() (r [maxTiles + 1]uint64) {
	for tiles := uint64(2); tiles <= maxTiles; tiles++ {
		r[tiles] = math.MaxUint64/tiles + 1
	}
	return r
}()

// A directory finds a level from a key. An octave is open from its first item until closeEmpty
// finds it empty. Only an open octave has levels, and their ids are consecutive.
//
// The first m ids are those of no octave. Their levels stay empty, with no room and no quota, so
// that a lookup in a closed octave needs no case of its own.
type directory struct {
	resolution
	levels []level            // by id
	opened []uint16           // the octaves, in the order of their ids
	first  [maxOctaves]uint16 // by octave: the id of its level 0, or 0 if it is closed

	// marked has a bit for each octave. It is set if any of the octave's levels has an item or a
	// quota, and heaviest clears it once none has an item.
	marked [(maxOctaves + 63) / 64]uint64
}

const _ = uint16((maxOctaves + 1) * maxLevels) // every id must fit in an element of first

// reset closes every octave.
func (d *directory) reset(r resolution) {
	for _, octave := range d.opened {
		d.first[octave] = 0
	}
	clear(d.marked[:])
	d.resolution = r
	d.levels = d.levels[:0]
	d.opened = d.opened[:0]
	const usualOctaves = 24 // saves the first few doublings
	d.reserve(usualOctaves, r)
	d.appendOctave(0)
}

func (d *directory) appendOctave(octave int) {
	d.opened = append(d.opened, uint16(octave))
	for j := range d.perOctave() {
		d.levels = append(d.levels, level{reciprocal: reciprocals[d.tiles(j)]})
	}
}

// id returns the id of a key's level. If its octave is closed, that is an id of no octave.
func (d *directory) id(k key) uint { return uint(d.first[k.octave()]) + d.level(k) }

// normalID is id for the key of a normal weight. It drops the sign bit, so that the compiler
// knows the octave to be in range.
func (d *directory) normalID(k key) uint {
	return uint(d.first[uint64(k)<<1>>(fractionBits+1)+subnormalOctaves]) + d.level(k)
}

// open returns the id of a key's level, and marks its octave. Pointers to levels may go stale.
func (d *directory) open(k key) uint {
	octave := uint(k.octave())
	if d.first[octave] == 0 {
		d.first[octave] = uint16(len(d.levels))
		d.appendOctave(int(octave))
	}
	d.marked[octave/64] |= 1 << (octave % 64)
	return d.id(k)
}

func (d *directory) unmark(octave int) { d.marked[uint(octave)/64] &^= 1 << (uint(octave) % 64) }

func (d *directory) octaveOf(id uint) int { return int(d.opened[id>>bits.Len(d.levelMask)]) }

// levelsOf returns an octave's levels and the id of the first, or none if it is closed.
func (d *directory) levelsOf(octave int) (levels []level, firstID uint) {
	if uint(octave) >= maxOctaves || d.first[octave] == 0 {
		return nil, 0
	}
	firstID = uint(d.first[octave])
	return d.levels[firstID : firstID+d.perOctave()], firstID
}

// itemsIn returns the number of items in an octave.
func (d *directory) itemsIn(octave int) (n int) {
	levels, _ := d.levelsOf(octave)
	for j := range levels {
		n += int(levels[j].count)
	}
	return n
}

// revoke takes from an octave's levels whatever the table gave them.
func (d *directory) revoke(octave int) {
	levels, _ := d.levelsOf(octave)
	for j := range levels {
		levels[j].quota = 0
		levels[j].itemUnits = 0
	}
}

// noOctave is below every octave that an item can be in.
const noOctave = 0

// heaviest returns the heaviest octave that has an item, or noOctave. It revokes and unmarks those
// above, so that each mark is visited once and the change that set it pays for the visit.
func (d *directory) heaviest() int {
	for i := len(d.marked) - 1; i >= 0; i-- {
		for d.marked[i] != 0 {
			octave := 64*i + bits.Len64(d.marked[i]) - 1
			if d.itemsIn(octave) > 0 {
				return octave
			}
			d.revoke(octave)
			d.unmark(octave)
		}
	}
	return noOctave
}

// mostOctaves returns how many octaves may stay open for n items. No more than n of them have
// items, so closing the others costs less than the changes that opened or emptied them.
func mostOctaves(n int) int { return 2*n + 32 }

// closeEmpty closes the octaves that have no item, and renumbers the levels of the others.
func (d *directory) closeEmpty() {
	kept, m := 1, int(d.perOctave())
	for _, octave := range d.opened[1:] {
		if d.itemsIn(int(octave)) == 0 {
			d.first[octave] = 0
			d.unmark(int(octave))
			continue
		}
		levels, _ := d.levelsOf(int(octave))
		copy(d.levels[kept*m:], levels)
		d.first[octave] = uint16(kept * m)
		d.opened[kept] = octave
		kept++
	}
	d.levels = d.levels[:kept*m]
	d.opened = d.opened[:kept]
}

// trim gives back memory once it is far more than n items could need.
func (d *directory) trim(n int) {
	if room := mostOctaves(n); cap(d.opened)/4 > room {
		d.levels = mem.WithCap(d.levels, room*int(d.perOctave()))
		d.opened = mem.WithCap(d.opened, room)
	}
}

func (d *directory) reserve(octaves int, r resolution) {
	octaves = min(octaves, maxOctaves+1)
	d.levels = mem.Reserve(d.levels, octaves*int(r.perOctave()))
	d.opened = mem.Reserve(d.opened, octaves)
}
