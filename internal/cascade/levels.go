package cascade

import (
	"slices"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// Levels is the form for many items.
type Levels struct {
	places    []uint32 // by item: where its entry is in its level
	mask      uint32   // of an entry's item; the bits above lead its edge's threshold
	table     table
	arena     arena
	directory directory
}

// TryUpdate makes an ordinary update: the ledger records it, the old level loses the item,
// and the new one gains it. It leaves any other, or one that is not valid, to the ledger
// and Forms.Update.
func (c *Levels) TryUpdate(items *ledger.Ledger, item int, weight float64) bool {
	return inline.Call(func() bool {
		if uint(item) >= uint(len(c.places)) {
			return false
		}
		place := c.places[item] // now, so that its cache miss overlaps the ledger's
		old, ok := items.TryUpdate(item, weight)
		if !ok {
			return false
		}
		d, k := &c.directory, normalKey(weight)
		threshold := d.grain.threshold(k)
		from, to := &d.levels[d.normalID(normalKey(old))], &d.levels[d.normalID(k)]
		slack := c.table.slack - from.worth + to.worth
		if to.count >= to.room || to.count >= to.quota || slack < 0 {
			c.move(items, item, old, weight)
			return true
		}
		c.table.slack = slack
		c.table.credit++
		words, places, mask := c.arena.words, c.places, c.mask
		from.lose(words, places, mask, place)
		to.gain(words, places, item, entry.Pack(item, threshold, mask))
		return true
	})
}

// lose takes an item out of a level, whose last entry fills the gap.
func (l *level) lose(words, places []uint32, mask, place uint32) {
	l.count--
	last := words[l.start+l.count]
	words[l.start+place], places[last&mask] = last, place
}

func (l *level) gain(words, places []uint32, item int, packed uint32) {
	words[l.start+l.count], places[item], l.count = packed, l.count, l.count+1
}

// move follows any change of weight, and mends the arena and the table.
func (c *Levels) move(items *ledger.Ledger, item int, old, weight float64) {
	d, t := &c.directory, &c.table
	if old > 0 {
		from := &d.levels[d.id(keyOf(old))]
		from.lose(c.arena.words, c.places, c.mask, c.places[item])
		t.slack -= from.worth
	}
	if weight > 0 {
		k := keyOf(weight)
		id := d.open(k)
		to := &d.levels[id]
		if to.count == to.room {
			c.arena.enlarge(d, id)
		}
		if to.count >= to.quota {
			t.provide(d, id, to.count+1)
		}
		to.gain(c.arena.words, c.places, item, entry.Pack(item, d.grain.threshold(k), c.mask))
		t.slack += to.worth
	} else if !items.Reserved() {
		c.arena.trim(d, items.Positives())
	}
	if len(d.opened) > mostOctaves(items.Positives()) {
		d.collect(items.Reserved())
		t.drop()
	}
	if t.credit++; t.slack < 0 {
		t.review(d, items)
	}
}

// cachedEntries is the number up to which finding an entry costs more than waiting for it.
const cachedEntries = 1 << 19

// Prefetch starts to load the places of the far items, and the entries of up to
// mem.PrefetchBatch near ones, whose weights and places it reads.
func (c *Levels) Prefetch(items *ledger.Ledger, far, near []int) {
	if mem.Prefetch(c.places, far); len(c.arena.words) < cachedEntries {
		return
	}
	weights, d := items.Weights(), &c.directory
	var positions [mem.PrefetchBatch]int
	for i, item := range near {
		if w := weights[item]; w > 0 {
			positions[i] = int(d.levels[d.id(keyOf(w))].start + c.places[item])
		}
	}
	mem.Prefetch(c.arena.words, positions[:len(near)])
}

// The grain changes at manyItems, and back at one part in grainGap of that.
const (
	manyItems = 1 << 15
	grainGap  = 4
)

func grainFor(n int) grain {
	if n < manyItems {
		return fourLevels
	}
	return eightLevels
}

// suit reports whether the levels can stay for n items.
func (c *Levels) suit(n int) bool {
	if c.directory.grain == fourLevels {
		return n >= minLevels && n < manyItems
	}
	return n >= manyItems/grainGap
}

// build is a counting sort of the items into their levels.
func (c *Levels) build(items *ledger.Ledger) {
	d, weights := &c.directory, items.Weights()
	d.reset(grainFor(items.Len()))
	c.places, c.mask = ledger.Follow(items, c.places), entry.MaskFor(items.Cap())
	for from, to := range items.PositiveRuns() {
		for from < to {
			if from += d.count(weights[from:to], c.places[from:to]); from < to {
				d.open(keyOf(weights[from]))
			}
		}
	}
	c.arena.layOut(d)
	for from, to := range items.PositiveRuns() {
		c.scatter(from, to)
	}
	c.table.start(d, items)
}

// count counts positive weights in their levels, up to the first whose octave is not open,
// and returns how many. It tags each with its level's id, over its threshold.
func (d *directory) count(weights []float64, tags []uint32) int {
	tags = tags[:len(weights)]
	for i, w := range weights {
		k := keyOf(w)
		id := d.id(k)
		if id <= d.grain.mask {
			return i
		}
		tags[i] = uint32(id)<<exact.CoinBits | uint32(d.grain.threshold(k))
		d.levels[id].count++
	}
	return len(weights)
}

// scatter puts items into their levels, which turns their tags into their places.
func (c *Levels) scatter(from, to int) {
	words, places, levels := c.arena.words, c.places[:to], c.directory.levels
	for item := from; item < to; item++ {
		tag := places[item]
		levels[tag>>exact.CoinBits].gain(words, places, item, entry.Pack(item, uint16(tag), c.mask))
	}
}

// follow sizes places and the entries' mask to the ledger's indices.
func (c *Levels) follow(items *ledger.Ledger) {
	if items.Cap() == len(c.places) {
		return
	}
	c.places = ledger.Follow(items, c.places)
	if mask := entry.MaskFor(items.Cap()); mask > c.mask {
		for id := range c.directory.levels {
			entry.Widen(c.arena.entries(&c.directory.levels[id]), c.mask, mask)
		}
		c.mask = mask
	}
}

// reserve makes room for n items of any weights.
func (c *Levels) reserve(n int) {
	c.directory.reserve(mostOctaves(n)+1, grainFor(min(n, manyItems)*grainGap))
	c.table.slots = mem.Reserve(c.table.slots, maxSlots)
	c.arena.words = mem.Reserve(c.arena.words, enoughFor(n))
}

func (c *Levels) copyTo(clone *Levels) {
	clone.mask, clone.table, clone.arena = c.mask, c.table, c.arena
	c.directory.copyTo(&clone.directory)
	clone.table.slots = slices.Clone(c.table.slots)
	clone.arena.words = mem.WithCap(c.arena.words, min(cap(c.arena.words), 2*len(c.arena.words)))
}
