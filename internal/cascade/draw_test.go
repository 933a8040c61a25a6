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

// attemptWith returns the item that an attempt accepts with the given random words, or noItem. It
// checks that a single draw and a batch agree with the exact fallback.
func attemptWith(t testing.TB, s samplertest.Sampler, words []uint64) int {
	items, c := levelsOf(t, s)
	attemptExactly := c.attemptSearchExactly
	if c.hasTable() {
		attemptExactly = c.attemptTableExactly
	}
	more := &samplertest.ScriptedSource{Words: words[1:]}
	item, accepted := attemptExactly(items, words[0], more)
	words = append(slices.Clone(words), make([]uint64, more.Calls)...)[:1+more.Calls]

	single := &samplertest.ScriptedSource{Words: words, Fallback: samplertest.NewRand(1)}
	drawn, _ := s.Sample(single)
	const copies = simd.Lanes32 + 1 // enough for both the vector loops and the portable loops
	batch := make([]int, copies)
	batch = batch[:c.AttemptBatch(items, slices.Repeat(words[:1], copies), &samplertest.ScriptedSource{Words: slices.Repeat(words[1:], copies)}, batch)]
	if !accepted {
		if len(batch) > 0 || single.Calls == 1 {
			t.Fatalf("an estimate accepts %x, which is rejected", words)
		}
		return noItem
	}
	if drawn != item || single.Calls != 1 && single.Calls != len(words) || !slices.Equal(batch, slices.Repeat([]int{item}, copies)) {
		t.Fatalf("%x gives item %d, but %d in a draw and %v in a batch", words, item, drawn, batch)
	}
	return item
}

// floorOf returns ⌊x / 2^exp⌋ for an x in the format of samplertest.ToFixedPoint.
func floorOf(units *big.Int, exp int) *big.Int {
	if shift := exp - samplertest.FixedPointExp; shift >= 0 {
		return new(big.Int).Rsh(units, uint(shift))
	}
	return new(big.Int).Lsh(units, uint(samplertest.FixedPointExp-exp))
}

func lowWord(x *big.Int) uint64 {
	return new(big.Int).And(x, new(big.Int).SetUint64(math.MaxUint64)).Uint64()
}

// unscale returns the two random words for which exact.ScaleUniform returns the given number, which
// has 64 fractional bits.
func unscale(number *big.Int, n uint64) (word, next uint64) {
	quotient, rest := new(big.Int).DivMod(number, new(big.Int).SetUint64(n), new(big.Int))
	return quotient.Uint64(), samplertest.WordFor(rest.Uint64(), n)
}

// refinements returns the random words that supply the bits of a point after its first 64
// fractional bits.
func refinements(at *big.Int, unit int) (words []uint64) {
	for exp := quarterExp(unit) - 64 - refineBits; exp+refineBits > samplertest.FixedPointExp; exp -= refineBits {
		words = append(words, lowWord(floorOf(at, exp))<<(64-refineBits))
	}
	return words
}

// wordsForSlot returns the random words that select the given slot, and then the given point within
// all slots of that slot's level.
func wordsForSlot(c *Levels, slot int, at *big.Int) []uint64 {
	t := &c.table
	fraction, third := unscale(floorOf(at, quarterExp(t.unitOctave)-64), uint64(c.levels[t.slots[slot]].slots)<<slotBits)
	number := big.NewInt(int64(slot))
	number.Lsh(number, 64).Add(number, new(big.Int).SetUint64(fraction))
	first, second := unscale(number, uint64(len(t.slots)))
	return append([]uint64{first, second, third}, refinements(at, t.unitOctave)...)
}

// An interval tells where a level lies among the points that an attempt can select.
type interval struct {
	start, end *big.Int // end is the end of all points that wordsFor accepts
	wordsFor   func(at *big.Int) []uint64
}

