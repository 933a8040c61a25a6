package cascade

// An attempt reads the source's words as the digits of a number U. U picks a level, by the table or
// by a scan, and a spot in that level. The item at the spot's place is accepted if the spot's coin
// is under the item's share of its ceiling. settle.go does that exactly.
//
// This file estimates the spot from the first word, and decides the attempts that the estimate
// leaves no doubt about. An estimate is never past the true spot, and is less than drift short of it.

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/store"
)

// A spot is how far along a level a point is, counted in items, with coinBits binary places.
type spot uint64

const coinBits = 32

func (s spot) place() uint32 { return uint32(s >> coinBits) }
func (s spot) coin() uint32  { return uint32(s) }

const (
	// drift is in the last places of a spot.
	//
	// In the table, the word's later digits would move the point within its slot by under
	// maxSlots·2^-64, and a level's reach is under 2^30 items, so that is 2^10. The reach is short
	// by under 2, and the product by under 1.
	//
	// In a scan, the later digits would add under end·2^-64 units. A tile is over end·2^-(estimatedOctaves+3)
	// of those, and an item has 5 tiles or more, so that is under 2^11/5. The product is short by under 3.
	drift = 1 << 11

	// thresholdError is more than a threshold is short of its share by, apart from the drift.
	// tightThreshold drops under 2^-29 tiles of the weight, which is 8/5 places. Its inverse is short by
	// under 1, which makes 2 more, and its shift drops 1. sharpenAll drops under 1, or rounds up by far less.
	thresholdError = 5
)

// inverses has ⌊2^34 / tiles⌋ for each step of an octave.
var inverses = [perOctave]uint32{1 << 34 / 5, 1 << 34 / 6, 1 << 34 / 7, 1 << 34 / 8}

// tightThreshold returns a weight's threshold under its tight ceiling.
func tightThreshold(k key) uint32 {
	tiles := uint32(k>>(fractionBits-31)) | 1<<31 // times 2^29
	return uint32(uint64(tiles)*uint64(inverses[k.ceiling().step()])>>31) - drift
}

// lastPlace returns the level's ceiling over 2^coinBits. That is a normal float if an item there has room.
func (l *level) lastPlace() float64 {
	return math.Float64frombits(uint64(int64(l.ceiling)+1-coinBits*perOctave) << tileBits)
}

// doubtWidth returns how far past a tight threshold a coin may be, and yet be accepted.
func (c *Levels) doubtWidth() uint32 { return c.mask + drift + thresholdError }

// nearsNextPlace reports whether the true spot may be at a later place than an estimate with this coin.
func nearsNextPlace(coin uint32) bool { return ^coin < drift }

// nearsNextSlot reports whether the true point may be in a later slot than one this far within its own.
// The later digits add under maxSlots to that, but the assembly tests 32 bits.
func nearsNextSlot(within uint64) bool { return within>>32 == math.MaxUint32 }

type verdict int

const (
	inDoubt verdict = iota
	accepted
	rejected
)

// judge decides an attempt whose coin is not under its entry's threshold.
func (c *Levels) judge(items *store.Store, l *level, packed, coin uint32) verdict {
	return inline.ValueNested(func() verdict {
		if packed&isTight == 0 {
			// The products are exact, since a ceiling has three significant bits.
			weight := items.Weights()[packed&c.mask]
			if float64(int64(coin)+drift)*l.lastPlace() <= weight {
				return accepted
			}
			if float64(coin)*l.lastPlace() >= weight && !nearsNextPlace(coin) {
				return rejected
			}
		} else if coin-packed&^c.mask > c.doubtWidth() && !nearsNextPlace(coin) {
			return rejected
		}
		return inDoubt
	})
}

