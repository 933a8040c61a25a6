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

// comparePicks checks that PickAll agrees with pickPortable on a random table.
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
	// For half of the words, make the threshold equal or adjacent to the coin.
	for i, word := range words[:len(words)/2] {
		own := word / (math.MaxUint64/uint64(len(columns)) + 1)
		coin := int64(word * uint64(len(columns)) >> 1)
		columns[own] = max(coin+int64((i%3-1)*len(columns)), 0) | int64(i%len(columns))
	}
	columns.PickAll(words, got)
	pickPortable(columns, words, want)
	require.Equal(t, want, got)
}

// compareBuilds runs each step of a build with the vector loops and with the portable loops, and
// compares the results. A weight of 1 gets the average number of units.
func compareBuilds(t *testing.T, r *rand.Rand) {
	got, want := make(Table, worklistCap), make(Table, worklistCap)
	average := got.average()
	weights := make([]float64, r.IntN(worklistCap+1))
	for i := range weights {
		kinds := []float64{
			0, math.Copysign(0, -1), 5e-324, 0.5, 1, 2,
			2 * r.Float64(), 4 * r.Float64(), math.Ldexp(r.Float64(), 8-r.IntN(70)),
		}
		weights[i] = kinds[r.IntN(len(kinds))]
	}
	const prescale = 0x1p-20
	scale := float64(average) / prescale
	wantSum := roundDownPortable(want, weights, prescale, scale)
	require.Equal(t, wantSum, roundDown(got, weights, prescale, scale))
	require.Equal(t, want, got)

	var lists, wantLists [2]worklist
	from := r.IntN(10)
	for k, units := range [2][2]int64{{0, average - 1}, {average, totalUnits}} {
		lists[k].scan(got, from, units[0], units[1])
		scanPortable(&wantLists[k], want, uint(from), unpairedFlag|units[0], uint64(units[1]-units[0]+1))
		require.Equal(t, wantLists[k].indices[:wantLists[k].len], lists[k].indices[:lists[k].len])
	}

	lights, heavies := &lists[0], &lists[1]
	for min(lights.len, heavies.len) >= simd.Lanes32 {
		n := min(lights.len, heavies.len) / simd.Lanes32 * simd.Lanes32
		wantLights := slices.Clone(lights.indices[:lights.len])
		wantHeavies := slices.Clone(heavies.indices[:heavies.len])
		newLights := pairPortable(want, wantLights[lights.len-n:], wantHeavies[heavies.len-n:],
			average, want.thresholdScale())
		got.pairGroups(lights, heavies)
		require.Equal(t, want, got)
		require.Equal(t, wantLights[:len(wantLights)-n+newLights], lights.indices[:lights.len])
		require.Equal(t, wantHeavies[:len(wantHeavies)-newLights], heavies.indices[:heavies.len])
	}
}

func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for seed := range uint64(2000) {
		comparePicks(t, samplertest.NewRand(seed))
		compareBuilds(t, samplertest.NewRand(seed))
	}
}

func FuzzLoops(f *testing.F) {
	f.Add(uint64(1))
	f.Fuzz(func(t *testing.T, seed uint64) {
		comparePicks(t, samplertest.NewRand(seed))
		compareBuilds(t, samplertest.NewRand(seed))
	})
}

func TestPickAllPanicsOnEmptyTable(t *testing.T) {
	require.PanicsWithValue(t, exact.ConcurrentModification, func() {
		Table{}.PickAll(make([]uint64, 8), make([]int, 8))
	})
}
