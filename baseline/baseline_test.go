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

// inspect reads each item's probability out of the forest: that of its root, times
// its share of each range on the way down.
func inspect(t testing.TB, s samplertest.Sampler, f *forest, rule shape) {
	masses := samplertest.Masses{}
	var descend func(depth int, g *group, mass *big.Int)
	descend = func(depth int, g *group, mass *big.Int) {
		l, sum := f.layers[depth], new(big.Int)
		for _, c := range g.children {
			sum.Add(sum, new(big.Int).SetUint64(l.items[c&l.mask].Data.unpack().mantissa))
		}
		if promoted := len(g.children) >= rule.minChildren && depth+1 < rule.depth; promoted == g.isRoot {
			t.Fatalf("a range of %d children in layer %d: isRoot is %v", len(g.children), depth, g.isRoot)
		}
		for place, c := range g.children {
			it := l.items[c&l.mask].Data.unpack()
			if int(l.items[c&l.mask].Position) != place || it.exp != g.exp || c != multiset.Pack(int(c&l.mask), chanceOf(it.mantissa).Threshold(), l.mask) {
				t.Fatalf("item %d of layer %d is out of place", c&l.mask, depth)
			}
			share := new(big.Int).SetUint64(it.mantissa)
			share.Mul(share, mass).Quo(share, sum)
			if depth == 0 {
				masses[int(c&l.mask)] = share
			} else {
				descend(depth-1, f.layers[depth-1].groups[c&l.mask], share)
			}
		}
	}
	var sizes uint64
	for depth, l := range f.layers {
		for _, root := range l.roots {
			sizes += root.sum.in(f.unitExp)
			size := new(big.Int).SetUint64(root.sum.in(f.unitExp))
			descend(depth, root, size.Lsh(size, 64))
		}
	}
	require.LessOrEqual(t, sizes, f.total)
	masses.RequireWithin(t, s, 45)
}

func TestWeightedIndexConformance(t *testing.T) {
	samplertest.Conformance(t, samplertest.Subject{
		New:  func(weights []float64) (samplertest.Sampler, error) { return NewWeightedIndex(weights) },
		Zero: func() samplertest.Sampler { return new(WeightedIndex) },
		Inspect: func(t testing.TB, s samplertest.Sampler) {
			inspect(t, s, &s.(*WeightedIndex).forest, weightedIndexShape)
		},
	})
}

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
		Inspect: func(t testing.TB, s samplertest.Sampler) {
			c := s.(*LayeredCascade)
			if c.Total() > 0 {
				require.Len(t, c.layers, min(layers, maxDepth))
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

func TestLayerCounts(t *testing.T) {
	for _, layers := range []int{0, -1, math.MinInt} {
		_, err := NewLayeredCascade([]float64{1}, layers)
		require.ErrorContains(t, err, fmt.Sprint(layers, " layers"))
	}
	for _, layers := range []int{7, math.MaxInt} {
		sub := cascadeOf(layers)
		samplertest.RequireShares(t, sub.Must(t, 1, 1, 2, 4, 9), 1, 1, 2, 4, 9)
		samplertest.NewHistory(t, sub).Replay(samplertest.RandomProgram(1, 200), 500)
	}
}

// With more than 2^11 children, a range's sum needs its high word.
func TestLargeRanges(t *testing.T) {
	sub := cascadeOf(2)
	s := sub.Must(t, samplertest.Repeat(math.MaxFloat64, 5000)...)
	sub.Inspect(t, s)
	samplertest.SetAll(t, s, workload.Noisy.Weights(4000, 1)...)
	_, err := s.Insert(math.MaxFloat64 / 4)
	require.NoError(t, err)
	sub.Inspect(t, s)
}

// Many light items outweigh the unit even where each of them is far below it.
func TestScanReachesALargeRangeOfLightItems(t *testing.T) {
	c, err := NewLayeredCascade(append(samplertest.Repeat(0x1p-64, 1<<16), 1), 1)
	require.NoError(t, err)
	index, _ := c.Sample(&samplertest.Script{Words: []uint64{math.MaxUint64 - 100}})
	require.Zero(t, index)
}

func TestTieGoesToTheWholeMantissa(t *testing.T) {
	c, err := NewLayeredCascade([]float64{1, 0.75 + 0x1p-40}, 1)
	require.NoError(t, err)
	const tie = 1<<63 | 3<<(exact.CoinBits-2)
	for next, want := range map[uint64]int{1<<40 - 1: 1, 1 << 40: 0} {
		index, _ := c.Sample(&samplertest.Script{Words: []uint64{0, tie, next}})
		require.Equal(t, want, index)
	}
}

// CI runs this on three architectures.
func TestGoldenDraws(t *testing.T) {
	weights := workload.Noisy.Weights(1000, 1)
	w, err := NewWeightedIndex(weights)
	require.NoError(t, err)
	require.Equal(t, []int{804, 241, 469, 202, 464, 122, 775, 349}, samplertest.Draws(w, rand.NewPCG(1, 2), 4))
	require.Equal(t, []int{804, 241, 469, 202, 464, 122, 775, 349}, samplertest.Draws(cascadeOf(3).Must(t, weights...), rand.NewPCG(1, 2), 4))
}
