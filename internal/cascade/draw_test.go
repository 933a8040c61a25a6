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
	items, c := levelsOf(t, s)
	settled := &samplertest.Script{Words: more}
	item, accepted := c.settle(items, word, settled)
	single := &samplertest.Script{Words: append([]uint64{word}, more...), Then: samplertest.Seeded(1)}
	drawn, _ := s.Sample(single)
	const copies = kernel.Group + 1 // for the vector loops, and for the portable ones
	batch, again := make([]int, copies), slices.Repeat(slices.Concat(more, make([]uint64, settled.Taken))[:settled.Taken], copies)
	batch = batch[:c.AttemptTable(items, slices.Repeat([]uint64{word}, copies), &samplertest.Script{Words: again}, batch)]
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
		sub.Inspect = func(_ testing.TB, s samplertest.Sampler) { forbidRest(s) }
		h := samplertest.NewHistory(t, sub)
		h.Load(someLevels, regime)
		probe(t, h.Sampler)
		h.Resize(200, regime)
		h.Sampler.(samplertest.Full).Grow(1 << 20) // so that entries have fewer bits of threshold
		if _, c := levelsOf(t, h.Sampler); c.tableDrawsAll {
			probe(t, h.Sampler)
		}
	})
}

// Both ends of each item's full tiles draw it. On its edge, the last number under its fill
// is accepted and the next is not. The first point past a level's items is rejected.
func TestDrawsFollowTheSlots(t *testing.T) {
	probe := func(t *testing.T, s samplertest.Sampler) {
		items, c := levelsOf(t, s)
		d := &c.directory
		for id, slots := range slotsOf(t, c) {
			if id == tailID {
				continue
			}
			shift, each := exact.CoinBits+d.tileExpOf(id)-c.table.unitExp, d.tiles(id)
			check := func(want int, offset uint64, more ...uint64) {
				if word, ok := wordAt(c, slots, offset); ok {
					require.Equal(t, want, attemptWith(t, s, word, more...))
				}
			}
			for place, packed := range c.arena.entriesOf(&d.levels[id]) {
				if s.Len() >= manyItems && place > 2 && place < int(d.levels[id].count)-2 {
					continue
				}
				item, first := int(packed&c.mask), uint64(place)*each
				check(item, (first+1)<<shift|(1<<exact.CoinBits-1))
				check(item, (first+each)<<shift-1)
				fill := d.fill(keyOf(items.Weights()[item]))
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
		unit -= refinement
		more = append(more, at(unit)<<(64-refinement))
	}
	return whole, more
}

// requireScanOrder checks that both ends of each level lead to its own items, however far below
// the total it is, and that the point past the last is rejected.
func requireScanOrder(t *testing.T, c *Levels, below int, attempt func(point *big.Int, exp int) int) {
	d, start := &c.directory, new(big.Int)
	for _, id := range scanOrder(d, below) {
		entries := c.arena.entriesOf(&d.levels[id])
		require.Equal(t, int(entries[0]&c.mask), attempt(start, d.tileExpOf(id)))
		start.Add(start, sizeOf(d, id))
		require.Equal(t, int(entries[len(entries)-1]&c.mask), attempt(new(big.Int).Sub(start, big.NewInt(1)), d.tileExpOf(id)))
	}
	require.Equal(t, rejected, attempt(start, d.tileExp(noOctave)))
}

func TestDrawsFollowTheTail(t *testing.T) {
	probe := func(t *testing.T, s samplertest.Sampler) {
		_, c := levelsOf(t, s)
		slots := slotsOf(t, c)[tailID]
		requireScanOrder(t, c, c.table.lightest, func(point *big.Int, exp int) int {
			whole, more := spell(point, c.table.unitExp, exp)
			if word, ok := wordAt(c, slots, whole<<exact.CoinBits); ok {
				return attemptWith(t, s, word, append(more, 0)...)
			}
			return rejected
		})
	}
	inLevels(t, probe)
	probe(t, Subject.Must(t, append(samplertest.Repeat(0x1p1000, someLevels), 0x1p-1000)...))
}

// A scan meets the head's items, each with a last unit that it fills in part, and then the levels.
func TestScansFollowTheHeadAndTheLevels(t *testing.T) {
	probe := func(t *testing.T, s samplertest.Sampler) {
		items, c := levelsOf(t, s)
		all := c.scanner(items)
		end := all.end(c.directory.resolution)
		attempt := func(units uint64, coin uint16, more ...uint64) int {
			word := samplertest.WordFor(units<<exact.CoinBits|uint64(coin), end.units<<exact.CoinBits)
			index, _, accepted := all.attempt(c, items, end, &samplertest.Script{Words: append([]uint64{word}, more...)})
			if !accepted {
				return rejected
			}
			return index
		}
		var start uint64
		for places := c.head.used; places != 0; places &= places - 1 {
			index := int(c.head.items[lowest(places)])
			whole, last := exact.Divide(items.Weights()[index], end.unitExp)
			mass := inUnits(last.Below+1, end.unitExp-int(last.Bits))
			require.Zero(t, mass.Add(mass, inUnits(whole, end.unitExp)).Cmp(samplertest.Units(items.Weights()[index])))
			if whole > 0 {
				require.Equal(t, index, attempt(start+whole-1, math.MaxUint16))
			}
			coin, more := samplertest.Spell(last.Below, last.Bits)
			require.Equal(t, index, attempt(start+whole, coin, more...))
			if (last.Below+1)>>last.Bits == 0 {
				coin, more = samplertest.Spell(last.Below+1, last.Bits)
				require.Equal(t, rejected, attempt(start+whole, coin, more...))
			}
			start += whole + 1
		}
		requireScanOrder(t, c, maxOctaves, func(point *big.Int, exp int) int {
			whole, more := spell(point, end.unitExp, exp)
			require.Less(t, start+whole, end.units, "all the levels lie before the end")
			return attempt(start+whole, 0, more...)
		})
	}
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		probe(t, s)
		s = Subject.Clone(s)
		putUnderHead(t, s)
		probe(t, s)
	})
	probe(t, Subject.Must(t, samplertest.Repeat(1, someLevels)...)) // each item has all the tiles that one can
}