// intervalsOf returns the interval of each level that has items.
func intervalsOf(items *store.Store, c *Levels, r *rand.Rand) map[uint]interval {
	inSlots := func(id uint) interval {
		return interval{new(big.Int), c.table.capacity(int(c.levels[id].slots)), func(at *big.Int) []uint64 {
			slot := r.IntN(len(c.table.slots))
			for uint(c.table.slots[slot]) != id {
				slot = (slot + 1) % len(c.table.slots)
			}
			return wordsForSlot(c, slot, at)
		}}
	}
	end, unit := searchEndOf(items, c)
	searched := interval{new(big.Int), quartersOf(end, unit), func(at *big.Int) []uint64 {
		first, second := unscale(floorOf(at, quarterExp(unit)-64), end)
		return append([]uint64{first, second}, refinements(at, unit)...)
	}}
	if c.hasTable() {
		searched = inSlots(tailID)
	}
	all := map[uint]interval{}
	for _, id := range searchOrder(&c.directory) {
		if l := &c.levels[id]; c.hasTable() && l.octave() >= c.table.unitOctave {
			all[id] = inSlots(id)
		} else {
			all[id] = searched
			searched.start = new(big.Int).Add(searched.start, l.bounds(l.count))
		}
	}
	return all
}

// requireEnds checks both ends of the range in which an item is accepted, and both ends of the rest
// of its bound, in which it is rejected.
func requireEnds(t testing.TB, index int, weight float64, l *level, start *big.Int, attempt func(at *big.Int) int) {
	weightEnd := new(big.Int).Add(start, samplertest.ToFixedPoint(weight))
	ceilingEnd := new(big.Int).Add(start, l.bounds(1))
	before := func(at *big.Int) *big.Int { return new(big.Int).Sub(at, big.NewInt(1)) }
	require.Equal(t, index, attempt(start))
	require.Equal(t, index, attempt(before(weightEnd)))
	if weightEnd.Cmp(ceilingEnd) < 0 {
		require.Equal(t, noItem, attempt(weightEnd))
		require.Equal(t, noItem, attempt(before(ceilingEnd)))
	}
}

// probeItems calls requireEnds for up to n items, however light they are. If widely is true, it
// also tries first words at increasing distances from those ends, until well beyond the error of an
// estimate.
func probeItems(t testing.TB, s samplertest.Sampler, n int, widely bool) {
	items, c := levelsOf(t, s)
	r := samplertest.NewRand(c.sums.coarseSum())
	intervals := intervalsOf(items, c, r)
	for _, index := range r.Perm(items.Span()) {
		weight := items.Weights()[index]
		if weight == 0 {
			continue
		}
		if n--; n < 0 {
			return
		}
		record := c.recordOf(index)
		id := c.id(record.bound(keyOf(weight).tightBound()))
		l, in := &c.levels[id], intervals[id]
		attempt := func(at *big.Int) int {
			require.Negative(t, at.Cmp(in.end), "item %d is past the end", index)
			words := in.wordsFor(at)
			for distance := uint64(1); widely && distance < 1<<56; distance *= 8 {
				attemptWith(t, s, []uint64{words[0] + distance})
				attemptWith(t, s, append([]uint64{words[0] - distance}, words[1:]...))
			}
			return attemptWith(t, s, words)
		}
		requireEnds(t, index, weight, l, new(big.Int).Add(in.start, l.bounds(record.position())), attempt)
		if past := l.bounds(l.count); c.hasTable() && l.octave() >= c.table.unitOctave && past.Cmp(in.end) < 0 {
			require.Equal(t, noItem, attempt(past))
			require.Equal(t, noItem, attempt(past.Sub(in.end, big.NewInt(1))))
		}
	}
}

func TestEachItemIsAcceptedForExactlyItsWeight(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		probeItems(t, s, samplertest.ShortOrLong(100, math.MaxInt), false)
		probeItems(t, s, samplertest.ShortOrLong(8, 60), true)
	})
}

// These weights are equal to their bounds, and their levels fill their slots completely.
func TestDrawsAtTheEndsOfFullSlots(t *testing.T) {
	s := Subject.MustNew(t, slices.Concat(samplertest.Repeat(1, 256), samplertest.Repeat(2, 128))...)
	probeItems(t, s, math.MaxInt, samplertest.LongRun)
	_, c := levelsOf(t, s)
	for slot, id := range c.table.slots {
		last := c.table.capacity(int(c.levels[id].slots))
		words := wordsForSlot(c, slot, last.Sub(last, big.NewInt(1)))
		attemptWith(t, s, words)
		attemptWith(t, s, []uint64{words[0], samplertest.WordFor(uint64(len(c.table.slots))-1, uint64(len(c.table.slots)))})
	}
}

