package weighted

import (
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// chooserOf returns a Chooser in which item i has weight weights[i].
func chooserOf[W Number](t *testing.T, weights []W) *Chooser[int] {
	items := make([]int, len(weights))
	for i := range items {
		items[i] = i
	}
	c, err := NewChooser(items, weights)
	require.NoError(t, err)
	clear(items) // the Chooser must have its own copy
	return c
}

// The tests of AliasTable check the probabilities, so it is enough to compare the draws.
func TestChooserDrawsLikeAnAliasTable(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, generate := range samplertest.WeightGenerators {
		for _, n := range []int{1, 2, 5, 300} {
			weights := []float64{1}
			for len(weights) < n {
				weights = append(weights, generate(r))
			}
			c := chooserOf(t, weights)
			src := NewSource(1)
			got := make([]int, 1200)
			for i := range 600 {
				got[i] = c.Sample(src)
			}
			c.SampleInto(src, got[600:610])
			c.SampleInto(src, got[610:])
			require.Equal(t, samplertest.Draws(aliasSubject.MustNew(t, weights...), NewSource(1), 600), got)
		}
	}
}

func TestChooserWithIntegerWeights(t *testing.T) {
	c := chooserOf(t, []uint64{math.MaxUint64, 0, 1 << 63})
	drawn := make([]int, 20_000)
	c.SampleInto(NewSource(1), drawn)
	samplertest.RequireGoodFit(t, drawn, 2, 0, 1)
	samplertest.RequireNoAllocation(t, func() {
		c.Sample(nil)
		c.SampleInto(nil, drawn)
	})
}

func TestNewChooserFuncCallsWeightOncePerItemInOrder(t *testing.T) {
	var calls []string
	byLength, err := NewChooserFunc([]string{"", "a", ""}, func(s string) int {
		calls = append(calls, s)
		return len(s)
	})
	require.NoError(t, err)
	require.Equal(t, []string{"", "a", "", "a"}, append(calls, byLength.Sample(samplertest.ConstantSource(0))))
}

func TestNewChooserErrors(t *testing.T) {
	_, err := NewChooser([]string{"a"}, []int{1, 2})
	require.ErrorContains(t, err, "1 items, but 2 weights")
	for _, none := range [][]int{nil, {0, 0}} {
		_, err = NewChooser(none, none)
		require.ErrorIs(t, err, ErrNoWeight)
	}
	_, err = NewChooserFunc(make([]struct{}, MaxLen+1), func(struct{}) int { panic("weight must not be called") })
	require.ErrorIs(t, err, ErrTooMany)
}

func TestChooserUsesAtMost16BytesPerItem(t *testing.T) {
	const n = 1<<16 + 1 // the worst case: just past a power of two
	items, weights := make([]struct{}, n), workload.Noisy.Weights(n, 1)
	require.LessOrEqual(t, averageHeapBytes(10, func() *Chooser[struct{}] {
		c, _ := NewChooser(items, weights)
		return c
	}), int64(16*n+1000))
	runtime.KeepAlive(weights)
}

func TestDrawFromZeroChooserPanics(t *testing.T) {
	var zero Chooser[int]
	require.Contains(t, zeroChooserMessage, "NewChooser")
	require.PanicsWithValue(t, zeroChooserMessage, func() { zero.Sample(nil) })
	require.PanicsWithValue(t, zeroChooserMessage, func() { zero.SampleInto(nil, make([]int, 2*minBatch)) })
}
