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
	"github.com/weighted/weighted/internal/testkit/workload"
)

const noItem = -1

// attemptWith returns the item that an attempt accepts, given the words that it may read. It checks that a
// single draw and a batch agree with the exact way.
func attemptWith(t testing.TB, s samplertest.Sampler, words []uint64) int {
	items, c := levelsOf(t, s)
	settle := c.settleScan
	if c.hasTable() {
		settle = c.settleTable
	}
	more := &samplertest.Script{Words: words[1:]}
	item, accepted := settle(items, words[0], more)
	words = append(slices.Clone(words), make([]uint64, more.Taken)...)[:1+more.Taken]

	single := &samplertest.Script{Words: words, Then: samplertest.Seeded(1)}
	drawn, _ := s.Sample(single)
	const copies = simd.Lanes32 + 1 // for the vector loops, and for the portable ones
	batch := make([]int, copies)
	batch = batch[:c.Attempt(items, slices.Repeat(words[:1], copies), &samplertest.Script{Words: slices.Repeat(words[1:], copies)}, batch)]
	if !accepted {
		if len(batch) > 0 || single.Taken == 1 {
			t.Fatalf("an estimate accepts %x, which is rejected", words)
		}
		return noItem
	}
	if drawn != item || single.Taken != 1 && single.Taken != len(words) || !slices.Equal(batch, slices.Repeat([]int{item}, copies)) {
		t.Fatalf("%x gives item %d, but %d in a draw and %v in a batch", words, item, drawn, batch)
	}
	return item
}

// floorOf returns the whole multiples of 2^exp in a number of samplertest.Units.
func floorOf(units *big.Int, exp int) *big.Int {
	if shift := exp - samplertest.UnitExp; shift >= 0 {
		return new(big.Int).Rsh(units, uint(shift))
	}
	return new(big.Int).Lsh(units, uint(samplertest.UnitExp-exp))
}

func lowWord(x *big.Int) uint64 {
	return new(big.Int).And(x, new(big.Int).SetUint64(math.MaxUint64)).Uint64()
}

// unstretch returns the two words from which exact.Stretch makes a number with 64 binary places.
func unstretch(number *big.Int, n uint64) (word, next uint64) {
	quotient, rest := new(big.Int).DivMod(number, new(big.Int).SetUint64(n), new(big.Int))
	return quotient.Uint64(), samplertest.WordFor(rest.Uint64(), n)
}

// refinements returns the words that give a point its digits past the first 64 places of a unit.
func refinements(at *big.Int, unit int) (words []uint64) {
	for exp := tileExp(unit) - 64 - refinement; exp+refinement > samplertest.UnitExp; exp -= refinement {
		words = append(words, lowWord(floorOf(at, exp))<<(64-refinement))
	}
	return words
}

// spellInSlots returns the words of a point in a level's slots, by way of one of them.
func spellInSlots(c *Levels, slot int, at *big.Int) []uint64 {
	t := &c.table
	within, third := unstretch(floorOf(at, tileExp(t.unit)-64), uint64(c.levels[t.slots[slot]].slots)<<unitBits)
	number := big.NewInt(int64(slot))
	number.Lsh(number, 64).Add(number, new(big.Int).SetUint64(within))
	first, second := unstretch(number, uint64(len(t.slots)))
	return append([]uint64{first, second, third}, refinements(at, t.unit)...)
}

// A stretch is where a level lies, for the draws of some state.
type stretch struct {
	start, end *big.Int // end is that of all the points that can be spelt
	spell      func(at *big.Int) []uint64
}

// stretchesOf returns those of the levels that have items.
func stretchesOf(items *store.Store, c *Levels, r *rand.Rand) map[uint]stretch {
	inSlots := func(id uint) stretch {
		return stretch{new(big.Int), c.table.capacity(int(c.levels[id].slots)), func(at *big.Int) []uint64 {
			slot := r.IntN(len(c.table.slots))
			for uint(c.table.slots[slot]) != id {
				slot = (slot + 1) % len(c.table.slots)
			}
			return spellInSlots(c, slot, at)
		}}
	}
	end := c.scanEnd(items)
	scanned := stretch{new(big.Int), inTiles(end, c.window.unit), func(at *big.Int) []uint64 {
		first, second := unstretch(floorOf(at, tileExp(c.window.unit)-64), end)
		return append([]uint64{first, second}, refinements(at, c.window.unit)...)
	}}
	if c.hasTable() {
		scanned = inSlots(tailID)
	}
	all := map[uint]stretch{}
	for _, id := range scanOrder(&c.directory) {
		if l := &c.levels[id]; c.hasTable() && l.octave() >= c.table.lightest {
			all[id] = inSlots(id)
		} else {
			all[id] = scanned
			scanned.start = new(big.Int).Add(scanned.start, l.ceilings(l.count))
		}
	}
	return all
}

