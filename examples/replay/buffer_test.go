package main

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// bufferWith returns a full buffer with the given priorities.
func bufferWith(t *testing.T, priorities ...float64) *buffer {
	b := newBuffer(len(priorities))
	for i, priority := range priorities {
		require.NoError(t, b.add(transition{}))
		require.NoError(t, b.priorities.Update(i, priority))
	}
	return b
}

func TestBatchIsStratified(t *testing.T) {
	b := bufferWith(t, 1, 5, 2)
	r := rand.New(weighted.NewSource(1))
	batch := make([]sample, 8)
	for range 100 {
		require.NoError(t, b.sampleBatch(r, 1, batch))
		for k, want := range []int{0, 1, 1, 1, 1, 1, 2, 2} {
			require.Equal(t, want, batch[k].index)
		}
	}
}

func TestImportanceWeightsAreNormalizedByMaximum(t *testing.T) {
	b := bufferWith(t, 1, 4)
	batch := make([]sample, 5)
	for beta, want := range map[float64]float64{0: 1, 0.5: 0.5, 1: 0.25} {
		require.NoError(t, b.sampleBatch(rand.New(weighted.NewSource(1)), beta, batch))
		require.Equal(t, sample{index: 0, importance: 1}, batch[0])
		require.InDelta(t, want, batch[4].importance, 1e-12)
	}
}

func TestNewTransitionGetsGreatestPrioritySoFar(t *testing.T) {
	b := newBuffer(2)
	require.NoError(t, b.add(transition{1, 2}))
	require.NoError(t, b.setError(0, -9))
	require.NoError(t, b.setError(0, 0))
	require.NoError(t, b.add(transition{2, 3}))
	require.NoError(t, b.add(transition{3, 4})) // replaces the oldest transition

	greatest := math.Pow(9+epsilon, alpha)
	require.Equal(t, map[int]float64{0: greatest, 1: greatest}, maps.Collect(b.priorities.All()))
	require.Equal(t, []transition{{3, 4}, {2, 3}}, b.transitions)
}

func TestSamplingEmptyBufferFails(t *testing.T) {
	require.Error(t, newBuffer(1).sampleBatch(rand.New(weighted.NewSource(1)), 1, make([]sample, 1)))
}

func TestNonFiniteErrorIsRejected(t *testing.T) {
	b := bufferWith(t, 1)
	require.ErrorIs(t, b.setError(0, math.NaN()), weighted.ErrInvalidWeight)
	require.ErrorIs(t, b.setError(0, math.Inf(-1)), weighted.ErrInvalidWeight)
	require.Equal(t, 1.0, b.maxPriority)
}
