package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// A batch makes a block of attempts in steps: it finds all their entries, then reads them, then
// judges them. No step that reads has a branch to mispredict, so the cache misses overlap.
type attempts struct {
	entries [simd.BatchSize]uint32 // at first their positions
	coins   [simd.BatchSize]uint32
	ids     [simd.BatchSize]uint32 // of their levels
}

// An attempt that has no entry reads the arena's first. Its coin then surely loses, or is in doubt.
const (
	noEntry      = isTight
	losingCoin   = 1<<coinBits - 1
	doubtfulCoin = noEntry
)

// Attempt makes an attempt with each of up to simd.Block words, and writes the accepted items to
// dst[:kept]. A weight must be positive.
func (c *Levels) Attempt(items *store.Store, words []uint64, src rand.Source, dst []int) (kept int) {
	var a attempts
	settle := (*Levels).settleScan
	if c.hasTable() {
		settle = (*Levels).settleTable
		c.proposeByTable(words, c.proposeVector(words, &a), &a)
	} else {
		c.proposeByScan(items, words, &a)
	}
	entries := c.arena.entries
	for i, position := range a.entries[:len(words)] {
		a.entries[i] = entries[position]
	}
	if c.anyRoom {
		c.sharpenAll(items, len(words), &a)
	}
	dst = dst[:len(words)]
	for i := 0; ; i++ {
		i, kept = c.keepVector(&a, i, dst, kept)
		i, kept = c.keep(&a, i, dst, kept)
		if i == len(words) {
			return kept
		}
		if index, accepted := settle(c, items, words[i], src); accepted {
			dst[kept] = index
			kept++
		}
	}
}

// proposeByTable gives each attempt from i on its position, its coin and its id.
func (c *Levels) proposeByTable(words []uint64, i int, a *attempts) {
	positions, coins, ids := a.entries[:len(words)], a.coins[:len(words)], a.ids[:len(words)]
	slots, levels := c.table.slots, c.levels
	for ; uint(i) < uint(len(words)); i++ {
		slot, within := bits.Mul64(words[i], uint64(len(slots)))
		id := slots[slot]
		l := &levels[id]
		estimate, _ := bits.Mul64(within, l.reach)
		at := spot(estimate)
		ids[i] = uint32(id)
		if id == tailID || nearsNextSlot(within) || nearsNextPlace(at.coin()) {
			positions[i], coins[i] = 0, doubtfulCoin
			continue
		}
		outside := uint32(exact.BoolToInt(at.place() < l.count)) - 1
		positions[i] = (l.start + at.place()) &^ outside
		coins[i] = at.coin() | losingCoin&outside
	}
}

// proposeByScan is proposeByTable with no table.
func (c *Levels) proposeByScan(items *store.Store, words []uint64, a *attempts) {
	end := c.scanEnd(items)
	top := c.scanTop(end)
	for top > c.window.unit && c.window.byOctave[uint(top)%ring] == 0 {
		top--
	}
	for i, word := range words {
		id, at := c.estimateByScan(word, end, top)
		a.entries[i], a.coins[i], a.ids[i] = c.levels[id].start+at.place(), at.coin(), uint32(id)
		if id == tailID || nearsNextPlace(at.coin()) {
			a.entries[i], a.coins[i] = 0, doubtfulCoin
		}
	}
}

// sharpenAll gives those of the first n entries that have room a threshold for their present weight.
func (c *Levels) sharpenAll(items *store.Store, n int, a *attempts) {
	var roomy [simd.BatchSize]uint8
	count := 0
	for i, packed := range a.entries[:n] {
		roomy[uint8(count)] = uint8(i)
		count += exact.BoolToInt(packed&isTight == 0)
	}
	weights, levels, mask := items.Weights(), c.levels, c.mask
	for _, i := range roomy[:count] {
		index := a.entries[i] & mask
		share := int64(weights[index] / levels[a.ids[i]].lastPlace())
		a.entries[i] = uint32(share-drift)&^mask | index
	}
}

// keep appends to dst[:kept] the accepted items of the attempts from i up to len(dst), and stops at
// the first that is in doubt. It may scribble on the rest of dst. kept is at most i.
func (c *Levels) keep(a *attempts, i int, dst []int, kept int) (doubtful, nowKept int) {
	entries, coins := a.entries[:len(dst)], a.coins[:len(dst)]
	mask, width := c.mask, c.doubtWidth()
	for ; uint(i) < uint(len(dst)); i++ {
		past := uint64(coins[i]) - uint64(entries[i]&^mask)
		if uint32(past) <= width {
			break
		}
		dst[kept] = int(entries[i] & mask)
		kept += int(past >> 63)
	}
	return i, kept
}
