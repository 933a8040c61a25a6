package cascade

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

const rejected = -1

// attemptWith returns what becomes of an attempt, given its word and those that it goes on
// to read, and checks that a single draw and a batch agree.
func attemptWith(t *testing.T, s samplertest.Sampler, word uint64, more ...uint64) int {
	items, c := levelsOf(s)
	settled := &samplertest.Script{Words: more}
	item, accepted := c.settle(items, word, settled)
	single := &samplertest.Script{Words: append([]uint64{word}, more...), Then: samplertest.Seeded(1)}
	drawn, _ := s.Sample(single)
	const copies = kernel.Group + 1 // for the vector loops, and for the portable ones
	batch, again := make([]int, copies), slices.Repeat(slices.Concat(more, make([]uint64, settled.Taken))[:settled.Taken], copies)
	batch = batch[:c.Attempt(items, slices.Repeat([]uint64{word}, copies), &samplertest.Script{Words: again}, batch)]
	if !accepted {
		require.True(t, len(batch) == 0 && single.Taken > 1+settled.Taken)
		return rejected
	}
	require.Equal(t, [5]int{item, item, item, copies, 1 + settled.Taken}, [5]int{drawn, slices.Min(batch), slices.Max(batch), len(batch), single.Taken})
	return item
}

// wordAt returns a word for the point that is offset into a level's slots, if they reach it.
func wordAt(c *Levels, slots []uint64, offset uint64) (word uint64, ok bool) {
	if offset>>pointBits >= uint64(len(slots)) {
		return 0, false
	}
	return samplertest.WordFor(pointAt(c, slots[offset>>pointBits], offset%(1<<pointBits)), c.table.bound), true
}

// inLevels calls probe with samplers in levels, fresh and after changes.
func inLevels(t *testing.T, probe func(*testing.T, samplertest.Sampler)) {
	forRegimes(t, func(t *testing.T, regime int) {
		sub := Subject
		sub.Inspect = func(testing.TB, samplertest.Sampler) {}
		h := samplertest.NewHistory(t, sub)
		h.Load(300, regime)
		probe(t, h.Sampler)
		h.Resize(200, regime)
		h.Sampler.(samplertest.Full).Grow(1 << 20) // so that entries have fewer bits of threshold
		if _, c := levelsOf(h.Sampler); c.hasTable() {
			probe(t, h.Sampler)
		}
	})
}

// Both ends of each item's full slices draw it. On its edge, the last number under its fill
// is accepted and the next is not. The first point past a level's items is rejected.
func TestDrawsFollowTheSlots(t *testing.T) {
	probe := func(t *testing.T, s samplertest.Sampler) {
		items, c := levelsOf(s)
		d := &c.directory
		for id, slots := range slotsOf(t, c) {
			if id == tailID {
				continue
			}
			shift, each := exact.CoinBits+d.expOf(id)-c.table.unit, d.grain.slices(id)
			check := func(want int, offset uint64, more ...uint64) {
				if word, ok := wordAt(c, slots, offset); ok {
					require.Equal(t, want, attemptWith(t, s, word, more...))
				}
			}
			for place, packed := range c.arena.entries(&d.levels[id]) {
				if s.Len() >= manyItems && place > 2 && place < int(d.levels[id].count)-2 {
					continue
				}
				item, first := int(packed&c.mask), uint64(place)*each
				check(item, (first+1)<<shift|(1<<exact.CoinBits-1))
				check(item, (first+each)<<shift-1)
				fill := d.grain.edge(keyOf(items.Weights()[item]))
				for value, want := range map[uint64]int{0: item, fill.Below: item, fill.Below + 1: rejected} {
					if value>>fill.Bits == 0 {
						coin, more := samplertest.Spell(value, fill.Bits)
						check(want, first<<shift|uint64(coin), more...)
						check(want, (first+1)<<shift-1<<exact.CoinBits|uint64(coin), more...)
					}
				}
			}
			check(rejected, uint64(d.levels[id].count)*each<<shift)
		}
	}
	inLevels(t, probe)
	probe(t, Subject.Must(t, workload.Noisy.Weights(manyItems, 1)...))

	// Many light octaves come first, so that the heavy levels' ids reorder their slots' points.
	probe(t, Subject.Must(t, append(workload.Spread.Weights(200, 1), samplertest.Repeat(0x1.1p1010, manyItems)...)...))
}

// spell returns a point's whole units, and the words that refine it as far as an exponent.
func spell(point *big.Int, unit, exp int) (whole uint64, more []uint64) {
	at := func(unit int) uint64 {
		digits := new(big.Int).Rsh(point, uint(unit-samplertest.UnitExp))
		return digits.And(digits, big.NewInt(math.MaxInt64)).Uint64()
	}
	for whole = at(unit); unit > exp; {
		unit -= maxRefinement
		more = append(more, at(unit)<<(64-maxRefinement))
	}
	return whole, more
}

