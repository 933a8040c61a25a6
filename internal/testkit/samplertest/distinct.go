package samplertest

import (
	"slices"
	"testing"
)

// orderedOutcomes returns the probability of each sequence of k successive draws
// without replacement, numbered as its digits in base len(weights).
func orderedOutcomes(weights []float64, k int) []float64 {
	if k == 0 {
		return []float64{1}
	}
	var outcomes []float64
	for i, share := range Shares(weights) {
		rest := slices.Clone(weights)
		rest[i] = 0
		for _, p := range orderedOutcomes(rest, k-1) {
			outcomes = append(outcomes, share*p)
		}
	}
	return outcomes
}

// RequireOrderedOutcomes checks that draw fills dst as k successive draws without replacement would.
func RequireOrderedOutcomes(t *testing.T, weights []float64, k int, draw func(dst []int)) {
	outcomes, dst := make([]int, Effort(4000, 10_000)), make([]int, k)
	for i := range outcomes {
		draw(dst)
		for _, index := range dst {
			outcomes[i] = outcomes[i]*len(weights) + index
		}
	}
	RequireFit(t, outcomes, orderedOutcomes(weights, k)...)
}

// DistinctInputs make a repeat rare, nearly certain, and as chance has it.
var DistinctInputs = [][]float64{{1, 2, 3, 4}, {2, 1e300, 0, 1, 3e-300, 1e-300}, {1, 2, 80, 3}}
