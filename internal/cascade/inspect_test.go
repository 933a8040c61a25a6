package cascade

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// subject_test.go sets these variables.
var (
	Subject samplertest.Subject
	PartsOf func(samplertest.Sampler) (*store.Store, *Cascade)
)

func init() { Subject.CheckInvariants = inspect }

// levelsOf returns the weight store and the levels of a sampler, which must be in the level form.
func levelsOf(t testing.TB, s samplertest.Sampler) (*store.Store, *Levels) {
	items, c := PartsOf(s)
	require.True(t, c.InLevels(), "the test has not reached the level form")
	return items, c.Levels()
}

// A method is the way in which a draw selects an item or a level.
type method string

const (
	byTree   method = "tree"
	byTable  method = "table"
	bySearch method = "search"
)

type state struct {
	method method
	loose  bool
}

var states = []state{{byTree, false}, {byTree, true}, {byTable, false}, {byTable, true}, {bySearch, false}, {bySearch, true}}

func (st state) String() string {
	if st.loose {
		return string(st.method) + " with loose bounds"
	}
	return string(st.method)
}

// size returns a number of items with which a sampler can be in this state.
func (st state) size() int {
	if st.method == byTree {
		return 40
	}
	return levelFormSize
}

func stateOf(s samplertest.Sampler) state {
	switch _, c := PartsOf(s); {
	case c.HasTable():
		return state{byTable, c.loose}
	case c.InLevels():
		return state{bySearch, c.loose}
	default:
		return state{byTree, c.loose}
	}
}

// steer forces a sampler into a state, as far as its form allows, and starts a new epoch.
func (st state) steer(s samplertest.Sampler) {
	items, c := PartsOf(s)
	c.smallUpdates = 0
	if st.loose {
		c.smallUpdates = epochLength
	}
	if c.InLevels() {
		c.levels.table.budget = maxBudget
	}
	c.newBounds = 0
	c.endEpoch(items)
	if c.InLevels() && st.method == bySearch {
		c.levels.table.budget = 0
		c.levels.dropTable()
	}
}

// inspect checks all invariants, and checks the exact probability of each item.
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

// inspectTree checks that draws in the tree form are exact inverse transform sampling.
func inspectTree(t testing.TB, s samplertest.Sampler, widely bool) {
	items, c := PartsOf(s)
	require.False(t, c.InLevels())
	require.LessOrEqual(t, items.Span(), c.tree.Size())
	require.LessOrEqual(t, c.tree.Size(), maxTreeSpan)
	switch {
	case items.NumPositive() == 0:
		return
	case c.loose:
		inspectLooseTree(t, s, widely)
		return
	}
	choice := samplertest.NewOracle(items.Weights()[:items.Span()])
	choice.RequirePick(t, widely, func(src rand.Source) int {
		index, _ := s.Sample(src)
		return index
	})
	// Put the tested word at a random position of a batch: in the vector loop, or just after it.
	r := samplertest.NewRand(1)
	choice.RequirePick(t, widely, func(src rand.Source) int {
		var words [simd.Lanes + 1]uint64
		for i := range words {
			words[i] = r.Uint64()
		}
		at := r.IntN(len(words))
		words[at] = src.Uint64()
		var batch [len(words)]int
		c.AttemptTreeBatch(items, words[:], src, batch[:])
		return batch[at]
	})
}

// inUnits returns n·2^exp in the format of samplertest.ToFixedPoint.
func inUnits(n uint64, exp int) *big.Int {
	units := new(big.Int).SetUint64(n)
	return units.Lsh(units, uint(exp-samplertest.FixedPointExp))
}

// quarterExp returns the exponent of an octave's quarter.
func quarterExp(octave int) int { return octave - octaveAbove(0) - stepBits }

// quartersOf returns a number of an octave's quarters, in the format of samplertest.ToFixedPoint.
func quartersOf(n uint64, octave int) *big.Int { return inUnits(n, quarterExp(octave)) }

