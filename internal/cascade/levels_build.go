package cascade

import (
	"slices"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// An octave gets eight levels at manyItems, and four again at a quarter of that. The changes
// in between pay for sorting all the items afresh.
const (
	manyItems = 1 << 15
	fewItems  = manyItems / 4
)

func resolutionFor(n int) resolution {
	if n < manyItems {
		return fourLevels
	}
	return eightLevels
}

// suit reports whether the levels can stay as they are for the ledger's size.
func (c *Levels) suit(items *ledger.Ledger) bool {
	if c.directory.resolution == eightLevels {
		return items.Len() >= fewItems
	}
	return items.Len() < manyItems && items.Span() >= minLevelSpan
}

// build is a counting sort of the items into their levels.
func (c *Levels) build(items *ledger.Ledger) {
	d, weights := &c.directory, items.Weights()
	c.table.clear(d)
	c.head.used = 0
	d.reset(resolutionFor(items.Len()))
	c.records = ledger.Fit(items, c.records[:0])
	c.mask = entry.MaskFor(items.Cap())
	for from, to := range items.PositiveRuns() {
		for from < to {
			from += d.count(weights[from:to], c.records[from:to])
			if from < to {
				d.open(keyOf(weights[from]))
			}
		}
	}
	c.arena.layOut(d)
	for from, to := range items.PositiveRuns() {
		c.scatter(from, to)
	}
	c.inUse = true
	c.rebuild(items)
	c.publish(items)
}

// count counts positive weights in their levels, up to the first whose octave is closed, and
// returns how many. In each one's record it leaves a tag: the level's id, over the threshold.
func (d *directory) count(weights []float64, records []record) int {
	records = records[:len(weights)]
	for i, w := range weights {
		k := keyOf(w)
		id := d.id(k)
		if id < d.perOctave() {
			return i
		}
		records[i].Place = uint32(id)<<exact.CoinBits | uint32(d.threshold(k))
		d.levels[id].count++
	}
	return len(weights)
}

// scatter puts a range of items into their levels, which turns their tags into their places.
func (c *Levels) scatter(from, to int) {
	entries, records := c.arena.entries, c.records[:to]
	levels, mask := c.directory.levels, c.mask
	for index := from; index < to; index++ {
		tag := records[index].Place
		levels[tag>>exact.CoinBits].gain(entries, records, index, entry.Pack(index, uint16(tag), mask))
	}
}

// retire takes the levels out of use, and keeps their memory.
func (c *Levels) retire() {
	c.inUse = false
	c.tableDrawsAll = false
	c.changes++
}

// fitIndices sizes the records and the entries' mask to the ledger's indices.
func (c *Levels) fitIndices(items *ledger.Ledger) {
	if items.Cap() == len(c.records) {
		return
	}
	c.records = ledger.Fit(items, c.records)
	mask := entry.MaskFor(items.Cap())
	if !c.inUse || mask <= c.mask {
		return
	}
	for id := range c.directory.levels {
		entry.Widen(c.arena.entriesOf(&c.directory.levels[id]), c.mask, mask)
	}
	c.mask = mask
}

// reserve makes room for n items of any weights.
func (c *Levels) reserve(items *ledger.Ledger, n int) {
	c.fitIndices(items)
	finest := fourLevels
	if n >= fewItems {
		finest = eightLevels
	}
	// A change opens one octave more than may stay open, and the rebuild one for each item of the head.
	c.directory.reserve(mostOctaves(n)+1+headSize, finest)
	c.table.slots = mem.Reserve(c.table.slots, maxSlots)
	c.arena.entries = mem.Reserve(c.arena.entries, enoughFor(n))
	c.head.tree.Reserve(headSize)
}

func (c *Levels) clone() *Levels {
	clone := *c
	clone.records = mem.WithLen(c.records, len(c.records))
	clone.table.slots = slices.Clone(c.table.slots)
	clone.arena.entries = mem.WithCap(c.arena.entries, c.arena.limit)
	clone.directory.levels = slices.Clone(c.directory.levels)
	clone.directory.opened = slices.Clone(c.directory.opened)
	clone.head.tree = c.head.tree.Clone()
	return &clone
}
