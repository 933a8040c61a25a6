package samplertest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Shares returns each weight's share of the total, for any range of weights.
func Shares(weights []float64) []float64 {
	total := new(big.Int)
	for _, w := range weights {
		total.Add(total, Units(w))
	}
	shares := make([]float64, len(weights))
	for i, w := range weights {
		shares[i], _ = new(big.Rat).SetFrac(Units(w), total).Float64()
	}
	return shares
}

// Fits reports whether counts pass a chi-square test against shares. A fair
// sample fails about once in a million; an outcome of share 0 fails at once.
func Fits(counts []int, shares []float64) bool {
	n := 0.0
	for _, c := range counts {
		n += float64(c)
	}
	const fewest = 20 // rarer outcomes are pooled until this many are expected
	var chiSquare, cells, seen, expected float64
	for i, c := range counts {
		if shares[i] == 0 && c > 0 {
			return false
		}
		seen, expected = seen+float64(c), expected+shares[i]*n
		if expected >= fewest || i == len(counts)-1 {
			chiSquare += (seen - expected) * (seen - expected) / max(expected, fewest)
			cells++
			seen, expected = 0, 0
		}
	}
	// The quantile at 4.75 standard deviations, by Wilson and Hilferty.
	freedom := max(cells-1, 1)
	v := 2 / (9 * freedom)
	return chiSquare < freedom*math.Pow(1-v+4.75*math.Sqrt(v), 3)
}

// RequireFit checks that drawn is a likely sample of the weights, by index.
func RequireFit(t testing.TB, drawn []int, weights ...float64) {
	t.Helper()
	counts := make([]int, len(weights))
	for _, index := range drawn {
		if index < 0 || index >= len(counts) {
			t.Fatalf("drew index %d of %d", index, len(counts))
		}
		counts[index]++
	}
	shares := Shares(weights)
	require.True(t, Fits(counts, shares), "counts %v, shares %.4g", counts[:min(len(counts), 20)], shares[:min(len(shares), 20)])
}

// RequireShares checks the frequencies of Sample, and those of SampleInto.
func RequireShares(t testing.TB, s Sampler, weights ...float64) {
	t.Helper()
	requireSharesWith(t, s, Seeded(1), weights)
}

func requireSharesWith(t testing.TB, s Sampler, src rand.Source, weights []float64) {
	t.Helper()
	n := Effort(60, 200) * (100 + len(weights))
	drawn := Draws(s, src, n)
	RequireFit(t, drawn[:n], weights...)
	RequireFit(t, drawn[n:], weights...)
}

// RequireNothingToDraw checks the results of drawing from no positive weight.
func RequireNothingToDraw(t testing.TB, s Sampler) {
	t.Helper()
	index, ok := s.Sample(Seeded(1))
	require.False(t, ok)
	require.Equal(t, -1, index)
	dst := []int{7, 7, 7}
	require.False(t, s.SampleInto(Seeded(1), dst))
	require.Equal(t, []int{7, 7, 7}, dst)
	require.False(t, s.SampleInto(nil, nil))
	require.Zero(t, math.Float64bits(s.Total()))
}