func (l *level) octave() int { return bound(l.bound).octave() }

// bounds returns the sum of count bounds of a level, in the format of samplertest.ToFixedPoint.
func (l *level) bounds(count uint32) *big.Int {
	return quartersOf(uint64(count)*bound(l.bound).quarters(), l.octave())
}

// searchOrder returns the levels that have items, in the order of a linear search.
func searchOrder(d *directory) (ids []uint) {
	for id := range uint(len(d.levels)) {
		if l := &d.levels[id]; l.count > 0 {
			ids = append(ids, id)
		}
	}
	slices.SortStableFunc(ids, func(a, b uint) int { return d.levels[b].octave() - d.levels[a].octave() })
	return ids
}

// inspectLevels checks the invariants that make an attempt propose each item in proportion to its
// bound. The probability of an item is then proportional to the part of its bound that an attempt
// accepts.
func inspectLevels(t testing.TB, s samplertest.Sampler) {
	items, c := levelsOf(t, s)
	distribution := samplertest.Distribution{}
	for _, id := range searchOrder(&c.directory) {
		inspectLevel(t, items, c, id, distribution)
	}
	distribution.RequireExact(t, s)
	inspectSums(t, items, c)
	if c.hasTable() {
		inspectTable(t, c)
	}
	if items.NumPositive() > 0 {
		probeItems(t, s, samplertest.ShortOrLong(2, 6), false)
	}
}

func inspectLevel(t testing.TB, items *store.Store, c *Levels, id uint, distribution samplertest.Distribution) {
	l := &c.levels[id]
	own := bound(l.bound)
	if c.id(own) != id || max(l.count, l.limit) > c.arena.sizeOf(l) {
		t.Fatalf("level %d has the wrong id, or exceeds its region", id)
	}
	for position, entry := range c.arena.entriesOf(l) {
		index := int(entry & c.mask)
		weight, r := items.Weights()[index], c.recordOf(index)
		k := keyOf(weight)
		threshold, above := tightThreshold(k)&^c.mask, bound(0)
		if entry&isTight == 0 {
			threshold, above = 0, looseLevels-1
			require.True(t, c.anyLoose && weight >= exact.MinWithNormalULP)
		}
		if own < k.tightBound() || own > k.tightBound()+above {
			t.Fatalf("item %d is above its bound, or too far below it", index)
		}
		if entry&^c.mask != threshold || int(r.position()) != position || r.bound(k.tightBound()) != own || uint32(r)&isTight != entry&isTight {
			t.Fatalf("item %d has a stale entry or record", index)
		}
		quarters := k.inQuarters(own)
		if !l.accepts(weight, quarters-1) || l.accepts(weight, quarters) {
			t.Fatalf("item %d is not accepted exactly up to its weight", index)
		}
		distribution.Add(index, quarters, quarterExp(l.octave())-weightBits-samplertest.FixedPointExp)
	}
}

func inspectSums(t testing.TB, items *store.Store, c *Levels) {
	var byGroup [numGroups]uint64
	octaveSums := make([]uint64, len(c.octaveSums))
	for id := levelsPerOctave; id < len(c.levels); id++ {
		l := &c.levels[id]
		group, shift := l.octave()/octavesPerGroup, l.octave()%octavesPerGroup
		sum := uint64(l.count) * bound(l.bound).quarters() << shift
		byGroup[group] += sum
		octaveSums[id/levelsPerOctave] += sum
		if l.count > 0 && group > int(c.sums.top) || shift > int(c.highestOpen[group]) {
			t.Fatalf("level %d is above the top group, or above the highest open octave", id)
		}
	}
	require.True(t, byGroup == c.sums.byGroup && slices.Equal(octaveSums, c.octaveSums))
	require.Equal(t, items.NumPositive() == 0, c.sums.highestGroup() == 0)
	require.Equal(t, c.hasTable(), c.sums.minCoarseSum > 0)
	if c.hasTable() {
		require.GreaterOrEqual(t, c.sums.coarseSum(), c.sums.minCoarseSum)
	}
}

