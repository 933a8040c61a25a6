package weighted

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func wordsOf(src rand.Source, n int) (words []uint64) {
	for range n {
		words = append(words, src.Uint64())
	}
	return words
}

func TestSourceIsSeededBySplitMix64(t *testing.T) {
	lanes := NewSource(0).lanes
	require.Equal(t,
		[]uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f, 0xf88bb8a8724c81ec},
		[]uint64{lanes[0][0], lanes[1][0], lanes[2][0], lanes[3][0]})
	require.Equal(t, uint64(0x53175d61490b23df), NewSource(0).Uint64())
	require.Equal(t, wordsOf(NewSource(0), 100), wordsOf(new(Source), 100))
	require.NotEqual(t, NewSource(0).Uint64(), NewSource(1).Uint64())
}

func TestBulkWordsAreTheSameWords(t *testing.T) {
	bulk, single, r := NewSource(1), NewSource(1), samplertest.Seeded(1)
	for range 500 {
		words := make([]uint64, 1+r.IntN(70))
		bulk.fill(words)
		require.Equal(t, wordsOf(single, len(words)+1), append(words, bulk.Uint64()))
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, workload.Noisy.Weights(100, 1)...)
		require.Equal(t, samplertest.Draws(s, rand.New(NewSource(1)), 999), samplertest.Draws(s, NewSource(1), 999))
	})
}

func TestSourceResumesFromItsState(t *testing.T) {
	src := NewSource(1)
	for range 40 {
		state, err := src.MarshalBinary()
		require.NoError(t, err)
		resumed := NewSource(2)
		require.NoError(t, resumed.UnmarshalBinary(state))
		require.Equal(t, wordsOf(src, 33), wordsOf(resumed, 33))
	}
}

// The file is the state of NewSource(1) after 30 words. It is never rewritten.
func TestGoldenSourceState(t *testing.T) {
	state, err := os.ReadFile("testdata/source-v1.bin")
	require.NoError(t, err)
	var resumed Source
	require.NoError(t, resumed.UnmarshalBinary(state))
	require.Equal(t, wordsOf(NewSource(1), 130)[30:], wordsOf(&resumed, 100))

	before := resumed
	for i := range state {
		damaged := slices.Clone(state)
		damaged[i] ^= 1
		require.ErrorIs(t, resumed.UnmarshalBinary(damaged), ErrCorrupt)
		require.ErrorIs(t, resumed.UnmarshalBinary(state[:i]), ErrCorrupt)
	}
	state[4] = 2
	require.ErrorContains(t, resumed.UnmarshalBinary(withChecksum(state[:len(state)-4])), "newer version")
	require.Equal(t, before, resumed)
}