func TestPointBeyondAllLevelsIsRejected(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		items, c := levelsOf(t, s)
		ids := searchOrder(&c.directory)
		last := ids[len(ids)-1]
		in := intervalsOf(items, c, samplertest.NewRand(1))[last]
		if past := new(big.Int).Add(in.start, c.levels[last].bounds(c.levels[last].count)); past.Cmp(in.end) < 0 {
			require.Equal(t, noItem, attemptWith(t, s, in.wordsFor(past)))
			require.Equal(t, noItem, attemptWith(t, s, in.wordsFor(past.Sub(in.end, big.NewInt(1)))))
		}
	})
}

// Each light item has the largest bound that the coarse sum leaves out.
func TestSearchEndCoversItemsBelowTheTopTwoGroups(t *testing.T) {
	for _, n := range []uint32{1000, store.MaxLen - 2} {
		unit := lowestOctave(keyOf(1).tightBound().group())
		c := hugeLevels(map[float64]uint32{
			math.Ldexp(5, quarterExp(unit)):                   1,
			math.Ldexp(7, quarterExp(unit-3)):                 1,
			math.Ldexp(8, quarterExp(unit-octavesPerGroup-1)): n,
		})
		sum := new(big.Int)
		for _, l := range c.levels[levelsPerOctave:] {
			sum.Add(sum, l.bounds(l.count))
		}
		require.GreaterOrEqual(t, quartersOf(c.sums.searchEnd(c.sums.top, int(n)+2), unit).Cmp(sum), 0)

		// This is also the smallest coarse sum, for which a new table has the least slack.
		c.buildTable()
		require.False(t, c.sums.needsNewTable())
	}
}

// The weights are on both sides of the boundary between two groups, at each boundary that is near
// either end of the float64 range or near 1. The lighter ones reach into a third group.
func TestDrawsAreExactAtGroupBoundaries(t *testing.T) {
	for _, group := range []uint{2, 3, 4, 35, 36, 66, 67} {
		for _, st := range states[2:] {
			r, weights := samplertest.NewRand(uint64(group)), make([]float64, levelFormSize)
			for i := range weights {
				weights[i] = math.Ldexp(4+4*r.Float64(), quarterExp(lowestOctave(group)-1-i%40))
			}
			for _, heaviest := range []float64{0, math.Ldexp(4.5, quarterExp(lowestOctave(group)))} {
				weights[0] = heaviest
				s := wandered(t, st, weights)
				inspect(t, s)
				probeItems(t, s, samplertest.ShortOrLong(15, math.MaxInt), false)
			}
		}
	}
}

// The top group is lowered only now and then, so a search must skip the groups that have become
// empty.
func TestDrawsAreExactAfterTheTotalFallsAcrossTheWholeRange(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(3*5e-324, maxTreeSpan+1)...)
	state{bySearch, false}.steer(s)
	for _, weight := range []float64{math.MaxFloat64, 5e-324} {
		require.NoError(t, s.Update(0, weight))
		require.Equal(t, bySearch, stateOf(s).method)
		inspect(t, s)
		probeItems(t, s, samplertest.ShortOrLong(20, math.MaxInt), false)
	}
}

// hugeLevels returns levels that have the given number of items of each weight. They have no
// entries, which estimates do not read.
func hugeLevels(counts map[float64]uint32) *Levels {
	c := new(Levels)
	c.closeAll()
	c.arena.entries = make([]uint32, 1)
	for weight, count := range counts {
		own := keyOf(weight).tightBound()
		if c.id(own) < levelsPerOctave {
			c.open(own.octave())
		}
		c.levels[c.id(own)].count = count
	}
	c.computeSums()
	return c
}

// requireSmallError checks an estimated offset against the true offset of a point.
func requireSmallError(t *testing.T, l *level, estimate offset, at *big.Int) {
	exactly := new(big.Int).Lsh(at, coinBits)
	require.Less(t, exactly.Div(exactly, l.bounds(1)).Uint64()-uint64(estimate), uint64(estimateError))
}

