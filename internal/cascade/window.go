package cascade

import (
	"iter"
	"math/bits"

	"github.com/weighted/weighted/internal/store"
)

// A window keeps the sum of the ceilings in one integer, whose unit is the tile of some octave. A
// ceiling of a lighter octave counts as 0, and is at most 4 units. When the sum leaves its bounds,
// the window moves, and the sum is taken afresh.
//
// Invariants, between changes, while a weight is positive:
//   - The ledger has at most mostItems items.
//   - minSum ≤ least ≤ sum < maxSum.
//   - A level in the window has its units, and any other has 0.
//
// So what the sum leaves out is at most 4·mostItems, which is 1/128 of it.
type window struct {
	unit      int     // the octave
	last      ceiling // the greatest that fits
	sum       uint64
	least     uint64 // a table raises it; see giveSlots
	spread    uint64 // maxSum - least
	mostItems int
	rose      bool // the sum was too large, when the window last moved

	byOctave [ring]uint64 // the parts of the sum, by the octave's number modulo ring
}

const (
	maxSumBits = 61
	maxSum     = 1 << maxSumBits

	// A window is as many octaves high as keep a ceiling within maxSum. Adding one cannot overflow.
	windowOctaves = maxSumBits - 2

	// ring is more than windowOctaves. It divides subnormalOctaves, so sumOf need not add that.
	ring = 64

	// A window that moves leaves its sum this many bits from one of the bounds.
	leewayBits = 6
)

// sumOf returns the part of the sum that a ceiling adds to.
func (w *window) sumOf(c ceiling) *uint64 { return &w.byOctave[uint(c>>levelBits)%ring] }

func (w *window) allows(sum uint64) bool { return sum-w.least < w.spread }

func (w *window) minSum() uint64 { return 512 * uint64(w.mostItems) }

func (w *window) setLeast(least uint64) {
	w.least = min(least, maxSum)
	w.spread = maxSum - w.least
}

func (w *window) setUnit(octave int) {
	w.unit = octave
	w.last = firstCeiling(octave+windowOctaves) - 1
}

// askForReview makes the window allow no sum.
func (w *window) askForReview() { w.spread = 0 }

// review restores the window's invariants, and replaces the table or drops it.
func (c *Levels) review(items *store.Store) {
	w := &c.window
	w.mostItems = items.Len() + items.Len()/4 + 1
	c.dropTable()
	switch {
	case items.NumPositive() == 0:
		w.sum = 0
		return
	case w.sum >= maxSum || w.sum < w.minSum():
		// The sum is left at the low end after a rise, and at the high end after a fall, but one move
		// late. So a total that slides has the whole range ahead of it, and one that has turned has the
		// whole range to swing back through.
		rose := w.sum >= maxSum
		if w.rose {
			c.moveWindow(items, bits.Len64(w.minSum())+leewayBits)
		} else {
			c.moveWindow(items, maxSumBits-leewayBits)
		}
		w.rose = rose
	}
	c.earn(items, 0)
}

// moveWindow chooses the unit in which the total is from 2^sumBits up to twice that. No ceiling is
// twice its weight, so the sum is under 2^(sumBits+2). It visits 2·windowOctaves, whatever the weights.
func (c *Levels) moveWindow(items *store.Store, sumBits int) {
	w := &c.window
	for octave := range c.openOctaves(w.unit) {
		l, _ := c.levelsOf(octave)
		l[0].units, l[1].units, l[2].units, l[3].units = 0, 0, 0, 0
	}
	w.setUnit(octaveOver(items.Total().Log2()) + levelBits - sumBits)
	w.sum = 0
	clear(w.byOctave[:])
	for octave := range c.openOctaves(w.unit) {
		c.weigh(octave)
	}
}

// openOctaves yields the open octaves from the top of the window down to the lightest.
func (c *Levels) openOctaves(lightest int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for octave := min(c.window.last.octave(), maxOctaves-1); octave >= max(lightest, noOctave+1); octave-- {
			if c.first[octave] != 0 && !yield(octave) {
				return
			}
		}
	}
}

// weigh gives an open octave's levels their units, and adds their ceilings to the sum, if it is in the window.
func (c *Levels) weigh(octave int) {
	w := &c.window
	if octave < w.unit || octave > w.last.octave() {
		return
	}
	l, _ := c.levelsOf(octave)
	tile := uint64(1) << (uint(octave-w.unit) & 63)
	l[0].units, l[1].units, l[2].units, l[3].units = 5*tile, 6*tile, 7*tile, 8*tile
	sum := tile * (5*uint64(l[0].count) + 6*uint64(l[1].count) + 7*uint64(l[2].count) + 8*uint64(l[3].count))
	*w.sumOf(firstCeiling(octave)) = sum
	w.sum += sum
}
