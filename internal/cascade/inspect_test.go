package cascade

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// subject_test.go fills these in.
var (
	Subject samplertest.Subject
	PartsOf func(samplertest.Sampler) (*ledger.Ledger, *Forms)
)

func init() { Subject.Inspect = inspect }

func levelsOf(s samplertest.Sampler) (*ledger.Ledger, *Levels) {
	items, f := PartsOf(s)
	return items, f.Levels()
}

func formOf(s samplertest.Sampler) form {
	if _, f := PartsOf(s); f.large != nil {
		return f.large.form
	}
	return denseForm
}

// inspect reads each item's probability back, in whichever form.
func inspect(t testing.TB, s samplertest.Sampler) {
	if formOf(s) == levelForm {
		require.GreaterOrEqual(t, s.Len(), minLevels)
		inspectLevels(t, s)
	} else {
		_, f := PartsOf(s)
		require.False(t, f.HasTable())
		inspectFew(t, s, false)
	}
}

// inspectFew holds the draws to the definition of a choice, among the items in their places.
func inspectFew(t testing.TB, s samplertest.Sampler, widely bool) {
	items, f := PartsOf(s)
	weights, placeOf := items.Weights()[:items.Span()], func(item int) int { return item }
	if !f.IsDense() {
		p := f.large.packed
		weights, placeOf = p.weights[:], func(item int) int { return int(f.Levels().places[item]) }
		require.Equal(t, s.Len(), p.len)
		require.Zero(t, slices.Max(append([]float64{0}, weights[p.len:]...)))
		for item, w := range s.All() {
			if place := placeOf(item); place >= p.len || int(p.items[place]) != item || weights[place] != w {
				t.Fatalf("item %d is not in its place", item)
			}
		}
	}
	if items.Positives() == 0 {
		samplertest.RequireNothingToDraw(t, s)
		return
	}
	samplertest.ChoiceOfFloats(weights).Require(t, widely, func(src rand.Source) int {
		item, _ := s.Sample(src)
		return placeOf(item)
	})
}

// inUnits returns n·2^exp in samplertest.Units.
func inUnits(n uint64, exp int) *big.Int {
	units := new(big.Int).SetUint64(n)
	return units.Lsh(units, uint(exp-samplertest.UnitExp))
}

// sizeOf returns how much of a scan's line a level takes.
func sizeOf(d *directory, id uint) *big.Int {
	return inUnits(uint64(d.levels[id].count)*d.grain.slices(id), d.expOf(id))
}

// scanOrder returns the levels that have items and are below an exponent, as a scan meets them.
func scanOrder(d *directory, below int) (ids []uint) {
	for id := range uint(len(d.levels)) {
		if d.levels[id].count > 0 && d.expOf(id) < below {
			ids = append(ids, id)
		}
	}
	rank := func(id uint) int { return d.expOf(id)*maxLevels + int(id&d.grain.mask) }
	slices.SortFunc(ids, func(a, b uint) int { return rank(b) - rank(a) })
	return ids
}

func (c *Levels) hasTable() bool { return c.table.bound != 0 }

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
			shift += c.directory.expOf(id) - c.table.unit
		}
		if first != rank<<pointBits>>shift || last != ((rank+1)<<pointBits-1)>>shift || int(c.table.slots[position]&63) != shift {
			t.Fatalf("slot %d does not follow the others of level %d", position, id)
		}
		positions[id] = append(positions[id], position)
	}
	return positions
}

// inspectLevels checks that the table and a scan each reach every slice once, and reads the
// items' masses out of the slices.
func inspectLevels(t testing.TB, s samplertest.Sampler) {
	items, c := levelsOf(s)
	d, masses, slots := &c.directory, samplertest.Masses{}, slotsOf(t, c)
	all, tail := new(big.Int), new(big.Int)
	top, unit, bound := d.grain.scanBound(items.Total())
	for _, id := range scanOrder(d, 2000) {
		l, exp, each := &d.levels[id], d.expOf(id), d.grain.slices(id)
		if exp > top || d.firstAt(exp) != id&^d.grain.mask || l.count > l.room {
			t.Fatalf("level %d is out of reach", id)
		}
		all.Add(all, sizeOf(d, id))
		switch {
		case !c.hasTable():
		case exp < c.table.cut && slots[id] == nil:
			tail.Add(tail, sizeOf(d, id))
		case exp < c.table.cut || inUnits(uint64(len(slots[id])), c.table.unit+slotBits).Cmp(sizeOf(d, id)) < 0:
			t.Fatalf("the slots of level %d do not cover it once", id)
		}
		for place, packed := range c.arena.entries(l) {
			item, first := int(packed&c.mask), uint64(place)*each
			edge, at := d.grain.edge(keyOf(items.Weights()[item])), l.start+uint32(place)
			if packed != entry.Pack(item, edge.Threshold(), c.mask) || int(c.places[item]) != place ||
				l.spotAt(first) != (spot{l, at, 1<<32 - 1}) || l.spotAt(first+1) != (spot{l, at, 0}) || l.spotAt(first+each-1) != (spot{l, at, 0}) {
				t.Fatalf("item %d has a stale entry, or not its slices", item)
			}
			masses.Add(item, (each-1)<<edge.Bits+edge.Below+1, exp-samplertest.UnitExp-int(edge.Bits))
		}
	}
	masses.RequireExact(t, s)
	require.LessOrEqual(t, len(d.opened), mostOctaves(items.Positives()))
	if items.Positives() == 0 {
		require.False(t, c.hasTable())
		return
	}
	require.LessOrEqual(t, all.Cmp(inUnits(bound, unit)), 0, "a scan covers all levels")
	if c.hasTable() {
		require.LessOrEqual(t, tail.Cmp(inUnits(uint64(len(slots[tailID])), c.table.unit+slotBits)), 0, "the tail's slots cover it")
		attempts, _ := new(big.Rat).SetFrac(inUnits(c.table.bound, c.table.unit-exact.CoinBits), samplertest.TotalUnits(s)).Float64()
		require.Less(t, attempts, 2.5)
	}
}
