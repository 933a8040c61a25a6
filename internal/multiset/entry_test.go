package multiset

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A coin may tie where its threshold would decide, but is never given the wrong verdict.
func TestAnEntryKeepsItsItemAndDecidesRightly(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, n := range []int{1, 1 << 16, 1<<16 + 1, 1 << 29} {
		mask := MaskFor(n)
		require.Equal(t, Pack(n-1, math.MaxUint16, mask), Full(uint32(n-1), mask))
		for range 1000 {
			threshold := uint16(r.Uint32())
			packed := Pack(n-1, threshold, mask)
			require.EqualValues(t, n-1, packed&mask)
			for _, coin := range []uint16{threshold - 1, threshold, threshold + 1, uint16(r.Uint32())} {
				laidOut := Coin(r.Uint64()<<16|uint64(coin), mask)
				isTie := coin>>bits.OnesCount32(mask>>16) == threshold>>bits.OnesCount32(mask>>16)
				require.Equal(t, !isTie && coin < threshold, laidOut < packed)
				require.Equal(t, !isTie && coin > threshold, laidOut > packed|mask)
			}
			widened := []uint32{packed}
			Widen(widened, mask, MaskFor(1<<29))
			require.Equal(t, Pack(n-1, threshold, MaskFor(1<<29)), widened[0])
		}
	}
}
