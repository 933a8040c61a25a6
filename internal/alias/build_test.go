package alias

import (
	"math"
	"math/big"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// requireProbabilities builds a table, computes the probability of each item from the columns, and
// compares it with the exact one. It also checks Pick on both sides of each column's threshold.
func requireProbabilities(t *testing.T, weights []float64) {
	var items store.Store
	require.NoError(t, items.Reset(weights))
	table := Build(nil, weights, items.Total(), items.NumPositive())
	columnBits := bits.TrailingZeros(uint(len(table)))
	wordsPerColumn := uint64(1) << (64 - columnBits)
	wordCounts := make([]big.Int, len(table)) // the number of random words that select each item
	for own, column := range table {
		alias := int(column) & (len(table) - 1)
		ownWords := uint64(column) >> columnBits << 1
		wordCounts[own].Add(&wordCounts[own], new(big.Int).SetUint64(ownWords))
		wordCounts[alias].Add(&wordCounts[alias], new(big.Int).SetUint64(wordsPerColumn-ownWords))
		first := uint64(own) * wordsPerColumn
		if table.Pick(first+ownWords) != alias || ownWords > 0 && table.Pick(first+ownWords-1) != own {
			t.Fatalf("Pick does not switch to the alias at the threshold of column %d", own)
		}
	}

	// A word has probability 2^-64, so the allowed error of 2^-50 is 2^14 words.
	total := new(big.Int)
	for _, w := range weights {
		total.Add(total, samplertest.ToFixedPoint(w))
	}
	for item, w := range append(weights, make([]float64, len(table)-len(weights))...) {
		diff := samplertest.ToFixedPoint(w)
		diff.Lsh(diff, 64).Quo(diff, total).Sub(diff, &wordCounts[item])
		if diff.CmpAbs(big.NewInt(1<<14)) > 0 || w == 0 && wordCounts[item].Sign() != 0 {
			t.Fatalf("item %d of weight %v has an error of %v words", item, w, diff)
		}
	}
}

func TestProbabilitiesAreWithinErrorBound(t *testing.T) {
	for _, n := range []int{1, 2, 7, 64, 1000} {
		samplertest.ForEachGenerator(n, func(weights []float64) { requireProbabilities(t, weights) })
	}
}

// Equal weights all round in the same direction, and so do weights that are less than one unit.
func TestRoundingErrorsDoNotAccumulate(t *testing.T) {
	n := samplertest.ShortOrLong(20_003, 100_003)
	requireProbabilities(t, samplertest.Repeat(0.1, n))
	requireProbabilities(t, append(samplertest.Repeat(math.Ldexp(0.9, -unitBits), n), 1, 0))
	requireProbabilities(t, workload.Delta.Weights(n, 1))

	// With sorted weights, the two worklists scan distant parts of the table.
	requireProbabilities(t, slices.Sorted(slices.Values(workload.Noisy.Weights(n, 1))))
}
