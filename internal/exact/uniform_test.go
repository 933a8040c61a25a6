package exact_test

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// n is so large that only a few words give each value, and the test can try all of them.
func TestUniformAcceptsEquallyManyWordsForEachValue(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, n := range []uint64{1 << 60, 1<<60 + 1, 1<<60 - 1, 3 << 58, 12345 << 44} {
		for range 500 {
			var accepted uint64
			value := r.Uint64N(n)
			if r.IntN(2) == 0 {
				value %= 50
			}
			for word := samplertest.WordFor(value, n); ; word++ {
				got, ok := exact.Uniform(word, n)
				if got != value {
					break
				}
				accepted += uint64(exact.BoolToInt(ok))
			}
			want, _ := bits.Div64(1, 0, n)
			require.Equal(t, want, accepted)
		}
	}
}

func TestSlotAcceptsEquallyManyWordsForEachSlot(t *testing.T) {
	for _, n := range []uint32{math.MaxUint32, 1 << 31, 3<<30 + 12345} {
		for _, slot := range []uint32{0, 1, 77777, n / 3, n / 2, n - 2} {
			accepted := uint64(0)
			for word := samplertest.WordFor(uint64(slot), uint64(n)) | 0xffff; ; word += 1 << 16 {
				got, sure := exact.Slot(word, n)
				if got > slot {
					break
				}
				fair := exact.SlotIsUnbiased(word, n)
				if sure && !fair {
					t.Fatalf("word %#x is reported as sure, but must be rejected", word)
				}
				accepted += uint64(exact.BoolToInt(got == slot && fair))
			}
			require.Equal(t, 1<<48/uint64(n), accepted)
		}
	}
}

// Each pair of a word and a uniform integer in [0, n) gives a different result, and no result is
// skipped. So all results are equally likely.
func TestScaleUniformMapsConsecutiveInputsToConsecutiveResults(t *testing.T) {
	for _, n := range []uint64{2, 5, 1000} {
		for _, word := range []uint64{0, math.MaxUint64 / n, math.MaxUint64 - 1} {
			whole, fraction := bits.Mul64(word, n)
			for k := range 2 * n {
				gotWhole, gotFraction := exact.ScaleUniform(word+k/n, n, samplertest.ConstantSource(samplertest.WordFor(k%n, n)))
				require.Equal(t, [2]uint64{whole, fraction}, [2]uint64{gotWhole, gotFraction})
				fraction++
				whole += uint64(exact.BoolToInt(fraction == 0))
			}
		}
	}
}
