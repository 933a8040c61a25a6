package exact_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// The test tries every random number of 19 bits. The coin is the first 16 bits, and the top of one
// random word is the other 3.
func TestFlipAcceptsWithExactProbability(t *testing.T) {
	for _, maxAccepted := range []uint64{0, 1, 6, 7, 8, 300_001, 1<<19 - 1} {
		p := exact.Probability{MaxAccepted: maxAccepted, Bits: 19}
		src := samplertest.ScriptedSource{Words: make([]uint64, 1)}
		var accepted uint64
		for number := range uint64(1 << 19) {
			src.Words[0] = number<<61 | 12345
			src.Calls = 0
			accepted += uint64(exact.BoolToInt(p.Flip(uint16(number>>3), &src)))
		}
		require.Equal(t, maxAccepted+1, accepted)
	}
	require.True(t, exact.Certain.Flip(math.MaxUint16, nil))
}