// A point that has one word too many loses its last.
func TestLemireRejection(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(3, 333)...)
	_, c := levelsOf(t, s)
	outcomes := map[uint64]int{}
	for point := pointAt(c, uint64(len(c.table.slots)/2), 0); len(outcomes) < 2; point++ {
		first, next := samplertest.WordFor(point, c.table.bound), samplertest.WordFor(point+1, c.table.bound)
		surplus := next - first - math.MaxUint64/c.table.bound
		require.Equal(t, surplus == 1, attemptWith(t, s, next-1) == rejected)
		require.NotEqual(t, rejected, attemptWith(t, s, next-2))
		outcomes[surplus]++
	}
}

// The table's first slot is the tail's, and that is empty.
func TestZerosGetPastAnEmptySlot(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(2, someLevels)...)
	items, c := levelsOf(t, s)
	_, accepted := c.settle(items, 0, samplertest.Constant(0))
	require.False(t, accepted)
	require.Len(t, slices.Compact(samplertest.Draws(s, samplertest.Constant(0), 100)), 1)
}

// The choice in the head comes first, and only an attempt that chooses the table uses a second word.
// A batch gives the same, whatever the attempts beside it.
func TestDrawsUnderAHead(t *testing.T) {
	for _, kind := range []workload.Kind{workload.Skewed, workload.Lognormal, workload.Delta} {
		weights := kind.Weights(someLevels, 1)
		s := Subject.Must(t, weights...)
		putUnderHead(t, s)
		require.Equal(t, headAndTable, stateOf(s))
		items, c := levelsOf(t, s)
		r, words, zeros := samplertest.Seeded(1), make([]uint64, kernel.Block), samplertest.Constant(0)
		for range 200 {
			for i := range words {
				words[i] = r.Uint64()
			}
			var want []int
			forTable := words[len(words)/2:]
			for i, word := range words[:len(words)/2] {
				place := c.head.tree.Choose(c.head.weights[:], word, zeros)
				index, accepted := int(c.head.items[place]), true
				if place == tablePlace {
					index, accepted = c.settle(items, forTable[i], zeros)
					single, _ := s.Sample(&samplertest.Script{Words: []uint64{word, forTable[i]}})
					require.True(t, single == index || !accepted)
				}
				if accepted {
					want = append(want, index)
				}
			}
			got := make([]int, kernel.Block)
			require.Equal(t, want, got[:c.Attempt(items, words, zeros, got)])
		}
		samplertest.RequireShares(t, s, weights...)
		require.Positive(t, weights[samplertest.Draws(s, zeros, 100)[199]])
	}
}

// Words on either side of the end of the table's share choose as exact.Choose does, singly and in a batch.
func TestTheEndOfTheTablesShare(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, scale := range slices.Repeat([]float64{1, 0x1p-1060, 0x1p1015}, 10) {
		weights := samplertest.Repeat(scale, someLevels)
		for range headFill {
			weights = append(weights, (3+5*r.Float64())*scale)
		}
		s := Subject.Must(t, weights...)
		putUnderHead(t, s)
		items, c := levelsOf(t, s)
		var total big.Int
		for _, w := range c.head.weights {
			total.Add(&total, samplertest.Units(w))
		}
		end := new(big.Int).Lsh(samplertest.Units(c.head.weights[tablePlace]), 64)
		straddling := end.Div(end, &total).Uint64()
		var inTable uint64 // a word whose attempt in the table is accepted
		for accepted := false; !accepted; {
			inTable += 1 << 50
			_, accepted = c.settle(items, inTable, samplertest.Constant(0))
		}
		for distance := uint64(1); distance < 1<<30; distance *= 2 {
			for word, wantTable := range map[uint64]bool{straddling - distance: true, straddling + distance: false} {
				single, _ := s.Sample(&samplertest.Script{Words: []uint64{word, inTable}})
				batch := []int{-1}
				require.Equal(t, 1, c.Attempt(items, []uint64{word, inTable}, samplertest.Constant(0), batch))
				require.Equal(t, single, batch[0])
				require.Equal(t, wantTable, single < someLevels)
			}
		}
	}
}
