package cascade

import (
	"math"
	"slices"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
)

// build is a counting sort of the items into the levels of their tight ceilings.
func (c *Levels) build(items *store.Store) {
	weights := items.Weights()
	c.closeAll()
	c.records = store.FitSlice(items, c.records[:0])
	c.mask = multiset.MaskFor(items.Cap())
	c.anyRoom = false
	for from, to := range items.PositiveRuns() {
		for from < to {
			from += c.count(weights[from:to], c.records[from:to])
			if from < to {
				c.open(keyOf(weights[from]).ceiling().octave())
			}
		}
	}
	c.arena.layOut(c.levels)
	for from, to := range items.PositiveRuns() {
		c.scatter(from, to)
	}
	c.window = window{sum: math.MaxUint64}
	c.window.setUnit(noOctave)
	c.table.credit = maxCredit
	c.review(items)
}

// While the levels are being built, a record has its level's id under this mask, and the leading bits
// of its threshold above it. No entry has more of those.
const idMask = math.MaxUint16

// count counts positive weights in their levels, up to the first whose octave is closed, and
// returns how many. It gives their records an id and a threshold.
func (d *directory) count(weights []float64, records multiset.Index[struct{}]) int {
	records = records[:len(weights)]
	for i, w := range weights {
		k := keyOf(w)
		id := d.id(k.ceiling())
		if id < perOctave {
			return i
		}
		d.levels[id].count++
		records[i].Position = tightThreshold(k)&^idMask | uint32(id)
	}
	return len(weights)
}

// scatter puts a range of items that have been counted into their levels.
func (c *Levels) scatter(from, to int) {
	entries, records := c.arena.entries, c.records[:to]
	levels, mask := c.levels, c.mask
	for index := from; index < to; index++ {
		r := records[index].Position
		l := &levels[r&idMask]
		place := l.count
		l.count++
		tag := isTight | r<<placeBits // an id ends in its ceiling's step
		records.Add(entries, l.start, place, index, r&^mask|uint32(index), tag)
	}
}

// fitIndices sizes the records and the entries' mask to the ledger's indices.
func (c *Levels) fitIndices(items *store.Store) {
	if items.Cap() == len(c.records) {
		return
	}
	c.records = store.FitSlice(items, c.records)
	if mask := multiset.MaskFor(items.Cap()); mask > c.mask {
		for id := range c.levels {
			multiset.Widen(c.arena.entriesOf(&c.levels[id]), c.mask, mask)
		}
		c.mask = mask
	}
}

// grow reserves memory for n items of any weights.
func (c *Levels) grow(items *store.Store, n int, inUse bool) {
	if inUse {
		c.fitIndices(items)
	} else {
		c.records = store.FitSlice(items, c.records[:0])
	}
	c.levels = mem.Reserve(c.levels, maxOctaves*perOctave)
	c.table.slots = mem.Reserve(c.table.slots, maxSlots)
	c.arena.entries = mem.Reserve(c.arena.entries, enoughFor(n))
}

func (c *Levels) clone() *Levels {
	clone := *c
	clone.records = mem.WithLen(c.records, len(c.records))
	clone.table.slots = slices.Clone(c.table.slots)
	clone.arena.entries = mem.WithCap(c.arena.entries, len(c.arena.entries)+len(c.arena.entries)/8)
	clone.levels = slices.Clone(c.levels)
	return &clone
}
