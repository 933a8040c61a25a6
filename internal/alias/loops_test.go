package alias

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func comparePicks(t *testing.T, r *rand.Rand) {
	words := make([]uint64, r.IntN(simd.BatchSize+1))
	for i := range words {
		words[i] = r.Uint64()
	}
	got, want := make([]int, len(words)), make([]int, len(words))
	columns := make(Table, 2<<r.IntN(12))
	for i := range columns {
		columns[i] = r.Int64()
	}
	for i, word := range words[:len(words)/2] { // a coin on or next to the threshold
		own := word / (math.MaxUint64/uint64(len(columns)) + 1)
		coin := int64(word * uint64(len(columns)) >> 1)
		columns[own] = max(coin+int64((i%3-1)*len(columns)), 0) | int64(i%len(columns))
	}
	columns.PickAll(words, got)
	pickPortable(columns, words, want)
	require.Equal(t, want, got)
}

// compareBuilds runs the steps of a build both ways, on columns about an even share.
func compareBuilds(t *testing.T, r *rand.Rand) {
	got, want := make(Table, pileRoom), make(Table, pileRoom)
	even, weights := got.even(), make([]float64, r.IntN(pileRoom+1))
	for i := range weights {
		kinds := []float64{0, math.Copysign(0, -1), 5e-324, 0.5, 1, 2, 2 * r.Float64(), 4 * r.Float64(), math.Ldexp(r.Float64(), 8-r.IntN(70))}
		weights[i] = kinds[r.IntN(len(kinds))]
	}
	require.Equal(t, roundPortable(want, weights, 0x1p-20, float64(even)*0x1p20), round(got, weights, 0x1p-20, float64(even)*0x1p20))
	require.Equal(t, want, got)

	var piles, wantPiles [2]pile
	from := r.IntN(10)
	for k, units := range [2][2]int64{{0, even - 1}, {even, 1 << unitBits}} {
		piles[k].sweep(got, from, units[0], units[1])
		sweepPortable(&wantPiles[k], want, uint(from), unpaired|units[0], uint64(units[1]-units[0]+1))
		require.Equal(t, wantPiles[k].columns[:wantPiles[k].len], piles[k].columns[:piles[k].len])
	}

	lights, heavies := &piles[0], &piles[1]
	for min(lights.len, heavies.len) >= simd.Lanes32 {
		n := min(lights.len, heavies.len) / simd.Lanes32 * simd.Lanes32
		l, h := slices.Clone(lights.columns[:lights.len]), slices.Clone(heavies.columns[:heavies.len])
		turned := pairPortable(want, l[len(l)-n:], h[len(h)-n:], even, want.toShare())
		got.pairGroups(lights, heavies)
		require.Equal(t, want, got)
		require.Equal(t, l[:len(l)-n+turned], lights.columns[:lights.len])
		require.Equal(t, h[:len(h)-turned], heavies.columns[:heavies.len])
	}
}

func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for seed := range uint64(2000) {
		comparePicks(t, samplertest.Seeded(seed))
		compareBuilds(t, samplertest.Seeded(seed))
	}
}

func FuzzLoops(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) {
		comparePicks(t, samplertest.Seeded(seed))
		compareBuilds(t, samplertest.Seeded(seed))
	})
}

func TestTheAssemblyIsNotHandedAnEmptyTable(t *testing.T) {
	require.PanicsWithValue(t, exact.ConcurrentModification, func() { Table{}.PickAll(make([]uint64, 8), make([]int, 8)) })
}
