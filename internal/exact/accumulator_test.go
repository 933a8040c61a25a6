package exact

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/simd"
)

func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loop is in use")
	}
	r, start := rand.New(rand.NewPCG(1, 2)), makeAccumulator(3, 5, -90)
	for range 2000 {
		weights := make([]float64, 4+4*r.IntN(50))
		want := start
		wantOK := true
		for i := range weights {
			weights[i] = math.Ldexp(1+r.Float64(), r.IntN(50)-30)
		}
		weights[r.IntN(len(weights))] = []float64{1, 0, math.Copysign(0, -1), start.low, 0x1p-40, -1, 0x1p60, math.NaN(), math.Inf(1)}[r.IntN(9)]
		for _, w := range weights {
			want = want.plus(w)
			wantOK = wantOK && (w == 0 || start.canRepresent(w)) && want.high < start.limit()
		}
		got, hasZero, ok := start.plusAll(weights)
		require.Equal(t, wantOK, ok)
		if ok {
			hi, lo, _ := got.integer()
			wantHi, wantLo, _ := want.integer()
			require.Equal(t, [2]uint64{wantHi, wantLo}, [2]uint64{hi, lo})
			require.Equal(t, slices.Contains(weights, 0), hasZero)
		}
	}
}
