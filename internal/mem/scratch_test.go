package mem

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBorrowedSlicesDoNotOverlap(t *testing.T) {
	for _, n := range []int{0, MaxLocalLen, MaxLocalLen + 1, 1000} {
		var first Scratch[float64]
		var second Scratch[int8]
		floats, integers := first.Borrow(n), second.Borrow(n)
		copy(floats, slices.Repeat([]float64{0.1}, n))
		clear(integers)
		require.Equal(t, slices.Repeat([]float64{0.1}, n), floats)
		first.Release()
		second.Release()
	}
}
