package cascade

import "github.com/weighted/weighted/internal/mem"

// A level is the entries of the items that have one ceiling, in any order, in a region of the arena.
// batch_amd64.go asserts what the assembly assumes of its layout.
type level struct {
	start uint32 // where its region is in the arena, or 0 if it has none
	count uint32 // of its items
	limit uint32 // up to this count, both its region and its slots are known to be enough

	slots   uint16 // that it has in the table
	ceiling int16
	reach   uint64 // the items that its slots hold, as a spot; 0 for the tail
	units   uint64 // what its ceiling adds to the window's sum
}

// A directory finds a ceiling's level. An octave is open from its first item until the levels are
// built afresh. Only an open octave has levels, and their ids are consecutive.
//
// The first four ids are those of no octave. Their levels stay empty, with a limit of 0, so that a
// lookup in a closed octave needs no case of its own.
type directory struct {
	levels []level            // by id
	first  [maxOctaves]uint16 // by octave: the id of its first level, or 0 if it is closed
}

// noOctave is below every octave that an item can be in.
const noOctave = 0

// closeAll closes every octave.
func (d *directory) closeAll() {
	for id := 0; id < len(d.levels); id += perOctave {
		d.first[ceiling(d.levels[id].ceiling).octave()] = 0
	}
	const usualOctaves = 24 // saves the first few doublings
	d.levels = mem.Reserve(d.levels[:0], usualOctaves*perOctave)
	d.open(noOctave)
}

// open opens an octave, and returns the id of its first level. Pointers to levels may go stale.
func (d *directory) open(octave int) (first uint) {
	d.first[octave] = uint16(len(d.levels))
	for step := range ceiling(perOctave) {
		d.levels = append(d.levels, level{ceiling: int16(firstCeiling(octave) + step)})
	}
	return uint(d.first[octave])
}

// id returns the id of a ceiling's level. If its octave is closed, that is an id of no octave.
func (d *directory) id(c ceiling) uint { return uint(d.first[c.octave()]) + c.step() }

// levelsOf returns an octave's levels, and the id of the first.
func (d *directory) levelsOf(octave int) (levels *[perOctave]level, first uint) {
	first = uint(d.first[octave])
	return (*[perOctave]level)(d.levels[first : first+perOctave]), first
}
