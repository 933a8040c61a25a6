package weighted

import (
	"flag"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

var update = flag.Bool("update", false, "rewrite testdata/streams.golden")

func digestOf[T int | uint64](values []T) uint64 {
	digest := fnv.New64a()
	_, _ = fmt.Fprint(digest, values)
	return digest.Sum64()
}

// CI runs this on amd64, with and without the vector kernel, on 386 and on arm64.
func TestGoldenStreams(t *testing.T) {
	t.Parallel()
	var got strings.Builder
	record := func(name string, values []int) {
		fmt.Fprintf(&got, "%s: %v… %016x\n", name, values[:8], digestOf(values))
	}
	for _, sub := range subjects {
		s := sub.Must(t, workload.Noisy.Weights(70_000, 1)...)
		record(sub.Name+" PCG", samplertest.Draws(s, rand.NewPCG(1, 2), 50_000))
		record(sub.Name+" Source", samplertest.Draws(s, NewSource(1), 50_000))
		distinct := make([]int, 300)
		SampleDistinct(sub.Must(t, workload.Skewed.Weights(5000, 1)...), NewSource(1), distinct)
		record(sub.Name+" distinct", distinct)

		var drawn []int
		src := NewSource(2)
		sub.Inspect = func(_ testing.TB, s samplertest.Sampler) {
			drawn = append(drawn, samplertest.Draws(s, src, 9)...)
		}
		samplertest.NewHistory(t, sub).Replay(samplertest.RandomProgram(1, 1000), 3000)
		record(sub.Name+" history", drawn[len(drawn)/2:])

		large := samplertest.NewHistory(t, sub)
		large.Scale, drawn = 8, nil
		large.Load(400, 0)
		large.Replay(samplertest.RandomProgram(2, 1000), 1500)
		record(sub.Name+" large history", drawn)
	}
	// Rates over 17 decades wear out the cascade's tables. It takes the tree form at the first size, and scans at the second.
	for _, n := range []int{500, 5000} {
		s, err := New(samplertest.Repeat(1, n))
		require.NoError(t, err)
		r := samplertest.Seeded(1)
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
	// Small changes give the weights room, in the tree form and in the level form.
	for _, n := range []int{100, 1000} {
		s, r := cascadeSubject.Must(t, samplertest.Repeat(40, n)...), samplertest.Seeded(1)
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
	for _, held := range reservoir.held {
		times = append(times, held.item, int(held.time%1_000_003))
	}
	record("Reservoir", times)

	// A difference in the last bit would show in one draw in 2^50, so the tables
	// that involve rounding are recorded too.
	logs := workload.Noisy.Weights(700, 1)
	weights, err := FromLogs(logs)
	require.NoError(t, err)
	record("FromLogs", lowBits(weights))
	alias, err := NewAliasTable(logs)
	require.NoError(t, err)
	var columns []int
	for _, column := range alias.columns {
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
	require.Equal(t, string(want), got.String(), "if the change is meant, run go test -run GoldenStreams . -update")
}

func lowBits(xs []float64) (low []int) {
	for _, x := range xs {
		low = append(low, int(math.Float64bits(x)%1_000_003))
	}
	return low
}
