package exact

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Choose would hide a search that is always in doubt. The sizes take up to four divisions.
func TestSearchIsSureAndRight(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 7, 15, 16, 17, 24, 128, 129, 257, 2048, 2049, 5000, 70000} {
		weights := make([]float64, n)
		for i := range weights {
			weights[i] = r.Float64()
			if i < n-1 && r.IntN(3) == 0 {
				weights[i] = math.Copysign(0, -1)
			}
		}
		for range 100 {
			var parts Parts
			word := r.Uint64()
			var index int
			var sure bool
			if n <= MaxParts {
				index, sure = parts.SearchShort(word, DivideShort(&parts, weights))
			} else {
				index, sure = SearchLong(&parts, weights, word, DivideLong(&parts, weights))
			}
			require.True(t, sure, "with %d weights", n)
			require.Equal(t, Choose(weights, word, r), index)
		}
	}
}
