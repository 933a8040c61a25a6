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

// plain is a sampler that counts its draws.
type plain struct {
	items   store.Store
	cascade cascade.Cascade
	draws   int
}

func (p *plain) Weight(index int) (float64, bool) { return p.items.Weight(index) }
func (p *plain) Total() float64                   { return p.items.Total().Float64() }
func (p *plain) Len() int                         { return p.items.Len() }
func (p *plain) All() iter.Seq2[int, float64]     { return p.items.All() }

func (p *plain) Sample(src rand.Source) (int, bool) {
	p.draws++
	if p.cascade.HasTable() {
		return p.cascade.Levels().SampleTable(&p.items, src), true
	}
	return exact.Choose(p.items.Weights(), src.Uint64(), src), true
}

var pool Pool[*plain]

// stocksOf returns one with no parts, one with a ledger, and one with a cascade too.
func stocksOf(t *testing.T, weights []float64) []Population[*plain] {
	p := new(plain)
	require.NoError(t, p.items.Reset(weights))
	p.cascade.Build(&p.items)
	return []Population[*plain]{{Sampler: p}, {Sampler: p, Items: &p.items}, {Sampler: p, Items: &p.items, Cascade: &p.cascade}}
}

// The other weights are too light to come up. Their number decides between a deck at once, and redrawing
// that turns to a deck or to either urn.
func TestEachWayHasTheOutcomesOfSuccessiveDraws(t *testing.T) {
	t.Parallel()
	for _, weights := range samplertest.DistinctInputs {
		for _, others := range []int{0, 10, 300} {
			for _, stock := range stocksOf(t, slices.Concat(weights, samplertest.Repeat(5e-324, others))) {
				src := samplertest.Seeded(1)
				samplertest.RequireOrderedOutcomes(t, weights, 4, func(dst []int) { pool.Sample(stock, src, dst) })
			}
		}
	}
}

func TestMostOfTheItemsTakeNoRedrawing(t *testing.T) {
	const n = 5000
	for _, stock := range stocksOf(t, append(workload.Noisy.Weights(n, 1), 0)) {
		dst := make([]int, n+1)
		require.Equal(t, n, pool.Sample(stock, samplertest.Seeded(1), dst))
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(dst[:n]))), n)
		require.Zero(t, stock.Sampler.draws)
	}
}

// The refused items are so heavy that they all come first, through dealers of three sizes.
func TestTheSharesAfterManyRefusals(t *testing.T) {
	t.Parallel()
	const refused = 1100
	weights := slices.Concat([]float64{1, 2, 3}, samplertest.Repeat(1e30, refused), samplertest.Repeat(1e-30, 10*refused))
	stock, src, drawn := stocksOf(t, weights)[2], samplertest.Seeded(1), make([]int, 600)
	for i := range drawn {
		asked := 1
		drawn[i], _ = pool.SampleUntil(stock, src, 3, func(index int) bool {
			asked++
			return index < 3
		})
		require.Equal(t, refused+1, asked)
	}
	samplertest.RequireFit(t, drawn, 1, 2, 3)
}

func TestEachItemIsAskedAboutOnce(t *testing.T) {
	for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
		for _, stock := range stocksOf(t, kind.Weights(20_000, 1)) {
			asked := make([]int, 20_000)
			asked[0]++
			_, ok := pool.SampleUntil(stock, samplertest.Seeded(1), 0, func(index int) bool {
				asked[index]++
				return false
			})
			require.False(t, ok)
			require.Equal(t, []int{1}, slices.Compact(asked))
		}
	}
}