// The later random words matter most with the most items, with the most slots, and in the lightest
// octave that a search estimates.
func TestEstimatesAreWithinErrorBound(t *testing.T) {
	r := samplertest.NewRand(1)
	c := hugeLevels(map[float64]uint32{1.25: store.MaxLen})
	c.buildTable()
	id := c.id(keyOf(1.25).tightBound())
	c.growSlots(tailID, maxSlots-uint64(c.levels[id].slots))
	for range 1000 {
		var a attempts
		word := r.Uint64()
		if c.proposeByTable([]uint64{word}, 0, &a); a.entries[0] != 0 {
			at := new(big.Int).SetUint64(word*maxSlots + maxSlots - 1)
			at.Mul(at, c.table.capacity(int(c.levels[id].slots))).Rsh(at, 64)
			requireSmallError(t, &c.levels[id], offset(a.entries[0])<<coinBits|offset(a.coins[0]), at)
		}
	}

	estimated := 0
	heavy := math.Ldexp(7, quarterExp(lowestOctave(36)+20)) // high in its group, so the search may pass 40 octaves
	for light := heavy / 7 * 5 / 512; light > heavy*0x1p-70; light /= 2 {
		c = hugeLevels(map[float64]uint32{heavy: 1, light: 300})
		end, unit := c.sums.searchEnd(c.sums.top, 301), lowestOctave(c.sums.top)
		for range 100 {
			at := new(big.Int).Add(samplertest.ToFixedPoint(heavy), samplertest.ToFixedPoint(300*light*r.Float64()))
			word, _ := unscale(floorOf(at, quarterExp(unit)-64), end)
			if id, estimate := c.estimateBySearch(word, 301); id == c.id(keyOf(light).tightBound()) {
				at.SetUint64(word+1).Mul(at, quartersOf(end, unit)).Rsh(at, 64).Sub(at, samplertest.ToFixedPoint(heavy))
				requireSmallError(t, &c.levels[id], estimate, at)
				estimated++
			}
		}
	}
	require.Greater(t, estimated, 90*(estimatedOctaves-10))
}

func TestThresholdIsWithinErrorBound(t *testing.T) {
	r := samplertest.NewRand(1)
	for range 100_000 {
		weight := math.Float64frombits(math.Float64bits(1) + r.Uint64()>>12 | r.Uint64N(2)*(1<<21-1))
		k := keyOf(weight)
		ratio := samplertest.ToFixedPoint(weight)
		ratio.Lsh(ratio, coinBits).Div(ratio, quartersOf(k.tightBound().quarters(), k.tightBound().octave()))
		if short := ratio.Uint64() - uint64(tightThreshold(k)) - estimateError; short >= thresholdError {
			t.Fatalf("the threshold of %x is short by %d", weight, short)
		}
	}
}

// A source of zeros always selects the first slot, which is the tail. Here the tail is empty.
func TestSourceOfZerosTerminatesWithEmptyTail(t *testing.T) {
	s := Subject.MustNew(t, samplertest.Repeat(2, levelFormSize)...)
	require.Equal(t, noItem, attemptWith(t, s, []uint64{0}))
	require.Equal(t, slices.Repeat([]int{0}, 200), samplertest.Draws(s, samplertest.ConstantSource(0), 100))
}

func TestFrequenciesInEachState(t *testing.T) {
	for _, st := range states {
		s := wandered(t, st, workload.Skewed.Weights(st.size(), 1))
		items, _ := PartsOf(s)
		samplertest.RequireFrequencies(t, s, items.Weights()[:items.Span()]...)
	}
}

func TestConcurrentlyModifiedDrawsTerminateInEachState(t *testing.T) {
	for _, st := range states[1:] {
		sub := Subject
		sub.New = func(weights []float64) (samplertest.Sampler, error) { return wandered(t, st, weights), nil }
		samplertest.RequireTerminatesIfModified(t, sub, func(s samplertest.Sampler, src rand.Source) {
			samplertest.Draws(s, src, 20)
		})
	}
}
