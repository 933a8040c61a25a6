package cascade

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// subject_test.go fills these in.
var (
	Subject samplertest.Subject
	PartsOf func(samplertest.Sampler) (*store.Store, *Cascade)
)

func init() { Subject.Inspect = inspect }

// levelsOf returns the parts of a sampler that must be in the level form.
func levelsOf(t testing.TB, s samplertest.Sampler) (*store.Store, *Levels) {
	items, c := PartsOf(s)
	require.True(t, c.InLevels(), "the test has not reached the level form")
	return items, c.Levels()
}

// A picker is what a draw picks by.
type picker string

const (
	byTree  picker = "tree"
	byTable picker = "table"
	byScan  picker = "scan"
)

type state struct {
	picker    picker
	givesRoom bool
}

var states = []state{{byTree, false}, {byTree, true}, {byTable, false}, {byTable, true}, {byScan, false}, {byScan, true}}

func (st state) String() string {
	if st.givesRoom {
		return string(st.picker) + " with room"
	}
	return string(st.picker)
}

// size returns a number of items that can be in the state.
func (st state) size() int {
	if st.picker == byTree {
		return 40
	}
	return someLevels
}

func stateOf(s samplertest.Sampler) state {
	switch _, c := PartsOf(s); {
	case c.HasTable():
		return state{byTable, c.givesRoom}
	case c.InLevels():
		return state{byScan, c.givesRoom}
	default:
		return state{byTree, c.givesRoom}
	}
}

// steer puts a sampler in a state, as far as its form allows, and starts a new round.
func (st state) steer(s samplertest.Sampler) {
	items, c := PartsOf(s)
	c.smallChanges = 0
	if st.givesRoom {
		c.smallChanges = movesPerRound
	}
	if c.InLevels() {
		c.levels.table.credit = maxCredit
	}
	c.moves = 0
	c.endRound(items)
	if c.InLevels() && st.picker == byScan {
		c.levels.table.credit = 0
		c.levels.dropTable()
	}
}

// inspect reads each item's probability back, in whichever form.
func inspect(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	if items.NumPositive() == 0 {
		samplertest.RequireNothingToDraw(t, s)
		require.False(t, c.HasTable())
	}
	if c.InLevels() {
		require.GreaterOrEqual(t, items.Span(), minLevelSpan)
		inspectLevels(t, s)
	} else {
		require.False(t, c.HasTable())
		inspectTree(t, s, false)
	}
	requireCheapDraws(t, s)
}

// inspectTree holds the draws to the definition of a choice.
func inspectTree(t testing.TB, s samplertest.Sampler, widely bool) {
	items, c := PartsOf(s)
	require.False(t, c.InLevels())
	require.LessOrEqual(t, items.Span(), c.tree.Size())
	require.LessOrEqual(t, c.tree.Size(), maxTreeSpan)
	switch {
	case items.NumPositive() == 0:
		return
	case c.givesRoom:
		inspectTreeWithRoom(t, s, widely)
		return
	}
	choice := samplertest.ChoiceAmong(items.Weights()[:items.Span()])
	choice.Require(t, widely, func(src rand.Source) int {
		index, _ := s.Sample(src)
		return index
	})
	// The word takes each place of a batch in turn: those of the vector loop, and one after them.
	r := samplertest.Seeded(1)
	choice.Require(t, widely, func(src rand.Source) int {
		var words [simd.Lanes + 1]uint64
		for i := range words {
			words[i] = r.Uint64()
		}
		at := r.IntN(len(words))
		words[at] = src.Uint64()
		var batch [len(words)]int
		c.AttemptTree(items, words[:], src, batch[:])
		return batch[at]
	})
}

// inUnits returns n·2^exp in samplertest.Units.
func inUnits(n uint64, exp int) *big.Int {
	units := new(big.Int).SetUint64(n)
	return units.Lsh(units, uint(exp-samplertest.UnitExp))
}

// tileExp returns the exponent of an octave's tile.
func tileExp(octave int) int { return octave - octaveOver(0) - levelBits }

// inTiles returns a number of an octave's tiles, in samplertest.Units.
func inTiles(n uint64, octave int) *big.Int { return inUnits(n, tileExp(octave)) }

func (l *level) octave() int { return ceiling(l.ceiling).octave() }

// ceilings returns the sum of some of a level's ceilings, in samplertest.Units.
func (l *level) ceilings(count uint32) *big.Int {
	return inTiles(uint64(count)*ceiling(l.ceiling).tiles(), l.octave())
}

// scanOrder returns the levels that have items, as a scan meets them.
func scanOrder(d *directory) (ids []uint) {
	for id := range uint(len(d.levels)) {
		if l := &d.levels[id]; l.count > 0 {
			ids = append(ids, id)
		}
	}
	slices.SortStableFunc(ids, func(a, b uint) int { return d.levels[b].octave() - d.levels[a].octave() })
	return ids
}

// inspectLevels checks the invariants, by which every ceiling is proposed in proportion to its size. Each
// item's mass is then the part of its ceiling that an attempt accepts.
func inspectLevels(t testing.TB, s samplertest.Sampler) {
	items, c := levelsOf(t, s)
	masses := samplertest.Masses{}
	for _, id := range scanOrder(&c.directory) {
		inspectLevel(t, items, c, id, masses)
	}
	masses.RequireExact(t, s)
	inspectWindow(t, items, c)
	if c.hasTable() {
		inspectTable(t, c)
	}
	if items.NumPositive() > 0 {
		probeItems(t, s, samplertest.Effort(2, 6), false)
	}
}

