package distinct

import (
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// countingSampler is a Sampler that counts the calls to Sample.
type countingSampler struct {
	store   store.Store
	cascade cascade.Cascade
	draws   int
}

func (s *countingSampler) Weight(index int) (float64, bool) { return s.store.Weight(index) }
func (s *countingSampler) Total() float64                   { return s.store.Total().Float64() }
func (s *countingSampler) Len() int                         { return s.store.Len() }
func (s *countingSampler) All() iter.Seq2[int, float64]     { return s.store.All() }

func (s *countingSampler) Sample(src rand.Source) (int, bool) {
	s.draws++
	if s.cascade.HasTable() {
		return s.cascade.Levels().SampleByTable(&s.store, src), true
	}
	return exact.Choose(s.store.Weights(), src.Uint64(), src), true
}

var pool Pool[*countingSampler]

// populationsOf returns three populations of the same sampler: one without optional fields, one
// with the weight store, and one with both the weight store and the cascade.
func populationsOf(t *testing.T, weights []float64) []Population[*countingSampler] {
	s := new(countingSampler)
	require.NoError(t, s.store.Reset(weights))
	s.cascade.Build(&s.store)
	return []Population[*countingSampler]{
		{Sampler: s},
		{Sampler: s, Store: &s.store},
		{Sampler: s, Store: &s.store, Cascade: &s.cascade},
	}
}

// The extra items are too light ever to be drawn, but their number selects the strategy. A call
// either starts with useCopy, or rejects duplicates and then switches to useCopy or to useCascade.
// With 10 extra items the cascade is a tree, and with 300 it has levels.
func TestEveryStrategyHasTheRightDistribution(t *testing.T) {
	t.Parallel()
	for _, weights := range samplertest.DistinctTestWeights {
		for _, extra := range []int{0, 10, 300} {
			for _, pop := range populationsOf(t, slices.Concat(weights, samplertest.Repeat(5e-324, extra))) {
				src := samplertest.NewRand(1)
				samplertest.RequireWithoutReplacement(t, weights, 4, func(dst []int) { pool.Sample(pop, src, dst) })
			}
		}
	}
}

func TestSamplingAllItemsStartsWithACopy(t *testing.T) {
	const n = 5000
	for _, pop := range populationsOf(t, append(workload.Noisy.Weights(n, 1), 0)) {
		dst := make([]int, n+1)
		require.Equal(t, n, pool.Sample(pop, samplertest.NewRand(1), dst))
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(dst[:n]))), n)
		require.Zero(t, pop.Sampler.draws)
	}
}

// The rejected items are so heavy that they are all drawn first. That takes sequences of three
// sizes.
func TestSampleUntilDistributionAfterManyRejections(t *testing.T) {
	t.Parallel()
	const rejected = 1100
	weights := slices.Concat([]float64{1, 2, 3}, samplertest.Repeat(1e30, rejected), samplertest.Repeat(1e-30, 10*rejected))
	pop := populationsOf(t, weights)[2]
	src := samplertest.NewRand(1)
	drawn := make([]int, 600)
	for i := range drawn {
		calls := 1
		drawn[i], _ = pool.SampleUntil(pop, src, 3, func(index int) bool {
			calls++
			return index < 3
		})
		require.Equal(t, rejected+1, calls)
	}
	samplertest.RequireGoodFit(t, drawn, 1, 2, 3)
}

func TestSampleUntilCallsKeepOnceForEachItem(t *testing.T) {
	for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
		for _, pop := range populationsOf(t, kind.Weights(20_000, 1)) {
			calls := make([]int, 20_000)
			calls[0]++
			_, ok := pool.SampleUntil(pop, samplertest.NewRand(1), 0, func(index int) bool {
				calls[index]++
				return false
			})
			require.False(t, ok)
			require.Equal(t, []int{1}, slices.Compact(calls))
		}
	}
}
