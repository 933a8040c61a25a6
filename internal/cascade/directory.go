package cascade

import "github.com/weighted/weighted/internal/mem"

// A level is the multiset of all items that have the same bound. Its entries are in a region of the
// arena, in no particular order. batch_amd64.go asserts what the assembly assumes of this layout.
type level struct {
	start uint32 // position of the level's region in the arena, or 0 if it has no region
	count uint32 // number of items

	// While count < limit, adding an item needs no larger region and no more slots. So one
	// comparison usually rules out both. Above the top group, limit says nothing about the slots.
	limit uint32

	slots uint16 // number of slots that the level has in the lookup table
	bound int16

	// slotCapacity is how many items fit in those slots, in the fixed-point format of an offset
	// (see draw.go). It is 0 for tailID (see table.go). Both slots and slotCapacity are meaningless
	// if there is no table, and for a level in the tail or above the top group.
	slotCapacity uint64
}

// A directory finds the level for a bound.
//
// There are thousands of possible levels, and most samplers use only a few dozen. So the four
// levels of an octave are allocated when its first item arrives, which is called opening the
// octave. An octave stays open until the cascade is rebuilt. A level's id is its index in levels.
//
// All closed octaves share the first four ids. Those levels are always empty and have a limit of 0,
// so a lookup in a closed octave needs no special case.
type directory struct {
	levels     []level
	octaveSums []uint64 // the sum of the bounds in each octave, in the unit of its group

	// octaveIndex holds, for each open octave, how many octaves were opened before it. It is 0 for
	// a closed octave. If it is k, then the octave has the sum octaveSums[k] and the levels 4k to
	// 4k+3.
	octaveIndex [numOctaves]uint16

	// highestOpen holds the highest open octave of each group, counted from the group's lowest
	// octave.
	highestOpen [numGroups]uint8
}

// Two of the four shared levels have a further use.
const (
	tailID  = 0 // stands for the tail: the items that are too light for the fast path of a draw
	emptyID = 1 // stands for the points beyond all items
)

// closeAll closes every octave.
func (d *directory) closeAll() {
	*d = directory{levels: d.levels[:0], octaveSums: d.octaveSums[:0]}
	const usualOctaves = 24 // saves the first few reallocations
	d.reserve(usualOctaves)
	d.open(0) // allocates the shared levels; no weight is in octave 0
}

// reserve makes room for the given number of open octaves.
func (d *directory) reserve(octaves int) {
	d.levels = mem.Reserve(d.levels, octaves*levelsPerOctave)
	d.octaveSums = mem.Reserve(d.octaveSums, octaves)
}

// open opens an octave. It invalidates pointers to levels.
func (d *directory) open(octave int) {
	d.octaveIndex[octave] = uint16(len(d.octaveSums))
	group := octave / octavesPerGroup
	d.highestOpen[group] = max(d.highestOpen[group], uint8(octave%octavesPerGroup))
	d.reserve(len(d.octaveSums) + 1) // leaves less spare capacity than append would
	d.octaveSums = append(d.octaveSums, 0)
	for step := range bound(levelsPerOctave) {
		d.levels = append(d.levels, level{bound: int16(firstBound(octave) + step)})
	}
}

// id returns the id of the level for a bound. It is less than 4 if the bound's octave is closed.
func (d *directory) id(b bound) uint {
	return uint(d.octaveIndex[b.octave()])*levelsPerOctave + b.step()
}

// levelsOf returns the four levels of an octave, and the id of the first.
func (d *directory) levelsOf(octave int) (levels *[levelsPerOctave]level, first uint) {
	first = uint(d.octaveIndex[octave]) * levelsPerOctave
	return (*[levelsPerOctave]level)(d.levels[first : first+levelsPerOctave]), first
}
