package cascade

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// subject_test.go fills these in.
var (
	Subject samplertest.Subject
	PartsOf func(samplertest.Sampler) (*ledger.Ledger, *Cascade)
)

func init() { Subject.Inspect = inspect }

// levelsOf returns the parts of a sampler that must be in the level form.
func levelsOf(t testing.TB, s samplertest.Sampler) (*ledger.Ledger, *Levels) {
	items, c := PartsOf(s)
	require.True(t, c.InLevels(), "the test has not reached the level form")
	return items, c.Levels()
}

// A state is a form, and what draws in it.
type state string

const (
	smallTree    state = "a small tree"
	resting      state = "a tree, while the levels rest"
	tableAlone   state = "a table alone"
	headAlone    state = "a head alone"
	headAndTable state = "a head and a table"
)

func stateOf(s samplertest.Sampler) state {
	switch _, c := PartsOf(s); {
	case c.TableDrawsAll():
		return tableAlone
	case c.InLevels() && c.levels.hasHeadAndTable():
		return headAndTable
	case c.InLevels():
		return headAlone
	case c.isResting():
		return resting
	}
	return smallTree
}

// forbidRest makes levels behave as those of a span past prefix.MaxSize do.
func forbidRest(s samplertest.Sampler) {
	if _, c := PartsOf(s); c.InLevels() {
		c.levels.restEnd = math.MaxInt64
	}
}

// spendCredit leaves levels in debt.
func spendCredit(s samplertest.Sampler) {
	if _, c := PartsOf(s); c.InLevels() {
		c.levels.paidAt = c.levels.changes + 100
	}
}

// putUnderHead rebuilds levels as if they had no credit.
func putUnderHead(t testing.TB, s samplertest.Sampler) {
	items, c := levelsOf(t, s)
	forbidRest(s)
	spendCredit(s)
	c.rebuild(items)
	c.publish(items)
}

// inspect reads each item's probability back, in whichever form.
func inspect(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	if items.Positives() == 0 {
		samplertest.RequireNothingToDraw(t, s)
		require.False(t, c.TableDrawsAll())
	}
	if c.InLevels() {
		require.GreaterOrEqual(t, items.Span(), minLevelSpan)
		inspectLevels(t, s)
	} else {
		require.False(t, c.TableDrawsAll())
		inspectTree(t, s, false)
	}
}

// inspectTree holds the draws to the definition of a choice.
func inspectTree(t testing.TB, s samplertest.Sampler, widely bool) {
	items, c := PartsOf(s)
	require.False(t, c.InLevels())
	require.LessOrEqual(t, items.Span(), c.tree.Size())
	if items.Positives() > 0 {
		choice := samplertest.ChoiceOfFloats(items.Weights()[:items.Span()])
		choice.Require(t, widely, func(src rand.Source) int {
			index, _ := s.Sample(src)
			return index
		})
		// The word takes each place of a batch in turn: those of the vector loop, and one after them.
		r := samplertest.Seeded(1)
		choice.Require(t, widely, func(src rand.Source) int {
			var words [kernel.Lanes + 1]uint64
			for i := range words {
				words[i] = r.Uint64()
			}
			at := r.IntN(len(words))
			words[at] = src.Uint64()
			var batch [len(words)]int
			c.SampleTreeInto(items, words[:], src, batch[:])
			return batch[at]
		})
	}
}

// inUnits returns n·2^exp in samplertest.Units.
func inUnits(n uint64, exp int) *big.Int {
	units := new(big.Int).SetUint64(n)
	return units.Lsh(units, uint(exp-samplertest.UnitExp))
}

func (d *directory) tileExpOf(id uint) int { return d.tileExp(d.octaveOf(id)) }

// sizeOf returns how much of a scan a level takes.
func sizeOf(d *directory, id uint) *big.Int {
	return inUnits(uint64(d.levels[id].count)*d.tiles(id), d.tileExpOf(id))
}

// scanOrder returns the levels that have items and are below an octave, as a scan meets them.
func scanOrder(d *directory, below int) (ids []uint) {
	for id := range uint(len(d.levels)) {
		if d.levels[id].count > 0 && d.octaveOf(id) < below {
			ids = append(ids, id)
		}
	}
	rank := func(id uint) int { return d.octaveOf(id)*maxLevels + int(id&d.levelMask) }
	slices.SortFunc(ids, func(a, b uint) int { return rank(b) - rank(a) })
	return ids
}

// pointAt returns the point of a slot that is offset into it, in its level's order.
func pointAt(c *Levels, position, offset uint64) uint64 {
	return position<<pointBits | offset ^ uint64(c.table.slots[position])%(1<<pointBits)>>exact.CoinBits<<exact.CoinBits
}

// slotsOf returns the positions of each level's slots, which must be in the order of their ranks.
func slotsOf(t testing.TB, c *Levels) map[uint][]uint64 {
	positions := map[uint][]uint64{}
	for position := range c.table.bound >> pointBits {
		id, first := c.table.locate(pointAt(c, position, 0))
		_, last := c.table.locate(pointAt(c, position, 1<<pointBits-1))
		rank, shift := uint64(len(positions[id])), exact.CoinBits
		if id != tailID {
			shift += c.directory.tileExpOf(id) - c.table.unitExp
		}
		if first != rank<<pointBits>>shift || last != ((rank+1)<<pointBits-1)>>shift || int(c.table.slots[position]&63) != shift {
			t.Fatalf("slot %d does not follow the others of level %d", position, id)
		}
		positions[id] = append(positions[id], position)
	}
	return positions
}

