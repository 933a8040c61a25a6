package multiset

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A coin may tie with a shortened threshold, but it never gets the wrong result.
func TestEntryKeepsItemAndComparesCorrectly(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, n := range []int{1, 1 << 16, 1<<16 + 1, 1 << 29} {
		mask := MaskFor(n)
		require.Equal(t, Pack(n-1, math.MaxUint16, mask), Full(uint32(n-1), mask))
		for range 1000 {
			threshold := uint16(r.Uint32())
			packed := Pack(n-1, threshold, mask)
			require.EqualValues(t, n-1, packed&mask)
			for _, coin := range []uint16{threshold - 1, threshold, threshold + 1, uint16(r.Uint32())} {
				aligned := Coin(r.Uint64()<<16|uint64(coin), mask)
				isTie := coin>>bits.OnesCount32(mask>>16) == threshold>>bits.OnesCount32(mask>>16)
				require.Equal(t, !isTie && coin < threshold, aligned < packed)
				require.Equal(t, !isTie && coin > threshold, aligned > packed|mask)
			}
			widened := []uint32{packed}
			Widen(widened, mask, MaskFor(1<<29))
			require.Equal(t, Pack(n-1, threshold, MaskFor(1<<29)), widened[0])
		}
	}
}
