package weighted

import (
	"encoding/json"
	"flag"
	"fmt"
	"hash/fnv"
	"math"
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

// wordsOf returns the next n random words of src.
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

// The output for a seed must be the same in every release. For each seed, the table has the first
// random word and the digest of the first thousand.
func TestSourceOutputNeverChanges(t *testing.T) {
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
	const increment = 0x9e3779b97f4a7c15 // of SplitMix64
	requireDisjoint := func(n int, seeds ...uint64) {
		var words []uint64
		for _, seed := range seeds {
			words = append(words, wordsOf(NewSource(seed), n)...)
		}
		slices.Sort(words)
		require.Len(t, slices.Compact(words), n*len(seeds))
	}
	requireDisjoint(samplertest.ShortOrLong(50_000, 1_000_000), 7, (7+4*increment)%(1<<64))
	for _, stride := range []uint64{1, increment, 1 << 32, 1 << 56} {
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

func TestBulkOutputMatchesUint64(t *testing.T) {
	bulk, single := NewSource(1), NewSource(1)
	r := samplertest.NewRand(1)
	for range 500 {
		words := make([]uint64, 1+r.IntN(70))
		bulk.fill(words)
		require.Equal(t, wordsOf(single, len(words)+1), append(words, bulk.Uint64()))
	}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, workload.Noisy.Weights(100, 1)...)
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

// The first release saved this state, and then produced the random words below. Neither the file
// nor the words may ever change.
func TestGoldenSourceState(t *testing.T) {
	state := readGolden(t, "source-v1.bin")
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

func TestSourceRejectsInvalidJSON(t *testing.T) {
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

var update = flag.Bool("update", false, "rewrite testdata/streams.golden")

func digestOf[T int | uint64](values []T) uint64 {
	digest := fnv.New64a()
	_, _ = fmt.Fprint(digest, values)
	return digest.Sum64()
}

// A seed must give the same draws on every platform. CI runs this test on amd64 with and without
// assembly, on 386 and on arm64.
func TestGoldenStreams(t *testing.T) {
	t.Parallel()
	var got strings.Builder
	record := func(name string, values []int) {
		fmt.Fprintf(&got, "%s: %v… %016x\n", name, values[:8], digestOf(values))
	}
	for _, sub := range subjects {
		s := sub.MustNew(t, workload.Noisy.Weights(70_000, 1)...)
		record(sub.Name+" PCG", samplertest.Draws(s, rand.NewPCG(1, 2), 50_000))
		record(sub.Name+" Source", samplertest.Draws(s, NewSource(1), 50_000))
		distinct := make([]int, 300)
		SampleDistinct(sub.MustNew(t, workload.Skewed.Weights(5000, 1)...), NewSource(1), distinct)
		record(sub.Name+" distinct", distinct)

		var drawn []int
		src := NewSource(2)
		sub.CheckInvariants = func(_ testing.TB, s samplertest.Sampler) {
			drawn = append(drawn, samplertest.Draws(s, src, 9)...)
		}
		samplertest.NewModelChecker(t, sub).Replay(samplertest.RandomOperations(1, 1000), 3000)
		record(sub.Name+" history", drawn[len(drawn)/2:])

		large := samplertest.NewModelChecker(t, sub)
		large.Scale = 8
		drawn = nil
		large.ResetTo(400, 0)
		large.Replay(samplertest.RandomOperations(2, 1000), 1500)
		record(sub.Name+" large history", drawn)
	}
	// Weights that jump across 17 orders of magnitude make the cascade give up its lookup table.
	for _, n := range []int{500, 5000} {
		s, err := New(samplertest.Repeat(1, n))
		require.NoError(t, err)
		r := samplertest.NewRand(1)
		var drawn []int
		for step := range 15_000 {
			index, _ := s.Sample(r)
			for _, changed := range []int{index, r.IntN(n)} {
				require.NoError(t, s.Update(changed, math.Ldexp(float64(8+r.IntN(8)), -r.IntN(56))))
			}
			if step%100 == 0 {
				drawn = append(drawn, samplertest.Draws(s, r, 100)...)
			}
		}
		record(fmt.Sprint("New, simulating ", n), drawn[len(drawn)/2:])
	}
	// Small updates make the cascade use loose bounds, both in its tree and in its levels.
	for _, n := range []int{100, 1000} {
		s, r := cascadeSubject.MustNew(t, samplertest.Repeat(40, n)...), samplertest.NewRand(1)
		for range 10 * n {
			index, _ := s.Sample(r)
			weight, _ := s.Weight(index)
			require.NoError(t, s.Update(index, max(weight+float64(r.IntN(5)-2), 1)))
		}
		record(fmt.Sprint("New, counting ", n), samplertest.Draws(s, r, 5000))
	}

	shuffled := workload.Skewed.Weights(500, 1)
	require.NoError(t, Shuffle(NewSource(1), shuffled, func(w float64) uint64 { return uint64(w-1) * (1<<52 + 1) }))
	record("Shuffle", lowBits(shuffled))

	few := make([]int, 20)
	_, err := PickDistinct(NewSource(1), workload.Noisy.Weights(9000, 1), few)
	require.NoError(t, err)
	record("PickDistinct", few)
	reservoir := NewReservoir[int](50)
	feed(t, reservoir, NewSource(1), workload.Skewed.Weights(9000, 1), 0)
	var times []int
	for _, held := range reservoir.heap {
		times = append(times, held.item, int(held.key%1_000_003))
	}
	record("Reservoir", times)

	// A difference in the last bit of a table would affect only one draw in 2^50. So also record
	// the results and tables whose computation rounds.
	logs := workload.Noisy.Weights(700, 1)
	weights, err := FromLogs(logs)
	require.NoError(t, err)
	record("FromLogs", lowBits(weights))
	alias, err := NewAliasTable(logs)
	require.NoError(t, err)
	var columns []int
	for _, column := range alias.structure.columns {
		columns = append(columns, int(column%1_000_003))
	}
	record("AliasTable columns", columns)
	tree, err := NewBinaryTree(logs)
	require.NoError(t, err)
	var boundaries []int
	for _, boundary := range treeBoundaries(tree) {
		boundaries = append(boundaries, int(boundary%1_000_003))
	}
	record("BinaryTree boundaries", boundaries)

	const path = "testdata/streams.golden"
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(got.String()), 0o644))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(want), got.String(), "if the change is intended, run go test -run GoldenStreams . -update")
}

// lowBits reduces floats to small integers that depend on all of their bits.
func lowBits(xs []float64) (low []int) {
	for _, x := range xs {
		low = append(low, int(math.Float64bits(x)%1_000_003))
	}
	return low
}
