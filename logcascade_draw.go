package weighted

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
)

// Sample draws an item. It returns -1, false if no weight is positive.
func (c *LogCascade) Sample(src rand.Source) (index int, ok bool) {
	if c.bound == 0 {
		return -1, false
	}
	src = exact.OrGlobal(src)
	for {
		at, onEdge := c.propose(src.Uint64(), src)
		if at == 0 {
			continue
		}
		if packed := c.arena.words[at]; !onEdge || c.acceptEdge(packed, src) {
			return int(packed & c.mask), true
		}
	}
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (c *LogCascade) SampleInto(src rand.Source, dst []int) (ok bool) {
	if c.bound == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		var block wordBlock
		for len(dst) >= minBatch {
			dst = dst[c.attemptAll(block.read(src, len(dst)), src, dst):]
		}
	}
	for i := range dst {
		dst[i], _ = c.Sample(src)
	}
	return true
}

// attemptAll makes one attempt with each word, and writes the accepted items to
// dst[:kept]. The loads have a loop to themselves, so that their misses overlap.
func (c *LogCascade) attemptAll(words []uint64, src rand.Source, dst []int) (kept int) {
	var entries [kernel.Block]uint32
	var onEdge [kernel.Block]bool
	n := 0
	for _, word := range words {
		entries[n], onEdge[n] = c.propose(word, src)
		n += exact.Bit(entries[n] != 0)
	}
	for i, at := range entries[:n] {
		entries[i] = c.arena.words[at]
	}
	for i, packed := range entries[:n] {
		dst[kept] = int(packed & c.mask)
		kept += exact.Bit(!onEdge[i] || c.acceptEdge(packed, src))
	}
	return kept
}

// propose picks a slice in proportion to its size, and returns where its item's
// entry is in the arena, or 0 to reject the attempt. All of an item's slices are
// full but the last, its edge.
func (c *LogCascade) propose(word uint64, src rand.Source) (at uint32, onEdge bool) {
	point, ok := exact.Uniform(word, c.bound)
	if !ok {
		return 0, false
	}
	byID := c.octaves.byID
	for id := byID[0].lower; id != 0; {
		o := &byID[id]
		shift := int(o.exp) - c.unit
		if shift < 0 {
			return c.proposeFine(id, point, src)
		}
		size := o.slices[0] << (shift & 63)
		if point < size {
			return o.locate(point >> (shift & 63))
		}
		point -= size
		id = o.lower
	}
	return 0, false
}

// maxRefinement is the most bits that a point gains from one word. It has at most
// 33 before that.
const maxRefinement = 24

// proposeFine carries on propose's scan among the octaves whose slices are finer
// than the unit. The point is a real number of which only the whole units have
// been drawn; it gets further random bits as the scan needs them.
func (c *LogCascade) proposeFine(id uint16, point uint64, src rand.Source) (at uint32, onEdge bool) {
	for unit := c.unit; id != 0; {
		o := &c.octaves.byID[id]
		for unit > int(o.exp) {
			if point >= c.slices { // past all that is left
				return 0, false
			}
			step := min(unit-int(o.exp), maxRefinement)
			point = point<<step | src.Uint64()>>(64-step)
			unit -= step
		}
		if point < o.slices[0] {
			return o.locate(point)
		}
		point -= o.slices[0]
		id = o.lower
	}
	return 0, false
}

// locate finds one of the octave's slices, with no branch.
func (o *octave) locate(slice uint64) (at uint32, onEdge bool) {
	var j uint
	j, slice = descend(0, slice, o.slices[1])
	j, slice = descend(j, slice, o.slices[3+2*j&3])
	j, slice = descend(j, slice, uint64(o.levels[2*j&7].count)*slicesAt(2*j))
	place, _ := bits.Mul64(slice, reciprocals[j&7])
	return o.levels[j&7].start + uint32(place), slice+1 == (place+1)*slicesAt(j)
}

// descend steps from a node to the child that has the slice, given the left one's count.
func descend(node uint, slice, left uint64) (child uint, rest uint64) {
	right := exact.Bit(slice >= left)
	return 2*node + uint(right), slice - left&-uint64(right)
}

// acceptEdge returns true with the probability that an item fills its last slice.
func (c *LogCascade) acceptEdge(packed uint32, src rand.Source) bool {
	word := src.Uint64()
	if coin := entry.Coin(word, c.mask); coin != packed|c.mask {
		return coin < packed
	}
	_, _, edge := classify(c.book.Slots()[packed&c.mask])
	return edge.Flip(uint16(word), src)
}
