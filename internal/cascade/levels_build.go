package cascade

import (
	"math"
	"slices"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// build puts every item into the level of its tight bound. It is a counting sort.
func (c *Levels) build(items *store.Store) {
	weights := items.Weights()
	c.closeAll()
	c.records = store.FitSlice(items, c.records[:0])
	c.mask = multiset.MaskFor(items.Span())
	c.anyLoose = false
	for from, to := range items.PositiveRuns() {
		for from < to {
			from += c.count(weights[from:to], c.records[from:to])
			if from < to {
				c.open(keyOf(weights[from]).tightBound().octave())
			}
		}
	}
	c.computeSums()
	c.arena.reserved = items.IsReserved()
	c.arena.layOut(c.levels)
	for from, to := range items.PositiveRuns() {
		c.scatter(from, to)
	}
	c.replaceTable()
}

// computeSums computes the sums of new levels from their counts.
func (c *Levels) computeSums() {
	c.sums = groupSums{}
	for id, l := range c.levels {
		c.addToSums(uint(id), bound(l.bound), uint64(l.count)*bound(l.bound).units())
		c.sums.top = max(c.sums.top, bound(l.bound).group())
	}
}

// During a build, the low 16 bits of a record are the id of the item's level, and the high 16 bits
// are the leading bits of its threshold. No entry has more than 16 bits of threshold.
const idMask = math.MaxUint16

// count adds positive weights to the counts of their levels, and stores each item's id and
// threshold in its record. It stops at the first weight whose octave is closed, and returns that
// index.
func (d *directory) count(weights []float64, records multiset.Index[struct{}]) int {
	records = records[:len(weights)]
	for i, w := range weights {
		k := keyOf(w)
		id := d.id(k.tightBound())
		if id < levelsPerOctave {
			return i
		}
		d.levels[id].count++
		records[i].Position = tightThreshold(k)&^idMask | uint32(id)
	}
	return len(weights)
}

// scatter puts the counted items with indices in [from, to) into their levels.
func (c *Levels) scatter(from, to int) {
	entries := c.arena.entries
	records := c.records[:to]
	levels := c.levels
	mask := c.mask
	for index := from; index < to; index++ {
		r := records[index].Position
		l := &levels[r&idMask]
		position := l.count
		l.count++
		tag := isTight | r<<positionBits // the last two bits of an id are the step
		records.Add(entries, l.start, position, index, r&^mask|uint32(index), tag)
	}
}

// fitRecords resizes the records to the capacity of the weight store.
func (c *Levels) fitRecords(items *store.Store) {
	if items.Cap() != len(c.records) {
		c.records = store.FitSlice(items, c.records)
	}
}

// widenMask makes the entries wide enough for every index below span.
//
// Draws depend on the width, since it determines which attempts read more random words. So the
// width follows the indices that have been in use, and never the spare capacity.
func (c *Levels) widenMask(span int) {
	mask := multiset.MaskFor(span)
	for id := range c.levels {
		multiset.Widen(c.arena.entriesOf(&c.levels[id]), c.mask, mask)
	}
	c.mask = mask
}

// grow reserves memory for n items of any weights.
func (c *Levels) grow(items *store.Store, n int, inUse bool) {
	if !inUse {
		c.records = c.records[:0]
	}
	c.fitRecords(items)
	c.reserve(numOctaves)
	c.table.slots = mem.Reserve(c.table.slots, maxSlots+slotsPerChunk)
	c.arena.reserve(n)
}

// clone returns an independent copy of c that has the given number of records.
func (c *Levels) clone(records int) *Levels {
	clone := *c
	clone.records = mem.WithLen(c.records, records)
	clone.table.slots = slices.Clone(c.table.slots)
	clone.arena.entries = mem.WithCap(c.arena.entries, len(c.arena.entries)+len(c.arena.entries)/8)
	clone.levels = slices.Clone(c.levels)
	clone.octaveSums = slices.Clone(c.octaveSums)
	return &clone
}
