package distinct

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func deckOf(weights []float64) *scratchSampler {
	d := getScratchSampler(len(weights))
	d.Clear(len(weights))
	for _, w := range weights {
		d.Add(w)
	}
	d.Ready()
	return d
}

func TestDrawsFollowTheChanges(t *testing.T) {
	for _, n := range []int{3, prefix.MaxSize, prefix.MaxSize + 1} {
		weights := make([]float64, n)
		weights[0], weights[1] = 1, 7
		d, src, drawn := deckOf(weights), samplertest.Seeded(1), make([]int, 5000)
		weights[1], weights[n-1] = 2, 3
		d.Set(1, 2)
		d.Set(n-1, 3)
		require.Equal(t, 2.0, d.Weight(1))
		for i := range drawn {
			drawn[i], _ = d.Sample(src)
		}
		samplertest.RequireFit(t, drawn, weights...)
		d.Put()
	}
}

// Draining the spread weights wears out the cascade's tables, so that it scans.
func TestADeckDrains(t *testing.T) {
	for _, n := range []int{0, 5, 100, 5 * prefix.MaxSize} {
		weights := workload.Spread.Weights(n, 1)
		d, src := deckOf(weights), samplertest.Seeded(1)
		for range n {
			card, ok := d.Sample(src)
			require.True(t, ok && d.Weight(card) == weights[card])
			d.Set(card, 0)
		}
		_, ok := d.Sample(src)
		require.False(t, ok)
		d.Put()
	}
}