// requireEnds checks that an item is accepted from the start of its ceiling to the last point under its
// weight, and at no other point of its ceiling.
func requireEnds(t testing.TB, index int, weight float64, l *level, start *big.Int, attempt func(at *big.Int) int) {
	weightEnd := new(big.Int).Add(start, samplertest.Units(weight))
	ceilingEnd := new(big.Int).Add(start, l.ceilings(1))
	before := func(at *big.Int) *big.Int { return new(big.Int).Sub(at, big.NewInt(1)) }
	require.Equal(t, index, attempt(start))
	require.Equal(t, index, attempt(before(weightEnd)))
	if weightEnd.Cmp(ceilingEnd) < 0 {
		require.Equal(t, noItem, attempt(weightEnd))
		require.Equal(t, noItem, attempt(before(ceilingEnd)))
	}
}

// probeItems spells the points at the ends of up to n items, however light. If widely, it also
// tries first words at every distance from those, to well past what an estimate leaves in doubt.
func probeItems(t testing.TB, s samplertest.Sampler, n int, widely bool) {
	items, c := levelsOf(t, s)
	r := samplertest.Seeded(c.window.sum)
	stretches := stretchesOf(items, c, r)
	for _, index := range r.Perm(items.Span()) {
		weight := items.Weights()[index]
		if weight == 0 {
			continue
		}
		if n--; n < 0 {
			return
		}
		record := c.recordOf(index)
		id := c.id(record.ceiling(keyOf(weight).ceiling()))
		l, in := &c.levels[id], stretches[id]
		attempt := func(at *big.Int) int {
			require.Negative(t, at.Cmp(in.end), "item %d is past the end", index)
			words := in.spell(at)
			for distance := uint64(1); widely && distance < 1<<56; distance *= 8 {
				attemptWith(t, s, []uint64{words[0] + distance})
				attemptWith(t, s, append([]uint64{words[0] - distance}, words[1:]...))
			}
			return attemptWith(t, s, words)
		}
		requireEnds(t, index, weight, l, new(big.Int).Add(in.start, l.ceilings(record.place())), attempt)
		if past := l.ceilings(l.count); c.hasTable() && l.octave() >= c.table.lightest && past.Cmp(in.end) < 0 {
			require.Equal(t, noItem, attempt(past))
			require.Equal(t, noItem, attempt(past.Sub(in.end, big.NewInt(1))))
		}
	}
}

func TestDrawsAcceptEachItemsWeightExactly(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		probeItems(t, s, samplertest.Effort(100, math.MaxInt), false)
		probeItems(t, s, samplertest.Effort(8, 60), true)
	})
}

// Round weights fill their ceilings, and these levels fill their slots.
func TestDrawsAtTheEndsOfFullSlots(t *testing.T) {
	s := Subject.Must(t, slices.Concat(samplertest.Repeat(1, 256), samplertest.Repeat(2, 128))...)
	probeItems(t, s, math.MaxInt, samplertest.Long)
	_, c := levelsOf(t, s)
	for slot, id := range c.table.slots {
		last := c.table.capacity(int(c.levels[id].slots))
		words := spellInSlots(c, slot, last.Sub(last, big.NewInt(1)))
		attemptWith(t, s, words)
		attemptWith(t, s, []uint64{words[0], samplertest.WordFor(uint64(len(c.table.slots))-1, uint64(len(c.table.slots)))})
	}
}

func TestAPointPastTheLevelsIsRejected(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		items, c := levelsOf(t, s)
		ids := scanOrder(&c.directory)
		last := ids[len(ids)-1]
		in := stretchesOf(items, c, samplertest.Seeded(1))[last]
		if past := new(big.Int).Add(in.start, c.levels[last].ceilings(c.levels[last].count)); past.Cmp(in.end) < 0 {
			require.Equal(t, noItem, attemptWith(t, s, in.spell(past)))
			require.Equal(t, noItem, attemptWith(t, s, in.spell(past.Sub(in.end, big.NewInt(1)))))
		}
	})
}

// Each light item has the greatest ceiling that the window leaves out.
func TestAScanReachesAllThatIsBelowTheWindow(t *testing.T) {
	s := Subject.Must(t, append(make([]float64, 1000), 1)...)
	items, c := levelsOf(t, s)
	unit := c.window.unit
	samplertest.SetAll(t, s, samplertest.Repeat(samplertest.Round(inTiles(2*perOctave, unit-1)), 1000)...)
	require.Equal(t, unit, c.window.unit)
	require.GreaterOrEqual(t, inTiles(c.scanEnd(items), unit).Cmp(samplertest.TotalUnits(s)), 0)
}

