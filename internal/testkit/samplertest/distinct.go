package samplertest

import (
	"slices"
	"testing"
)

// DistinctTestWeights are weights for tests of sampling without replacement. With replacement,
// the second draw would be unlikely to repeat the first for input 0, almost certain to for input 1,
// and likely to for input 2.
var DistinctTestWeights = [][]float64{{1, 2, 3, 4}, {2, 1e300, 0, 1, 3e-300, 1e-300}, {1, 2, 80, 3}}

// RequireWithoutReplacement checks that draw fills dst with k successive draws without replacement.
// It applies a chi-square test to whole sequences, so it also checks the order of the items.
func RequireWithoutReplacement(t *testing.T, weights []float64, k int, draw func(dst []int)) {
	sequences := make([]int, ShortOrLong(4000, 10_000))
	dst := make([]int, k)
	for i := range sequences {
		draw(dst)
		for _, index := range dst {
			sequences[i] = sequences[i]*len(weights) + index
		}
	}
	RequireGoodFit(t, sequences, sequenceProbabilities(weights, k)...)
}

// sequenceProbabilities returns the probability of every sequence of k draws without replacement.
// The index of a sequence is the number that has its items as digits, in base len(weights).
func sequenceProbabilities(weights []float64, k int) []float64 {
	if k == 0 {
		return []float64{1}
	}
	var probabilities []float64
	for i, first := range Probabilities(weights) {
		remaining := slices.Clone(weights)
		remaining[i] = 0
		for _, rest := range sequenceProbabilities(remaining, k-1) {
			probabilities = append(probabilities, first*rest)
		}
	}
	return probabilities
}
