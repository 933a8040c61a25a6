package prefix

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// This compares the filters, because ChooseAll would hide a filter that never decides.
func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loop is in use")
	}
	r, words := samplertest.NewRand(1), make([]uint64, 1003) // the last few are left to the portable loop
	for i := range words {
		words[i] = r.Uint64()
	}
	for size := MinSize; size <= MaxSize; size *= 2 {
		for _, generator := range samplertest.WeightGenerators {
			weights := make([]float64, size)
			for i := range weights {
				weights[i] = generator(r)
			}
			var tree Tree
			tree.Build(weights, size)
			got, want := make([]int, len(words)), make([]int, len(words))
			tree.filterAll(weights, words, got)
			tree.filterEach(weights, words, want)
			require.Equal(t, want, got)
			require.NotContains(t, got, undecided)
		}
	}
}

func chooser(tree *Tree, weights []float64) func(rand.Source) int {
	return func(src rand.Source) int { return tree.Choose(weights, src.Uint64(), src) }
}

// batchChooser uses the assembly, where it is available. Only the first random word is tested.
func batchChooser(tree *Tree, weights []float64) func(rand.Source) int {
	return func(src rand.Source) int {
		words, dst := make([]uint64, 8), make([]int, 8)
		words[0] = src.Uint64()
		tree.ChooseAll(weights, words, src, dst)
		return dst[0]
	}
}

// Each node above the first weight loses three light weights to rounding, so the error of the total
// is as large as possible.
func TestErrorBoundCoversEveryRounding(t *testing.T) {
	weights := make([]float64, MaxSize)
	for stride := 1; stride < MaxSize; stride *= FanOut {
		weights[stride] = 0x1.fep-54
		weights[2*stride] = 0x1.fep-54
		weights[4*stride] = 0x1.fep-54
	}
	weights[0], weights[1] = 1, 0x1p-10
	var tree Tree
	tree.Build(weights, len(weights))
	samplertest.NewOracle(weights).RequirePickNear(t, 0, chooser(&tree, weights))
	samplertest.NewOracle(weights).RequirePickNear(t, 0, batchChooser(&tree, weights))
}

func TestChooseIsExactAfterUpdates(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, size := range []int{MinSize, FanOut, 16, 32, 128} {
		weights := samplertest.Repeat(1, size)
		var tree Tree
		tree.Build(weights, size)
		samplertest.ForEachGenerator(size, func(next []float64) {
			for _, index := range r.Perm(size) {
				weights[index] = next[index]
				tree.Update(weights, index)
			}
			var clone Tree
			tree.CopyTo(&clone)
			samplertest.NewOracle(weights).RequirePick(t, true, chooser(&clone, weights))
		})
	}
}

func TestChooseIsExactWithDominantWeight(t *testing.T) {
	for heavy := 40.0; heavy < 100; heavy++ {
		for _, weights := range [][]float64{{1, heavy, 0, 0}, {0, heavy, 1, 0}} {
			var tree Tree
			tree.Build(weights, len(weights))
			tree.Update(weights, 1)
			samplertest.NewOracle(weights).RequirePick(t, false, chooser(&tree, weights))
		}
	}
}

func TestEveryScaleBringsTheTotalIntoRange(t *testing.T) {
	for _, weights := range [][]float64{samplertest.Repeat(math.MaxFloat64, MaxSize), {5e-324, 0, 0, 0}} {
		var tree Tree
		tree.Build(weights, len(weights))
		require.True(t, tree.Total() >= minTotal && tree.Total() <= math.MaxFloat64, tree.Total())
	}
}
