package samplertest

// This file checks distributions statistically, with Pearson's chi-square test.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Probabilities returns each weight divided by the total weight. The total may exceed the float64
// range.
func Probabilities(weights []float64) []float64 {
	total := new(big.Int)
	for _, w := range weights {
		total.Add(total, ToFixedPoint(w))
	}
	probabilities := make([]float64, len(weights))
	for i, w := range weights {
		probabilities[i], _ = new(big.Rat).SetFrac(ToFixedPoint(w), total).Float64()
	}
	return probabilities
}

// passesChiSquare reports whether counts are consistent with the given probabilities. A correct
// sampler fails about once in a million tests. Observing an outcome of probability 0 always fails.
func passesChiSquare(counts []int, probabilities []float64) bool {
	n := 0.0
	for _, count := range counts {
		n += float64(count)
	}
	// The test is not valid for rare outcomes. So consecutive outcomes are pooled into one cell
	// until the expected count of the cell reaches minExpected.
	const minExpected = 20
	var chiSquare, cells, observed, expected float64
	for i, count := range counts {
		if probabilities[i] == 0 && count > 0 {
			return false
		}
		observed += float64(count)
		expected += probabilities[i] * n
		if expected >= minExpected || i == len(counts)-1 {
			chiSquare += (observed - expected) * (observed - expected) / max(expected, minExpected)
			cells++
			observed, expected = 0, 0
		}
	}
	// The critical value is the Wilson-Hilferty approximation of the chi-square quantile that
	// corresponds to 4.75 standard deviations of a normal distribution.
	degreesOfFreedom := max(cells-1, 1)
	variance := 2 / (9 * degreesOfFreedom)
	return chiSquare < degreesOfFreedom*math.Pow(1-variance+4.75*math.Sqrt(variance), 3)
}

// RequireGoodFit checks with a chi-square test that the indices in drawn follow the given weights.
func RequireGoodFit(t testing.TB, drawn []int, weights ...float64) {
	t.Helper()
	counts := make([]int, len(weights))
	for _, index := range drawn {
		if index < 0 || index >= len(counts) {
			t.Fatalf("drew index %d, but there are %d items", index, len(counts))
		}
		counts[index]++
	}
	probabilities := Probabilities(weights)
	shown := min(len(weights), 20)
	require.True(t, passesChiSquare(counts, probabilities),
		"counts %v, probabilities %.4g", counts[:shown], probabilities[:shown])
}

// RequireFrequencies checks with chi-square tests that both Sample and SampleInto follow the given
// weights.
func RequireFrequencies(t testing.TB, s Sampler, weights ...float64) {
	t.Helper()
	requireFrequenciesWith(t, s, NewRand(1), weights)
}

func requireFrequenciesWith(t testing.TB, s Sampler, src rand.Source, weights []float64) {
	t.Helper()
	n := ShortOrLong(60, 200) * (100 + len(weights))
	drawn := Draws(s, src, n)
	RequireGoodFit(t, drawn[:n], weights...)
	RequireGoodFit(t, drawn[n:], weights...)
}

// RequireNothingToDraw checks that s behaves like a sampler in which no weight is positive.
func RequireNothingToDraw(t testing.TB, s Sampler) {
	t.Helper()
	index, ok := s.Sample(NewRand(1))
	require.False(t, ok)
	require.Equal(t, -1, index)
	dst := []int{7, 7, 7}
	require.False(t, s.SampleInto(NewRand(1), dst))
	require.Equal(t, []int{7, 7, 7}, dst)
	require.False(t, s.SampleInto(nil, nil))
	require.Zero(t, math.Float64bits(s.Total()))
}