func inspectLevel(t testing.TB, items *store.Store, c *Levels, id uint, masses samplertest.Masses) {
	l := &c.levels[id]
	own := ceiling(l.ceiling)
	if c.id(own) != id || max(l.count, l.limit) > c.arena.sizeOf(l) {
		t.Fatalf("level %d is out of reach, or of its region", id)
	}
	for place, packed := range c.arena.entriesOf(l) {
		index := int(packed & c.mask)
		weight, r := items.Weights()[index], c.recordOf(index)
		k := keyOf(weight)
		threshold, above := tightThreshold(k)&^c.mask, ceiling(0)
		if packed&isTight == 0 {
			threshold, above = 0, roomLevels-1
			require.True(t, c.anyRoom && weight >= minRoomy)
		}
		if own < k.ceiling() || own > k.ceiling()+above {
			t.Fatalf("item %d is not under its ceiling, or is too far under", index)
		}
		if packed&^c.mask != threshold || int(r.place()) != place || r.ceiling(k.ceiling()) != own || uint32(r)&isTight != packed&isTight {
			t.Fatalf("item %d has a stale entry or record", index)
		}
		fill := k.fill(own)
		if !l.accepts(weight, fill-1) || l.accepts(weight, fill) {
			t.Fatalf("item %d is not accepted up to its fill", index)
		}
		masses.Add(index, fill, tileExp(l.octave())-fillBits-samplertest.UnitExp)
	}
}

func inspectWindow(t testing.TB, items *store.Store, c *Levels) {
	w := &c.window
	var byOctave [ring]uint64
	sum := new(big.Int)
	for id := perOctave; id < len(c.levels); id++ {
		l, units := &c.levels[id], uint64(0)
		if rank := l.octave() - w.unit; rank >= 0 && rank < windowOctaves {
			units = ceiling(l.ceiling).tiles() << rank
			byOctave[l.octave()%ring] += uint64(l.count) * units
			sum.Add(sum, l.ceilings(l.count))
		}
		if l.units != units || l.count > 0 && ceiling(l.ceiling) > w.last {
			t.Fatalf("level %d has %d units, not %d, or is over the window", id, l.units, units)
		}
	}
	require.Equal(t, byOctave, w.byOctave)
	require.Zero(t, sum.Cmp(inTiles(w.sum, w.unit)))
	if items.NumPositive() > 0 {
		require.True(t, items.Len() <= w.mostItems && w.minSum() <= w.least && w.allows(w.sum) && w.sum < maxSum, "%+v", w)
	}
}

// capacity returns what some slots hold, in samplertest.Units.
func (t *table) capacity(slots int) *big.Int { return inTiles(uint64(slots)<<unitBits, t.unit) }

func inspectTable(t testing.TB, c *Levels) {
	slots := map[uint]int{}
	for _, id := range c.table.slots {
		slots[uint(id)]++
	}
	require.LessOrEqual(t, len(c.table.slots), maxSlots)
	require.Equal(t, slots[tailID], int(c.levels[tailID].slots))
	mostInTail := inTiles(uint64(c.window.mostItems)*2*perOctave, c.table.lightest-1)
	require.LessOrEqual(t, mostInTail.Cmp(c.table.capacity(slots[tailID])), 0, "the tail's slots cover it")
	for id := uint(perOctave); id < uint(len(c.levels)); id++ {
		l := &c.levels[id]
		if l.octave() < c.table.lightest || ceiling(l.ceiling) > c.window.last {
			require.Zero(t, slots[id])
			continue
		}
		capacity := c.table.capacity(slots[id])
		if slots[id] != int(l.slots) || capacity.Cmp(l.ceilings(max(l.count, l.limit))) < 0 {
			t.Fatalf("the slots of level %d do not cover it", id)
		}
		if reach := capacity.Lsh(capacity, coinBits).Div(capacity, l.ceilings(1)).Uint64(); l.slots > 0 && reach-l.reach > 1 {
			t.Fatalf("level %d has a reach of %d, not %d", id, l.reach, reach)
		}
	}
}

// requireCheapDraws holds a draw's work to the bounds that the code derives: its attempts on
// average, the octaves that a scan passes, and how often an attempt takes the exact way.
func requireCheapDraws(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	if items.NumPositive() == 0 {
		return
	}
	total := samplertest.TotalUnits(s)
	ratio := func(a, b *big.Int) float64 {
		r, _ := new(big.Float).Quo(new(big.Float).SetInt(a), new(big.Float).SetInt(b)).Float64()
		return r
	}
	if !c.InLevels() {
		r := samplertest.Seeded(1)
		for range 20 {
			if _, sure := c.tree.Search(r.Uint64()); !sure {
				t.Fatalf("the filter is in doubt, at a total of %v", c.tree.Total())
			}
		}
		return
	}
	l, slack := c.levels, 5.0/4
	if l.anyRoom {
		slack = 7.0 / 4
	}
	if l.hasTable() {
		require.Less(t, ratio(l.table.capacity(len(l.table.slots)), total), slack*10/7, "attempts a draw")
		require.Less(t, 90*int(l.levels[tailID].slots), len(l.table.slots), "the tail's slots")
	}
	end := l.scanEnd(items)
	length := inTiles(end, l.window.unit)
	require.Less(t, ratio(length, total), slack*129/128, "attempts a draw")
	var passed, estimated float64
	for _, id := range scanOrder(&l.directory) {
		level := &l.levels[id]
		if depth := l.scanTop(end) - level.octave(); depth <= estimatedOctaves && level.units > 0 {
			share := ratio(level.ceilings(level.count), length)
			passed += share * float64(depth)
			estimated += share
		}
	}
	require.Less(t, passed, math.Log2(float64(items.NumPositive()))+4, "octaves a scan")
	require.Greater(t, estimated, 0.99)
}
