package weighted

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func occupiedOctaves(c *LogCascade) (list []*octave) {
	if c.octaves.byID == nil {
		return nil
	}
	for id := c.octaves.byID[0].lower; id != 0; id = c.octaves.byID[id].lower {
		list = append(list, &c.octaves.byID[id])
	}
	return list
}

// inspectCascade reads each item's probability out of the octaves, slice by slice.
func inspectCascade(t testing.TB, c *LogCascade) {
	masses, above := samplertest.Masses{}, math.MaxInt
	var bound, slices uint64
	for _, o := range occupiedOctaves(c) {
		exp := int(o.exp)
		require.Less(t, exp, above)
		require.Same(t, o, &c.octaves.byID[c.octaves.find(exp)])
		require.NotZero(t, o.slices[0])
		above, slices, bound = exp, slices+o.slices[0], bound+o.slices[0]<<max(exp-c.unit, 0)
		for slice := range o.slices[0] {
			at, onEdge := o.locate(slice)
			item, fill := int(c.arena.words[at]&c.mask), exact.Certain
			if onEdge {
				_, _, fill = classify(c.book.Slots()[item])
				if c.arena.words[at] != entry.Pack(item, fill.Threshold(), c.mask) {
					t.Fatalf("item %d has a stale threshold", item)
				}
			}
			masses.Add(item, fill.Below+1, exp-samplertest.UnitExp-int(fill.Bits))
		}
	}
	masses.RequireExact(t, c)
	require.Equal(t, [2]uint64{bound, slices}, [2]uint64{c.bound, c.slices})
	if bound > 0 {
		proposed := new(big.Int).Lsh(new(big.Int).SetUint64(bound), uint(c.unit-samplertest.UnitExp))
		attempts, _ := new(big.Rat).SetFrac(proposed, samplertest.TotalUnits(c)).Float64()
		require.Less(t, attempts, 1.13)
	}
}

// wordsForPoint spells a point, given in Units, as far as a scan down to the last
// of these octaves reads it.
func wordsForPoint(c *LogCascade, point *big.Int, scanned []*octave) []uint64 {
	unit := c.unit
	digits := func(n int) uint64 {
		whole := new(big.Int).Rsh(point, uint(unit-samplertest.UnitExp))
		return whole.And(whole, new(big.Int).SetUint64(1<<n-1)).Uint64()
	}
	words := []uint64{samplertest.WordFor(digits(63), c.bound)}
	for _, o := range scanned {
		for unit > int(o.exp) {
			step := min(unit-int(o.exp), maxRefinement)
			unit -= step
			words = append(words, digits(step)<<(64-step))
		}
	}
	return words
}

// The octaves lie end to end on a line. Both ends of each lead to its own slices,
// however far below the total it is, and a point past the last is rejected.
func TestCascadeScanFollowsTheOctaves(t *testing.T) {
	afterHistories(t, cascadeSubject, func(s samplertest.Sampler) {
		c := s.(*LogCascade)
		list, start := occupiedOctaves(c), new(big.Int)
		propose := func(point *big.Int, scanned []*octave) (uint32, bool) {
			words := wordsForPoint(c, point, scanned)
			return c.propose(words[0], &samplertest.Script{Words: words[1:]})
		}
		for i, o := range list {
			end := new(big.Int).SetUint64(o.slices[0])
			end.Lsh(end, uint(int(o.exp)-samplertest.UnitExp)).Add(end, start)
			for slice, point := range map[uint64]*big.Int{0: start, o.slices[0] - 1: new(big.Int).Sub(end, big.NewInt(1))} {
				wantAt, wantEdge := o.locate(slice)
				at, onEdge := propose(point, list[:i+1])
				require.Equal(t, wantAt, at)
				require.Equal(t, wantEdge, onEdge)
			}
			start = end
		}
		if int(list[len(list)-1].exp) < c.unit {
			at, _ := propose(start, list)
			require.Zero(t, at)
		}
	})
}

// drawBoth returns the first draw of Sample, and checks that a batch agrees.
// The first word makes the attempt, and more are what it goes on to read.
func drawBoth(t *testing.T, c *LogCascade, first uint64, more ...uint64) int {
	got, _ := c.Sample(&samplertest.Script{Words: append([]uint64{first}, more...)})
	batch, words := make([]int, minBatch), make([]uint64, minBatch)
	words[0] = first
	c.SampleInto(&samplertest.Script{Words: append(words, more...)}, batch)
	require.Equal(t, got, batch[0])
	return got
}

func TestCascadeEdgeGoesToTheStoredWeight(t *testing.T) {
	// Item 1 has 9 slices of 1, after item 0's 16 of 2, and fills 1/2 + 2^-40 of the last.
	c := cascadeSubject.Must(t, 32, 8.5+0x1p-40).(*LogCascade)
	slice := func(k uint64) uint64 { return samplertest.WordFor(k<<-c.unit, c.bound) }
	require.Equal(t, 0, drawBoth(t, c, slice(31), math.MaxUint64, math.MaxUint64))
	require.Equal(t, 1, drawBoth(t, c, slice(39), math.MaxUint64))
	require.Equal(t, 1, drawBoth(t, c, slice(40), 1<<15-1))
	require.Equal(t, 0, drawBoth(t, c, slice(40), 1<<15+1))
	require.Equal(t, 1, drawBoth(t, c, slice(40), 1<<15, 1<<40-1))
	require.Equal(t, 0, drawBoth(t, c, slice(40), 1<<15, 1<<40))
}

func TestCascadeLemireRejection(t *testing.T) {
	c := cascadeSubject.Must(t, 32, 9).(*LogCascade)
	// Points of item 1 that have one word too many lose their last.
	outcomes := map[uint64]int{}
	for point := uint64(33) << -c.unit; len(outcomes) < 2; point++ {
		first, next := samplertest.WordFor(point, c.bound), samplertest.WordFor(point+1, c.bound)
		surplus := next - first - math.MaxUint64/c.bound
		require.Equal(t, 1-int(surplus), drawBoth(t, c, next-1))
		require.Equal(t, 1, drawBoth(t, c, next-2))
		outcomes[surplus]++
	}
}

func TestCascadeDrawsAWeightOf2ToTheMinus2000(t *testing.T) {
	c := cascadeSubject.Must(t, 0x1p1000, 0x1p-1000).(*LogCascade)
	tiny := wordsForPoint(c, samplertest.Units(0x1p1000), occupiedOctaves(c))
	require.Greater(t, len(tiny), 80)
	require.Equal(t, 1, drawBoth(t, c, tiny[0], tiny[1:]...))
	for i := 1; i < len(tiny)-1; i++ { // any bit set on the way misses it
		missed := slices.Clone(tiny[:i+1])
		missed[i] = 1 << 63
		require.Equal(t, 0, drawBoth(t, c, missed[0], missed[1:]...))
	}
}

func TestCascadeSwingMovesNothing(t *testing.T) {
	s := cascadeSubject.Must(t, samplertest.Repeat(1, 1000)...)
	swing := func() {
		for range 100 {
			_, _ = s.Update(0, 1e300), s.Update(0, 1e-300)
		}
	}
	samplertest.RequireNoAllocation(t, swing)
	require.Zero(t, movesDuring(s, swing))
	cascadeSubject.Inspect(t, s)
}