// hugeLevels returns levels with the counts given for the weights. They have no entries, which estimates do not read.
func hugeLevels(counts map[float64]uint32) *Levels {
	c := new(Levels)
	c.closeAll()
	c.arena.entries = make([]uint32, 1)
	total := 0.0
	for weight, count := range counts {
		own := keyOf(weight).ceiling()
		if c.id(own) < perOctave {
			c.open(own.octave())
		}
		c.levels[c.id(own)].count = count
		total += weight * float64(count)
	}
	c.window.mostItems = store.MaxLen
	c.window.setUnit(octaveOver(math.Ilogb(total)) + levelBits - (maxSumBits - 1))
	for octave := range c.openOctaves(c.window.unit) {
		c.weigh(octave)
	}
	return c
}

// requireDrift checks an estimate against the spot of a point.
func requireDrift(t *testing.T, l *level, estimate spot, at *big.Int) {
	exactly := new(big.Int).Lsh(at, coinBits)
	require.Less(t, exactly.Div(exactly, l.ceilings(1)).Uint64()-uint64(estimate), uint64(drift))
}

// The later digits matter most with the most items, the most slots, and the lightest octave that a scan estimates.
func TestEstimatesDriftLittle(t *testing.T) {
	r := samplertest.Seeded(1)
	c := hugeLevels(map[float64]uint32{1.25: store.MaxLen})
	c.buildTable()
	id := c.id(keyOf(1.25).ceiling())
	c.giveSlots(tailID, maxSlots-uint64(c.levels[id].slots))
	for range 1000 {
		var a attempts
		word := r.Uint64()
		if c.proposeByTable([]uint64{word}, 0, &a); a.entries[0] != 0 {
			at := new(big.Int).SetUint64(word*maxSlots + maxSlots - 1)
			at.Mul(at, c.table.capacity(int(c.levels[id].slots))).Rsh(at, 64)
			requireDrift(t, &c.levels[id], spot(a.entries[0])<<coinBits|spot(a.coins[0]), at)
		}
	}

	estimated := 0
	for light := 1.25; light > 0x1p-70; light /= 2 {
		c = hugeLevels(map[float64]uint32{0x1.cp10: 1, light: 300})
		end := c.window.sum + 1
		for range 100 {
			at := new(big.Int).Add(samplertest.Units(0x1.cp10), samplertest.Units(300*light*r.Float64()))
			word, _ := unstretch(floorOf(at, tileExp(c.window.unit)-64), end)
			if id, estimate := c.estimateByScan(word, end, c.scanTop(end)); id == c.id(keyOf(light).ceiling()) {
				at.SetUint64(word+1).Mul(at, inTiles(end, c.window.unit)).Rsh(at, 64).Sub(at, samplertest.Units(0x1.cp10))
				requireDrift(t, &c.levels[id], estimate, at)
				estimated++
			}
		}
	}
	require.Greater(t, estimated, 90*(estimatedOctaves-10))
}

func TestAThresholdIsJustShortOfItsShare(t *testing.T) {
	r := samplertest.Seeded(1)
	for range 100_000 {
		weight := math.Float64frombits(math.Float64bits(1) + r.Uint64()>>12 | r.Uint64N(2)*(1<<21-1))
		k := keyOf(weight)
		share := samplertest.Units(weight)
		share.Lsh(share, coinBits).Div(share, inTiles(k.ceiling().tiles(), k.ceiling().octave()))
		if short := share.Uint64() - uint64(tightThreshold(k)) - drift; short >= thresholdError {
			t.Fatalf("the threshold of %x is short by %d", weight, short)
		}
	}
}

// The table's first slot is the tail's, and that is empty.
func TestZerosGetPastAnEmptySlot(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(2, someLevels)...)
	require.Equal(t, noItem, attemptWith(t, s, []uint64{0}))
	require.Equal(t, slices.Repeat([]int{0}, 200), samplertest.Draws(s, samplertest.Constant(0), 100))
}

func TestFrequenciesInEachState(t *testing.T) {
	for _, st := range states {
		s := wandered(t, st, workload.Skewed.Weights(st.size(), 1))
		items, _ := PartsOf(s)
		samplertest.RequireShares(t, s, items.Weights()[:items.Span()]...)
	}
}

func TestOvertakenDrawsEndInEachState(t *testing.T) {
	for _, st := range states[1:] {
		sub := Subject
		sub.New = func(weights []float64) (samplertest.Sampler, error) { return wandered(t, st, weights), nil }
		samplertest.RequireOvertakenDrawsEnd(t, sub, func(s samplertest.Sampler, src rand.Source) {
			samplertest.Draws(s, src, 20)
		})
	}
}