func (t *table) unitsOf(slots int) *big.Int { return inUnits(uint64(slots), t.unitExp+unitBits) }

// inspectLevels checks that the table reaches every tile once, and reads the items' masses out of
// the tiles and the head.
func inspectLevels(t testing.TB, s samplertest.Sampler) {
	items, c := levelsOf(t, s)
	d, masses, slots := &c.directory, samplertest.Masses{}, slotsOf(t, c)
	tail := new(big.Int)
	for _, id := range scanOrder(d, maxOctaves) {
		switch {
		case d.octaveOf(id) < c.table.lightest && slots[id] == nil:
			tail.Add(tail, sizeOf(d, id))
			require.Zero(t, d.levels[id].itemUnits)
		case d.octaveOf(id) < c.table.lightest || c.table.unitsOf(len(slots[id])).Cmp(sizeOf(d, id)) < 0:
			t.Fatalf("the slots of level %d do not cover it once", id)
		}
		inspectLevel(t, items, c, id, masses)
	}
	require.LessOrEqual(t, tail.Cmp(c.table.unitsOf(len(slots[tailID]))), 0, "the tail's slots cover it")
	inspectHead(t, c, masses)
	masses.RequireExact(t, s)
	require.LessOrEqual(t, len(d.opened), mostOctaves(items.Expected()))
	requireCheapDraws(t, s)
}

func inspectLevel(t testing.TB, items *ledger.Ledger, c *Levels, id uint, masses samplertest.Masses) {
	d := &c.directory
	l, each, octave := &d.levels[id], d.tiles(id), d.octaveOf(id)
	if uint(d.first[octave]) != id&^d.levelMask || l.count > l.room || d.marked[octave/64]>>(octave%64)&1 == 0 {
		t.Fatalf("level %d is out of reach", id)
	}
	for place, packed := range c.arena.entriesOf(l) {
		index, first := int(packed&c.mask), uint64(place)*each
		fill := d.fill(keyOf(items.Weights()[index]))
		if packed != entry.Pack(index, fill.Threshold(), c.mask) || int(c.records[index].Place) != place {
			t.Fatalf("item %d has a stale entry or record", index)
		}
		full := tile{id: uint32(id), position: l.start + uint32(place)}
		edge := tile{full.id, full.position, math.MaxUint32}
		if d.tileOf(id, first, l.count) != edge || d.tileOf(id, first+1, l.count) != full || d.tileOf(id, first+each-1, l.count) != full {
			t.Fatalf("item %d does not have its tiles", index)
		}
		masses.Add(index, (each-1)<<fill.Bits+fill.Below+1, d.tileExpOf(id)-samplertest.UnitExp-int(fill.Bits))
	}
}

// inspectHead reads the head's masses on the scale at which its place for the table has the table's capacity.
func inspectHead(t testing.TB, c *Levels, masses samplertest.Masses) {
	h := &c.head
	if h.isEmpty() {
		return
	}
	unscaled := func(place int) *big.Int {
		units := samplertest.Units(h.weights[place])
		return units.Lsh(units, uint(c.table.headShift()))
	}
	require.Zero(t, unscaled(tablePlace).Cmp(c.table.unitsOf(len(c.table.slots))))
	for place := tablePlace + 1; place < headSize; place++ {
		index := int(h.items[place])
		if h.used>>place&1 == 0 {
			require.Zero(t, h.weights[place])
			continue
		}
		require.Equal(t, inHead+uint32(place), c.records[index].Place)
		require.NotContains(t, masses, index)
		masses[index] = unscaled(place)
	}
	samplertest.ChoiceOfFloats(h.weights[:]).Require(t, false, func(src rand.Source) int {
		return h.choose(src.Uint64(), src)
	})
}

// requireCheapDraws bounds what a draw may cost, in any state: its attempts, the share of those that
// scan the tail, and how often a filter is in doubt.
func requireCheapDraws(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	if items.Positives() == 0 {
		return
	}
	if !c.InLevels() {
		requireSureFilter(t, &c.tree, items.Weights())
		return
	}
	l := c.levels
	proposed := l.table.unitsOf(len(l.table.slots))
	for places := l.head.used; places != 0; places &= places - 1 {
		proposed.Add(proposed, samplertest.Units(items.Weights()[l.head.items[lowest(places)]]))
	}
	attempts, _ := new(big.Rat).SetFrac(proposed, samplertest.TotalUnits(s)).Float64()
	require.Less(t, attempts, 2.0, "attempts a draw")
	tailSlots := len(slotsOf(t, l)[tailID])
	require.True(t, tailSlots <= 1 || tailSlots <= len(l.table.slots)/minAim, "%d of %d slots are the tail's", tailSlots, len(l.table.slots))
	if !l.head.isEmpty() {
		requireSureFilter(t, &l.head.tree, l.head.weights[:])
	}
}

func requireSureFilter(t testing.TB, tree *prefix.Tree, weights []float64) {
	r := samplertest.Seeded(1)
	for range 20 {
		if _, sure := tree.Filter(weights, r.Uint64()); !sure {
			t.Fatalf("the filter is in doubt, at a total of %v", tree.Total())
		}
	}
}
