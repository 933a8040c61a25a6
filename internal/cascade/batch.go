package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// attempts holds the state of a batch of attempts. A batch is processed in three passes: compute
// the positions of all entries, load the entries, and accept or reject them. The second pass has no
// branch that can be mispredicted, so its cache misses overlap.
type attempts struct {
	entries [simd.BatchSize]uint32 // before the second pass, their positions in the arena
	coins   [simd.BatchSize]uint32
	ids     [simd.BatchSize]uint32 // of the levels
}

// An attempt that has no entry loads position 0 of the arena, which holds noEntry. Its coin is
// chosen so that comparing it with noEntry rejects the attempt, or leaves the attempt undecided.
const (
	noEntry       = isTight
	rejectedCoin  = 1<<coinBits - 1
	undecidedCoin = noEntry
)

// AttemptBatch makes one attempt for each random word, of which there may be up to simd.BatchSize.
// It writes the accepted items to dst[:n]. At least one weight must be positive.
func (c *Levels) AttemptBatch(items *store.Store, words []uint64, src rand.Source, dst []int) (n int) {
	var a attempts
	attemptExactly := (*Levels).attemptSearchExactly
	if c.hasTable() {
		attemptExactly = (*Levels).attemptTableExactly
		c.proposeByTable(words, c.proposeVector(words, &a), &a)
	} else {
		c.proposeBySearch(items, words, &a)
	}
	entries := c.arena.entries
	for i, position := range a.entries[:len(words)] {
		a.entries[i] = entries[position]
	}
	if c.anyLoose {
		c.fillLooseThresholds(items, len(words), &a)
	}
	dst = dst[:len(words)]
	for i := 0; ; i++ {
		i, n = c.acceptVector(&a, i, dst, n)
		i, n = c.acceptAll(&a, i, dst, n)
		if i == len(words) {
			return n
		}
		if index, accepted := attemptExactly(c, items, words[i], src); accepted {
			dst[n] = index
			n++
		}
	}
}

// proposeByTable is the first pass. It sets the position, the coin and the id of each attempt from
// i on.
func (c *Levels) proposeByTable(words []uint64, i int, a *attempts) {
	positions := a.entries[:len(words)]
	coins, ids := a.coins[:len(words)], a.ids[:len(words)]
	slots, levels := c.table.slots, c.levels
	for ; uint(i) < uint(len(words)); i++ {
		slot, fraction := bits.Mul64(words[i], uint64(len(slots)))
		id := slots[slot]
		l := &levels[id]
		estimate, _ := bits.Mul64(fraction, l.slotCapacity)
		at := offset(estimate)
		ids[i] = uint32(id)
		if id == tailID || nearsNextSlot(fraction) || nearsNextPosition(at.coin()) {
			positions[i], coins[i] = 0, undecidedCoin
			continue
		}
		outside := uint32(exact.BoolToInt(at.position() < l.count)) - 1 // all ones if there is no item
		positions[i] = (l.start + at.position()) &^ outside
		coins[i] = at.coin() | rejectedCoin&outside
	}
}

// proposeBySearch is like proposeByTable, for a cascade that has no lookup table.
func (c *Levels) proposeBySearch(items *store.Store, words []uint64, a *attempts) {
	for i, word := range words {
		id, at := c.estimateBySearch(word, items.NumPositive())
		a.ids[i] = uint32(id)
		switch {
		case id == emptyID:
			a.entries[i], a.coins[i] = 0, rejectedCoin
		case id == tailID || nearsNextPosition(at.coin()):
			a.entries[i], a.coins[i] = 0, undecidedCoin
		default:
			a.entries[i], a.coins[i] = c.levels[id].start+at.position(), at.coin()
		}
	}
}

// fillLooseThresholds computes thresholds from the current weights for the loose items among the
// first n entries. The last pass can then treat all entries alike.
func (c *Levels) fillLooseThresholds(items *store.Store, n int, a *attempts) {
	var loose [simd.BatchSize]uint8
	count := 0
	for i, entry := range a.entries[:n] {
		loose[uint8(count)] = uint8(i)
		count += exact.BoolToInt(entry&isTight == 0)
	}
	weights := items.Weights()
	levels, mask := c.levels, c.mask
	for _, i := range loose[:count] {
		index := a.entries[i] & mask
		ratio := int64(weights[index] / levels[a.ids[i]].coinUnit())
		a.entries[i] = uint32(ratio-estimateError)&^mask | index
	}
}

// acceptAll is the last pass. It appends the accepted items of attempts i to len(dst)-1 to dst[:n],
// where n ≤ i. It stops at the first undecided attempt, and returns the index of that attempt and
// the new n. It may overwrite the rest of dst.
func (c *Levels) acceptAll(a *attempts, i int, dst []int, n int) (next, newN int) {
	entries, coins := a.entries[:len(dst)], a.coins[:len(dst)]
	mask, width := c.mask, c.undecidedWidth()
	for ; uint(i) < uint(len(dst)); i++ {
		excess := uint64(coins[i]) - uint64(entries[i]&^mask)
		if uint32(excess) <= width {
			break
		}
		dst[n] = int(entries[i] & mask)
		n += int(excess >> 63) // 1 if the coin is below the threshold
	}
	return i, n
}
