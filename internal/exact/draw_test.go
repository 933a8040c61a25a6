package exact_test

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// With n this large, all the words of one value can be tried.
func TestUniformKeepsEquallyManyWordsForEachValue(t *testing.T) {
	r := samplertest.Seeded(1)
	for _, n := range []uint64{1 << 60, 1<<60 + 1, 1<<60 - 1, 3 << 58, 12345 << 44} {
		for range 500 {
			value, kept := r.Uint64N(n), uint64(0)
			if r.IntN(2) == 0 {
				value %= 50
			}
			for word := samplertest.WordFor(value, n); ; word++ {
				got, ok := exact.Uniform(word, n)
				if got != value {
					break
				}
				kept += uint64(exact.BoolToInt(ok))
			}
			want, _ := bits.Div64(1, 0, n)
			require.Equal(t, want, kept)
		}
	}
}

func TestSlotKeepsEquallyManyWordsForEachSlot(t *testing.T) {
	for _, n := range []uint32{math.MaxUint32, 1 << 31, 3<<30 + 12345} {
		for _, slot := range []uint32{0, 1, 77777, n / 3, n / 2, n - 2} {
			kept := uint64(0)
			for word := samplertest.WordFor(uint64(slot), uint64(n)) | 0xffff; ; word += 1 << 16 {
				got, sure := exact.Slot(word, n)
				if got > slot {
					break
				}
				fair := exact.SlotIsFair(word, n)
				if sure && !fair {
					t.Fatalf("word %#x is sure but not fair", word)
				}
				kept += uint64(exact.BoolToInt(got == slot && fair))
			}
			require.Equal(t, 1<<48/uint64(n), kept)
		}
	}
}

func TestFlipWinsOnExactlyItsShareOfNumbers(t *testing.T) {
	for _, below := range []uint64{0, 1, 6, 7, 8, 300_001, 1<<19 - 1} {
		chance, wins := exact.Probability{Below: below, Bits: 19}, uint64(0)
		src := samplertest.Script{Words: make([]uint64, 1)}
		for number := range uint64(1 << 19) {
			src.Words[0], src.Taken = number<<61|12345, 0
			wins += uint64(exact.BoolToInt(chance.Flip(uint16(number>>3), &src)))
		}
		require.Equal(t, below+1, wins)
	}
	require.True(t, exact.Certain.Flip(math.MaxUint16, nil))
}

// Each word and each value of Below give a number of their own, so all the numbers are equally likely.
func TestStretchCountsThroughTheNumbers(t *testing.T) {
	for _, n := range []uint64{2, 5, 1000} {
		for _, word := range []uint64{0, math.MaxUint64 / n, math.MaxUint64 - 1} {
			whole, fraction := bits.Mul64(word, n)
			for k := range 2 * n {
				gotWhole, gotFraction := exact.ScaleUniform(word+k/n, n, samplertest.Constant(samplertest.WordFor(k%n, n)))
				require.Equal(t, [2]uint64{whole, fraction}, [2]uint64{gotWhole, gotFraction})
				fraction++
				whole += uint64(exact.BoolToInt(fraction == 0))
			}
		}
	}
}