// requireLine checks that both ends of each level lead to its own items, however far below
// the total it is, and that the point past the last is rejected.
func requireLine(t *testing.T, c *Levels, below int, attempt func(point *big.Int, exp int) int) {
	d, start := &c.directory, new(big.Int)
	for _, id := range scanOrder(d, below) {
		entries := c.arena.entries(&d.levels[id])
		require.Equal(t, int(entries[0]&c.mask), attempt(start, d.expOf(id)))
		start.Add(start, sizeOf(d, id))
		require.Equal(t, int(entries[len(entries)-1]&c.mask), attempt(new(big.Int).Sub(start, big.NewInt(1)), d.expOf(id)))
	}
	require.Equal(t, rejected, attempt(start, d.grain.minExp()))
}

func TestDrawsFollowTheTail(t *testing.T) {
	probe := func(t *testing.T, s samplertest.Sampler) {
		_, c := levelsOf(s)
		slots := slotsOf(t, c)[tailID]
		requireLine(t, c, c.table.cut, func(point *big.Int, exp int) int {
			whole, more := spell(point, c.table.unit, exp)
			if word, ok := wordAt(c, slots, whole<<exact.CoinBits); ok {
				return attemptWith(t, s, word, append(more, 0)...)
			}
			return rejected
		})
	}
	inLevels(t, probe)
	probe(t, Subject.Must(t, append(samplertest.Repeat(0x1p1000, 300), 0x1p-1000)...))
}

func TestDrawsWithNoTableFollowTheLevels(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		s = Subject.Clone(s)
		items, c := levelsOf(s)
		c.table.drop()
		_, unit, bound := c.directory.grain.scanBound(items.Total())
		requireLine(t, c, 2000, func(point *big.Int, exp int) int {
			whole, more := spell(point, unit, exp)
			words := append([]uint64{samplertest.WordFor(whole<<exact.CoinBits, bound<<exact.CoinBits)}, more...)
			if spot, _ := c.directory.scanAll(items.Total(), items.Positives(), &samplertest.Script{Words: words}); spot.level == nil {
				return rejected
			}
			item, _ := s.Sample(&samplertest.Script{Words: words})
			return item
		})
		samplertest.RequireShares(t, s, items.Weights()[:items.Span()]...)
	})
}

// A point that has one word too many loses its last.
func TestLemireRejection(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(3, 333)...)
	_, c := levelsOf(s)
	outcomes := map[uint64]int{}
	for point := uint64(0); len(outcomes) < 2; point++ {
		first, next := samplertest.WordFor(point, c.table.bound), samplertest.WordFor(point+1, c.table.bound)
		surplus := next - first - math.MaxUint64/c.table.bound
		require.Equal(t, -int(surplus), attemptWith(t, s, next-1))
		require.Equal(t, 0, attemptWith(t, s, next-2))
		outcomes[surplus]++
	}
}

// The table's first slot stands for a level that has lost its items.
func TestZerosGetPastAnEmptySlot(t *testing.T) {
	s := Subject.Must(t, append([]float64{3}, samplertest.Repeat(2, 300)...)...)
	require.NoError(t, s.Update(0, 2))
	require.Equal(t, rejected, attemptWith(t, s, 0))
	require.Len(t, slices.Compact(samplertest.Draws(s, samplertest.Constant(0), 50)), 1)
}

// After each take, the urn holds each item that is left once, in its own level.
func TestUrnKeepsTheItemsLeft(t *testing.T) {
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread} {
		const n = 300
		s, r := Subject.Must(t, kind.Weights(n, 1)...), samplertest.Seeded(1)
		items, c := levelsOf(s)
		var urn Urn
		taken := map[int]bool{}
		urn.Fill(c, items, n)
		for left := n - 1; left >= 0; left-- {
			taken[urn.Take(c, items, r)] = true
			held, total := map[int]bool{}, new(big.Int)
			for id, l := range urn.directory.levels {
				for place := range l.count {
					item := int(urn.entry(c, l.start+place) & c.mask)
					if taken[item] || int(c.directory.id(keyOf(items.Weights()[item]))) != id {
						t.Fatalf("item %d does not belong in level %d", item, id)
					}
					held[item] = true
					total.Add(total, samplertest.Units(items.Weights()[item]))
				}
			}
			require.Len(t, held, left)
			require.Equal(t, samplertest.Round(total), urn.total.Float64())
		}
		inspect(t, s)
	}
}
