package weighted

import (
	"encoding/json"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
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

func TestSeedZeroIsSplitMix64(t *testing.T) {
	lanes := NewSource(0).lanes
	require.Equal(t,
		[]uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f, 0xf88bb8a8724c81ec},
		[]uint64{lanes[0][0], lanes[1][0], lanes[2][0], lanes[3][0]})
	require.Equal(t, uint64(0x53175d61490b23df), NewSource(0).Uint64())
	require.Equal(t, wordsOf(NewSource(0), 100), wordsOf(new(Source), 100))
	require.NotEqual(t, NewSource(0).Uint64(), NewSource(1).Uint64())
}

// A seed's words are promised for good: the first, and the digest of the first thousand.
func TestSourceWordsAreFrozen(t *testing.T) {
	for seed, want := range map[uint64][2]uint64{
		0x0:                {0x53175d61490b23df, 0x7e37713c55d9d89f},
		0x1:                {0xf5ddea550179657, 0x878f49cf3da44bfb},
		0x2a:               {0xe3b236ec73955a65, 0xe370a26a18412d83},
		0xffffffffffffffff: {0x9c4406249646ad43, 0x50f60d1d7f1c23a3},
	} {
		words := wordsOf(NewSource(seed), 1000)
		require.Equal(t, want, [2]uint64{words[0], digestOf(words)}, "seed %d", seed)
	}
}

func TestRelatedSeedsGiveUnrelatedStreams(t *testing.T) {
	const golden = 0x9e3779b97f4a7c15
	requireDisjoint := func(n int, seeds ...uint64) {
		var words []uint64
		for _, seed := range seeds {
			words = append(words, wordsOf(NewSource(seed), n)...)
		}
		slices.Sort(words)
		require.Len(t, slices.Compact(words), n*len(seeds))
	}
	requireDisjoint(samplertest.Effort(50_000, 1_000_000), 7, (7+4*golden)%(1<<64))
	for _, stride := range []uint64{1, golden, 1 << 32, 1 << 56} {
		var seeds []uint64
		differing := 0
		for worker := range uint64(200) {
			seeds = append(seeds, worker*stride)
			differing += bits.OnesCount64(NewSource(worker*stride).Uint64() ^ NewSource((worker+1)*stride).Uint64())
		}
		requireDisjoint(100, seeds...)
		require.InDelta(t, 32*200, differing, 300)
	}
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

// The file is a state that the first release saved, and the words are those that it went on
// to give. Neither is ever rewritten.
func TestGoldenSourceState(t *testing.T) {
	state, err := os.ReadFile("testdata/source-v1.bin")
	require.NoError(t, err)
	var resumed Source
	require.NoError(t, resumed.UnmarshalBinary(state))
	words := wordsOf(&resumed, 100)
	require.Equal(t, [2]uint64{0x5997748f3ea4956f, 0x337dc77710f4bcbf}, [2]uint64{words[0], digestOf(words)})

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

func TestASourceFromJSON(t *testing.T) {
	src := NewSource(1)
	for _, noChange := range []string{"{}", " { } ", "null"} {
		require.NoError(t, json.Unmarshal([]byte(noChange), src))
	}
	saved := jsonOf(t, NewSource(2))
	for _, bad := range []string{`""`, `"?"`, "1", "[]", `{"a":1}`, saved[:41] + `"`, strings.Replace(saved, "V1NS", "V1NT", 1)} {
		require.ErrorIs(t, json.Unmarshal([]byte(bad), src), ErrCorrupt, bad)
	}
	require.Equal(t, NewSource(1), src)
}
