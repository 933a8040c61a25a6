package baseline

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestMain(m *testing.M) { samplertest.Main(m) }

// inspect checks the invariants of a forest, and compares the probability of each item with the
// exact one. The probability of an item is the probability of its root, multiplied by the
// probability of selecting each child on the path from that root to the item.
func inspect(t testing.TB, s samplertest.Sampler, f *forest, rule shape) {
	masses := samplertest.Distribution{}
	var descend func(height int, g *group, mass *big.Int)
	descend = func(height int, g *group, mass *big.Int) {
		l := f.layers[height]
		sum := new(big.Int)
		for _, entry := range g.children {
			sum.Add(sum, new(big.Int).SetUint64(l.records[entry&l.mask].Data.unpack().mantissa))
		}
		promoted := len(g.children) >= rule.minChildren && height+1 < rule.layers
		if promoted == g.isRoot {
			t.Fatalf("a group of %d children in layer %d: isRoot is %v", len(g.children), height, g.isRoot)
		}
		for position, entry := range g.children {
			id := int(entry & l.mask)
			weight := l.records[id].Data.unpack()
			wantEntry := multiset.Pack(id, acceptance(weight).Threshold(), l.mask)
			if int(l.records[id].Position) != position || weight.exp != g.exp || entry != wantEntry {
				t.Fatalf("child %d of layer %d has the wrong position, group or entry", id, height)
			}
			childMass := new(big.Int).SetUint64(weight.mantissa)
			childMass.Mul(childMass, mass).Quo(childMass, sum)
			if height == 0 {
				masses[id] = childMass
			} else {
				descend(height-1, f.layers[height-1].groups[id], childMass)
			}
		}
	}
	var rootUnits uint64
	for height, l := range f.layers {
		for _, root := range l.roots {
			rootUnits += root.sum.units(f.unitExp)
			mass := new(big.Int).SetUint64(root.sum.units(f.unitExp))
			descend(height, root, mass.Lsh(mass, 64))
		}
	}
	require.LessOrEqual(t, rootUnits, f.total)
	masses.RequireWithin(t, s, 45)
}

func TestWeightedIndexConformance(t *testing.T) {
	samplertest.Conformance(t, samplertest.Subject{
		New:  func(weights []float64) (samplertest.Sampler, error) { return NewWeightedIndex(weights) },
		Zero: func() samplertest.Sampler { return new(WeightedIndex) },
		CheckInvariants: func(t testing.TB, s samplertest.Sampler) {
			inspect(t, s, &s.(*WeightedIndex).forest, weightedIndexShape)
		},
	})
}

// cascadeOf returns the test subject for a LayeredCascade with the given number of layers.
func cascadeOf(layers int) samplertest.Subject {
	return samplertest.Subject{
		New: func(weights []float64) (samplertest.Sampler, error) { return NewLayeredCascade(weights, layers) },
		Zero: func() samplertest.Sampler {
			if layers == 1 {
				return new(LayeredCascade)
			}
			c, _ := NewLayeredCascade(nil, layers)
			return c
		},
		CheckInvariants: func(t testing.TB, s samplertest.Sampler) {
			c := s.(*LayeredCascade)
			if c.Total() > 0 {
				require.Len(t, c.layers, min(layers, maxLayers))
			}
			inspect(t, s, &c.forest, c.shape)
		},
	}
}

func TestLayeredCascadeConformance(t *testing.T) {
	for _, layers := range []int{1, 2, 3} {
		t.Run(fmt.Sprint(layers), func(t *testing.T) { samplertest.Conformance(t, cascadeOf(layers)) })
	}
}

func TestLayeredCascadeWithExtremeLayerCounts(t *testing.T) {
	for _, layers := range []int{0, -1, math.MinInt} {
		_, err := NewLayeredCascade([]float64{1}, layers)
		require.ErrorContains(t, err, fmt.Sprint(layers, " layers"))
	}
	for _, layers := range []int{7, math.MaxInt} {
		sub := cascadeOf(layers)
		samplertest.RequireFrequencies(t, sub.MustNew(t, 1, 1, 2, 4, 9), 1, 1, 2, 4, 9)
		samplertest.NewModelChecker(t, sub).Replay(samplertest.RandomOperations(1, 200), 500)
	}
}

// With more than 2^11 children, the sum of a group's mantissas does not fit in 64 bits.
func TestGroupSumsBeyond64Bits(t *testing.T) {
	sub := cascadeOf(2)
	s := sub.MustNew(t, samplertest.Repeat(math.MaxFloat64, 5000)...)
	sub.CheckInvariants(t, s)
	samplertest.UpdateAll(t, s, workload.Noisy.Weights(4000, 1)...)
	_, err := s.Insert(math.MaxFloat64 / 4)
	require.NoError(t, err)
	sub.CheckInvariants(t, s)
}

// A group can weigh many units even if each of its items weighs much less than one unit. The search
// for a root must not stop before such a group.
func TestSearchReachesLargeGroupOfLightItems(t *testing.T) {
	c, err := NewLayeredCascade(append(samplertest.Repeat(0x1p-64, 1<<16), 1), 1)
	require.NoError(t, err)
	index, _ := c.Sample(&samplertest.ScriptedSource{Words: []uint64{math.MaxUint64 - 100}})
	require.Zero(t, index)
}

// If the coin equals the threshold in the entry, the next random word must decide.
func TestTieIsDecidedByWholeMantissa(t *testing.T) {
	c, err := NewLayeredCascade([]float64{1, 0.75 + 0x1p-40}, 1)
	require.NoError(t, err)
	const tie = 1<<63 | 3<<(exact.CoinBits-2)
	for next, want := range map[uint64]int{1<<40 - 1: 1, 1 << 40: 0} {
		index, _ := c.Sample(&samplertest.ScriptedSource{Words: []uint64{0, tie, next}})
		require.Equal(t, want, index)
	}
}

// The draws must be the same on every platform. CI runs this test on three architectures.
func TestGoldenDraws(t *testing.T) {
	weights := workload.Noisy.Weights(1000, 1)
	w, err := NewWeightedIndex(weights)
	require.NoError(t, err)
	want := []int{804, 241, 469, 202, 464, 122, 775, 349}
	require.Equal(t, want, samplertest.Draws(w, rand.NewPCG(1, 2), 4))
	require.Equal(t, want, samplertest.Draws(cascadeOf(3).MustNew(t, weights...), rand.NewPCG(1, 2), 4))
}
