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

// requireShares reads each column back, and checks the words on both sides of its split.
func requireShares(t *testing.T, weights []float64) {
	var items store.Store
	require.NoError(t, items.Reset(weights))
	table := Build(nil, weights, items.Total(), items.NumPositive())
	columnBits := bits.TrailingZeros(uint(len(table)))
	width := uint64(1) << (64 - columnBits)
	shares := make([]big.Int, len(table))
	for own, column := range table {
		other, kept := int(column)&(len(table)-1), uint64(column)>>columnBits<<1
		shares[own].Add(&shares[own], new(big.Int).SetUint64(kept))
		shares[other].Add(&shares[other], new(big.Int).SetUint64(width-kept))
		first := uint64(own) * width
		if table.Pick(first+kept) != other || kept > 0 && table.Pick(first+kept-1) != own {
			t.Fatalf("column %d does not split where it says", own)
		}
	}

	// Each share, which is in 2^-64, is within 2^-50 of the true one.
	total := new(big.Int)
	for _, w := range weights {
		total.Add(total, samplertest.Units(w))
	}
	for item, w := range append(weights, make([]float64, len(table)-len(weights))...) {
		gap := samplertest.Units(w)
		gap.Lsh(gap, 64).Quo(gap, total).Sub(gap, &shares[item])
		if gap.CmpAbs(big.NewInt(1<<14)) > 0 || w == 0 && shares[item].Sign() != 0 {
			t.Fatalf("item %d of weight %v is off by %v", item, w, gap)
		}
	}
}

func TestEveryItemGetsItsShare(t *testing.T) {
	for _, n := range []int{1, 2, 7, 64, 1000} {
		samplertest.EachInput(n, func(weights []float64) { requireShares(t, weights) })
	}
}

// Equal weights all round the same way, and so do weights below one unit.
func TestRoundingDoesNotPileUp(t *testing.T) {
	n := samplertest.Effort(20_003, 100_003)
	requireShares(t, samplertest.Repeat(0.1, n))
	requireShares(t, append(samplertest.Repeat(math.Ldexp(0.9, -unitBits), n), 1, 0))
	requireShares(t, workload.Delta.Weights(n, 1))
	requireShares(t, slices.Sorted(slices.Values(workload.Noisy.Weights(n, 1)))) // the two sweeps are far apart
}
