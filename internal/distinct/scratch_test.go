package distinct

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func scratchSamplerOf(weights []float64) *scratchSampler {
	s := getScratchSampler(len(weights))
	s.reset(len(weights))
	for _, w := range weights {
		s.add(w)
	}
	s.build()
	return s
}

func TestScratchSamplerReflectsUpdates(t *testing.T) {
	for _, n := range []int{3, prefix.MaxSize, prefix.MaxSize + 1} {
		weights := make([]float64, n)
		weights[0], weights[1] = 1, 7
		s := scratchSamplerOf(weights)
		src := samplertest.NewRand(1)
		drawn := make([]int, 5000)
		weights[1], weights[n-1] = 2, 3
		s.update(1, 2)
		s.update(n-1, 3)
		require.Equal(t, 2.0, s.weight(1))
		for i := range drawn {
			drawn[i], _ = s.sample(src)
		}
		samplertest.RequireGoodFit(t, drawn, weights...)
		s.release()
	}
}

// The weights span many orders of magnitude. Removing them uses up the cascade's budget for
// rebuilding its lookup table, so the test also covers the cascade's linear search.
func TestScratchSamplerDrawsEveryItem(t *testing.T) {
	for _, n := range []int{0, 5, 100, 5 * prefix.MaxSize} {
		weights := workload.Spread.Weights(n, 1)
		s := scratchSamplerOf(weights)
		src := samplertest.NewRand(1)
		for range n {
			index, ok := s.sample(src)
			require.True(t, ok && s.weight(index) == weights[index])
			s.update(index, 0)
		}
		_, ok := s.sample(src)
		require.False(t, ok)
		s.release()
	}
}