// searchEndOf returns the end of a linear search, and the octave whose quarter is its unit.
func searchEndOf(items *store.Store, c *Levels) (end uint64, unit int) {
	group := c.sums.highestGroup()
	return c.sums.searchEnd(group, items.NumPositive()), lowestOctave(group)
}

// capacity returns what some slots hold, in the format of samplertest.ToFixedPoint.
func (t *table) capacity(slots int) *big.Int {
	return quartersOf(uint64(slots)<<slotBits, t.unitOctave)
}

func inspectTable(t testing.TB, c *Levels) {
	slots := map[uint]int{}
	for _, id := range c.table.slots {
		slots[uint(id)]++
	}
	require.LessOrEqual(t, len(c.table.slots), maxSlots)
	require.Equal(t, slots[tailID], int(c.levels[tailID].slots))
	mostInTail := quartersOf(store.MaxLen*2*levelsPerOctave, c.table.unitOctave-1)
	require.LessOrEqual(t, mostInTail.Cmp(c.table.capacity(slots[tailID])), 0, "the tail's slots cover it")
	for id := uint(levelsPerOctave); id < uint(len(c.levels)); id++ {
		l := &c.levels[id]
		if l.octave() < c.table.unitOctave || bound(l.bound).group() > c.sums.top {
			require.Zero(t, slots[id])
			continue
		}
		capacity := c.table.capacity(slots[id])
		if slots[id] != int(l.slots) || capacity.Cmp(l.bounds(max(l.count, l.limit))) < 0 {
			t.Fatalf("the slots of level %d do not cover it", id)
		}
		if slotCapacity := capacity.Lsh(capacity, coinBits).Div(capacity, l.bounds(1)).Uint64(); l.slots > 0 && slotCapacity-l.slotCapacity > 1 {
			t.Fatalf("level %d has a slot capacity of %d, not %d", id, l.slotCapacity, slotCapacity)
		}
	}
}

// requireCheapDraws checks the derived bounds on the work of a draw: the expected number of
// attempts, the expected number of octaves that a search passes, and how often the exact fallback
// is needed.
func requireCheapDraws(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	if items.NumPositive() == 0 {
		return
	}
	total := samplertest.FixedPointTotal(s)
	ratio := func(a, b *big.Int) float64 {
		r, _ := new(big.Float).Quo(new(big.Float).SetInt(a), new(big.Float).SetInt(b)).Float64()
		return r
	}
	if !c.InLevels() {
		r := samplertest.NewRand(1)
		for range 20 {
			if _, ok := c.tree.Search(r.Uint64()); !ok {
				t.Fatalf("the filter is undecided, at a total of %v", c.tree.Total())
			}
		}
		return
	}
	l, slack := c.levels, 5.0/4
	if l.anyLoose {
		slack = 7.0 / 4
	}
	if l.hasTable() {
		require.Less(t, ratio(l.table.capacity(len(l.table.slots)), total), slack*10/7, "attempts per draw")
		require.Less(t, 90*int(l.levels[tailID].slots), len(l.table.slots), "the tail's slots")
	}
	end, unit := searchEndOf(items, l)
	length := quartersOf(end, unit)
	require.Less(t, ratio(length, total), slack*(1+2/float64(max(end-2, 5))+1e-9), "attempts per draw")
	var passed, notEstimated float64
	for _, id := range searchOrder(&l.directory) {
		level := &l.levels[id]
		group := bound(level.bound).group()
		probability := ratio(level.bounds(level.count), length)
		if level.octave() < max(unit+highestOctaveFor(end)-estimatedOctaves, unit-octavesPerGroup) {
			notEstimated += probability
		} else {
			passed += probability * float64(lowestOctave(group)+highestOctaveFor(l.sums.byGroup[group])-level.octave())
		}
	}
	require.Less(t, passed, math.Log2(float64(items.NumPositive()))+4, "octaves per search")
	require.Less(t, notEstimated, 0.01)
}
