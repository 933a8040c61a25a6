package weighted

import (
	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// LogCascade is the structure of Hagerup, Mehlhorn and Munro with one layer, as
// the paper recommends. It groups items into levels of nearly equal weight; a
// draw scans the occupied levels from the heaviest down, and picks within one by
// rejection. At least eight attempts in nine succeed, and draws are exact.
//
// A change takes amortized constant time, whatever its size. The zero value is an
// empty sampler.
type LogCascade struct {
	items
	octaves octaves
	arena   arena
	places  []uint32 // by item: where its entry is in its level
	mask    uint32   // of an entry's item; the bits above lead its edge's threshold

	// A draw picks a point below bound, in units of 2^unit. A slice finer than the
	// unit counts as a whole one there, and the excess is rejected.
	bound  uint64
	unit   int
	slices uint64 // in all octaves, whatever their size
}

// bound is kept between 2^minBoundBits and 2^maxBoundBits. The excess, at most
// 16·MaxLen, and Lemire's rejection are then both rare.
const (
	minBoundBits = 41
	newBoundBits = 46
	maxBoundBits = 56
)

// NewLogCascade returns a LogCascade that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewLogCascade(weights []float64) (*LogCascade, error) {
	return construct[LogCascade](weights)
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (c *LogCascade) Update(index int, weight float64) error {
	place := peek(c.places, index)
	old, err := c.book.Update(index, weight)
	if err == nil {
		c.change(index, place, old, weight)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Insert(weight float64) (index int, err error) {
	if index, err = c.book.Insert(weight); err == nil {
		c.follow()
		c.change(index, 0, 0, weight)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (c *LogCascade) Remove(index int) error {
	place := peek(c.places, index)
	old, err := c.book.Remove(index)
	if err == nil {
		c.change(index, place, old, 0)
		c.follow()
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (c *LogCascade) Reset(weights []float64) error {
	return thenBuild(c.book.Reset(weights), c.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (c *LogCascade) UnmarshalBinary(data []byte) error {
	return thenBuild(c.book.Restore(data), c.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (c *LogCascade) Grow(n int) {
	c.book.Grow(n)
	if n += c.Len(); n > 0 {
		c.follow()
		c.octaves.reserve(n)
		c.arena.reserve(n)
	}
}

// Clone returns an independent copy that draws as c does.
func (c *LogCascade) Clone() *LogCascade {
	clone := *c
	clone.book, clone.octaves = c.book.Clone(), c.octaves.clone()
	clone.arena.words, clone.places = mem.Clone(c.arena.words), mem.Clone(c.places)
	return &clone
}

// follow sizes places and the entries' mask to the ledger's indices.
func (c *LogCascade) follow() {
	if c.book.Cap() == len(c.places) {
		return
	}
	if c.octaves.byID == nil {
		c.octaves.reset()
	}
	c.places = mem.WithLen(c.places, c.book.Cap())
	if mask := entry.MaskFor(c.book.Cap()); mask > c.mask {
		for id := range c.octaves.byID {
			for _, l := range c.octaves.byID[id].levels {
				entry.Widen(c.arena.entries(&l), c.mask, mask)
			}
		}
		c.mask = mask
	}
}

// build is a counting sort of the items into their levels.
func (c *LogCascade) build() {
	d, weights := &c.octaves, c.book.Slots()
	d.reset()
	c.follow()
	for from, to := range c.book.PositiveRuns() {
		for item := from; item < to; item++ {
			exp, j, _ := classify(weights[item])
			id := d.find(exp)
			if id == 0 {
				id = d.open(exp)
			}
			l := &d.byID[id].levels[j]
			c.places[item] = l.count
			l.count++
		}
	}
	c.layOut()
	for from, to := range c.book.PositiveRuns() {
		for item := from; item < to; item++ {
			exp, j, edge := classify(weights[item])
			start := d.byID[d.find(exp)].levels[j].start
			c.arena.words[start+c.places[item]] = entry.Pack(item, edge.Threshold(), c.mask)
		}
	}
	c.rescale()
}

// layOut gives a region to each level that has a count, and sums the slices.
func (c *LogCascade) layOut() {
	size := 0
	for id := range c.octaves.byID {
		for _, l := range c.octaves.byID[id].levels {
			size += exact.Bit(l.count > 0) * (headerSize + int(roomFor(l.count)))
		}
	}
	c.arena = arena{words: mem.Reserve(c.arena.words[:0], size+size/2)}
	c.slices = 0
	for id := range c.octaves.byID {
		o := &c.octaves.byID[id]
		for j := range uint(levelsPerOctave) {
			if l := &o.levels[j]; l.count > 0 {
				l.start = c.arena.carve(uint16(id), j, roomFor(l.count))
				o.count(j, uint64(l.count)*slicesAt(j))
			}
		}
		c.slices += o.slices[0]
	}
}

// change moves an item between levels, for a change that the ledger already has.
func (c *LogCascade) change(item int, place uint32, old, weight float64) {
	d := &c.octaves
	if old > 0 {
		exp, j, _ := classify(old)
		id := d.find(exp)
		o := &d.byID[id]
		l := &o.levels[j]
		l.count--
		last := c.arena.words[l.start+l.count]
		c.arena.words[l.start+place] = last
		c.places[last&c.mask] = place
		c.account(o, j, -slicesAt(j))
		if o.slices[0] == 0 {
			d.close(id)
		}
	}
	if weight > 0 {
		exp, j, edge := classify(weight)
		id := d.find(exp)
		if id == 0 {
			id = d.open(exp)
		}
		o := &d.byID[id]
		l := &o.levels[j]
		if c.arena.isFull(l) {
			c.arena.enlarge(d, id, j)
		}
		c.arena.words[l.start+l.count] = entry.Pack(item, edge.Threshold(), c.mask)
		c.places[item] = l.count
		l.count++
		c.account(o, j, slicesAt(j))
	} else {
		c.arena.trim(d, c.book.Positives())
	}
	if c.bound < 1<<minBoundBits || c.bound >= 1<<maxBoundBits {
		c.rescale()
	}
}

// account adds one item's slices, which may be negated, to every sum they are in.
// An item too heavy for the unit takes bound out of range without overflowing it.
func (c *LogCascade) account(o *octave, j uint, slices uint64) {
	o.count(j, slices)
	c.slices += slices
	c.bound += slices << (min(max(int(o.exp)-c.unit, 0), maxBoundBits) & 63)
}

// rescale picks the unit afresh. It visits only the octaves above the unit, which
// are fewer than newBoundBits.
func (c *LogCascade) rescale() {
	byID := c.octaves.byID
	unit, bound := c.book.Total().Log2()-newBoundBits, c.slices
	for id := byID[0].lower; id != 0 && int(byID[id].exp) > unit; id = byID[id].lower {
		o := &byID[id]
		bound += o.slices[0]<<((int(o.exp)-unit)&63) - o.slices[0]
	}
	c.unit, c.bound = unit, bound
}
