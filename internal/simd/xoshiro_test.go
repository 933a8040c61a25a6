package simd

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestXoshiroKnownOutputs(t *testing.T) {
	// The first outputs of xoshiro256++ from the state 1, 2, 3, 4.
	want := []uint64{
		41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
		9973669472204895162, 14011001112246962877, 12406186145184390807,
		15849039046786891736, 10450023813501588000,
	}
	for lane := range Lanes {
		var x Xoshiro
		for i := range x {
			x[i][lane] = uint64(i + 1)
		}
		words := make([]uint64, Lanes*len(want))
		x.Fill(words[:3*Lanes])
		x.Fill(words[3*Lanes:])
		for i := range want {
			require.Equal(t, want[i], words[i*Lanes+lane])
		}
	}
}

func TestVectorMatchesPortable(t *testing.T) {
	if !AVX2 {
		t.Skip("only the portable loops are in use")
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var x Xoshiro
		for i := range 4 * Lanes {
			x[i/Lanes][i%Lanes] = r.Uint64()
		}
		portable := x
		n := r.IntN(BatchSize+1) &^ (Lanes - 1)
		filled, wantFilled := make([]uint64, n), make([]uint64, n)
		x.Fill(filled)
		fillPortable(&portable, wantFilled)
		require.Equal(t, wantFilled, filled)
		require.Equal(t, portable, x)
	}
}