// SampleTable draws an item by the table, which there must be.
//
// Out of cache, each draw misses the cache once. The CPU overlaps two such misses only if few
// instructions lie between them, so the way to the first return is kept as short as can be.
func (c *Levels) SampleTable(items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for {
			word := src.Uint64()
			slot, within := bits.Mul64(word, uint64(len(c.table.slots)))
			l := &c.levels[c.table.slots[slot]]
			estimate, _ := bits.Mul64(within, l.reach)
			if at := spot(estimate); at.place() < l.count {
				packed := c.arena.entries[l.start+at.place()]
				if at.coin()|c.mask < packed {
					return int(packed & c.mask)
				}
				switch c.judge(items, l, packed, at.coin()) {
				case accepted:
					return int(packed & c.mask)
				case rejected:
					continue
				}
			} else if l.reach != 0 && !nearsNextSlot(within) {
				continue
			}
			if index, ok := c.settleTable(items, word, src); ok {
				return index
			}
			// A source of zeros always picks the tail, which may reject it for ever. A scan does not.
			// A rejection says nothing of the item, so any exact method may follow one.
			if word == 0 {
				return c.SampleScan(items, src)
			}
		}
	})
}

// A scan lays the levels end to end, from the heaviest octave down, and picks a point before an end
// that is past them all. The end is at most 1 + 1/128 times their sum, so a draw takes under
// 129/128 · 7/4 < 1.77 attempts on average.
//
// It starts at the highest octave whose least ceiling is not over the end. A ceiling k octaves below that
// is at most 2^(1-k) of the end, so a scan of n items passes under log₂ n + 4 octaves on average.
// An estimate passes estimatedOctaves at most, and only those of the window.
const estimatedOctaves = 40

// scanEnd returns the end of a scan, in the window's units.
func (c *Levels) scanEnd(items *store.Store) uint64 {
	return c.window.sum + perOctave*uint64(items.NumPositive())
}

// scanTop returns the octave at which a scan starts. A ceiling has over 2^2 tiles.
func (c *Levels) scanTop(end uint64) int { return c.window.unit + bits.Len64(end|1) - 3 }

// reciprocals has ⌊(2^64 - 1) / tiles⌋ for each step of an octave.
var reciprocals = [perOctave]uint64{math.MaxUint64 / 5, math.MaxUint64 / 6, math.MaxUint64 / 7, math.MaxUint64 / 8}

// estimateByScan returns the level that a word picks, and about where. It returns tailID if the
// point is past the octaves that an estimate passes. It starts at an octave that no item is above.
func (c *Levels) estimateByScan(word, end uint64, octave int) (id uint, at spot) {
	w := &c.window
	whole, places := bits.Mul64(word, end)
	for last := max(c.scanTop(end)-estimatedOctaves, w.unit); whole >= w.byOctave[uint(octave)%ring]; octave-- {
		if octave <= last {
			return tailID, 0
		}
		whole -= w.byOctave[uint(octave)%ring]
	}
	l, first := c.levelsOf(octave)
	var starts [perOctave]uint64
	starts[1] = uint64(l[0].count) * l[0].units
	starts[2] = uint64(l[1].count)*l[1].units + starts[1]
	starts[3] = uint64(l[2].count)*l[2].units + starts[2]
	later := exact.CountIfLess(0, whole, starts[1])
	later = exact.CountIfLess(later, whole, starts[2])
	later = exact.CountIfLess(later, whole, starts[3])
	step := (perOctave - 1 - later) % perOctave
	whole -= starts[step]

	// The point in tiles, with coinBits places, is a 96-bit number shifted right.
	shift := uint(octave-w.unit) % 64
	tiles := (whole<<coinBits|places>>coinBits)>>shift | whole>>coinBits<<1<<(63-shift)
	estimate, _ := bits.Mul64(tiles, reciprocals[step])
	return first + uint(step), spot(estimate)
}

// SampleScan draws an item with no table. A weight must be positive.
func (c *Levels) SampleScan(items *store.Store, src rand.Source) int {
	for c.window.sum > 0 {
		word := src.Uint64()
		end := c.scanEnd(items)
		if id, at := c.estimateByScan(word, end, c.scanTop(end)); id != tailID {
			l := &c.levels[id]
			packed := c.arena.entries[l.start+at.place()]
			if at.coin()|c.mask < packed {
				return int(packed & c.mask)
			}
			switch c.judge(items, l, packed, at.coin()) {
			case accepted:
				return int(packed & c.mask)
			case rejected:
				continue
			}
		}
		if index, ok := c.settleScan(items, word, src); ok {
			return index
		}
	}
	panic(exact.ConcurrentModification)
}
