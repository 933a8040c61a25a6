package weighted

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// requireAmongKept checks the shares of draws that refuse some items, and what they ask.
func requireAmongKept(t *testing.T, weights []float64, refused []int, draw func(keep func(int) bool) (int, bool)) {
	kept, drawn := slices.Clone(weights), make([]int, 4000)
	for _, index := range refused {
		kept[index] = 0
	}
	for i := range drawn {
		var asked []int
		drawn[i], _ = draw(func(index int) bool {
			if weights[index] == 0 || slices.Contains(asked, index) {
				t.Fatalf("asked about %d after %v", index, asked)
			}
			asked = append(asked, index)
			return kept[index] > 0
		})
	}
	samplertest.RequireFit(t, drawn, kept...)
}

func TestSampleIfDrawsAmongTheKept(t *testing.T) {
	src := NewSource(1)
	for _, c := range []struct {
		weights []float64
		refused []int
	}{
		{[]float64{1e18, 1, 3}, []int{0}},
		{[]float64{1, 2, 0, 3, 4}, []int{1, 4}},
		{[]float64{5e-324, math.MaxFloat64, 1e-323, math.MaxFloat64, 1}, []int{1, 3, 4}},
		{append([]float64{80, 1, 2, 1e300}, samplertest.Repeat(1e-300, 300)...), []int{0, 3}},
	} {
		forEach(t, subjects, func(t *testing.T, sub subject) {
			for _, s := range []Sampler{sub.Must(t, c.weights...), foreign{sub.Must(t, c.weights...)}} {
				requireAmongKept(t, c.weights, c.refused, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
			}
		})
		m := mapOf(t, c.weights...)
		requireAmongKept(t, c.weights, c.refused, func(keep func(int) bool) (int, bool) { return m.SampleIf(src, keep) })
	}
}

func TestSampleIfThatRefusesAll(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{0, 1, 50, 2000} {
			for _, kind := range []workload.Kind{workload.Noisy, workload.Spread} {
				s := sub.Must(t, append(kind.Weights(n, 1), 0)...)
				for _, s := range []Sampler{s, foreign{s}} {
					asked := 0
					index, ok := SampleIf(s, NewSource(1), func(int) bool { asked++; return false })
					require.True(t, index == -1 && !ok && asked == n)
				}
			}
		}
		_, ok := SampleIf(sub.Must(t, 1, 2), samplertest.Constant(0), func(int) bool { return false })
		require.False(t, ok)
	})
	key, ok := new(Map[string]).SampleIf(nil, func(string) bool { return true })
	require.True(t, key == "" && !ok)
}

func TestSampleIfCostsWhatItRefuses(t *testing.T) {
	const heavy = 20
	weights := samplertest.Repeat(1, 100_000)
	for i := range heavy {
		weights[i] = math.Ldexp(1, 40*(i+1))
	}
	s := cascadeSubject.Must(t, weights...)
	draw := func(src rand.Source, _ []int) int {
		index, _ := SampleIf(s, src, func(index int) bool { return index >= heavy })
		return min(index, heavy)
	}
	words, bytes := counted(t, 0, heavy, draw)
	require.Less(t, words, 3*heavy)
	require.Less(t, bytes, uint64(20_000))
	if !samplertest.Race {
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			draw(src, nil)
		})
	}
}

// keep makes the same call itself, and panics in the middle of it.
func TestSampleIfOutlivesItsCallback(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{20, 400} {
			weights := append([]float64{1e30, 1e20, 1e10}, samplertest.Repeat(1, n)...)
			s, src := sub.Must(t, weights...), NewSource(1)
			light := func(index int) bool { return index > 2 }
			require.Panics(t, func() {
				SampleIf(s, src, func(index int) bool {
					SampleIf(s, src, light)
					return light(index) && weights[index+len(weights)] > 0
				})
			})
			requireAmongKept(t, weights, []int{0, 1, 2}, func(keep func(int) bool) (int, bool) { return SampleIf(s, src, keep) })
		}
	})
}

func TestARareFilterDoesNotAllocate(t *testing.T) {
	samplertest.NeedPools(t)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		var s Sampler = sub.Must(t, workload.Noisy.Weights(30_000, 1)...)
		src := rand.NewPCG(1, 2)
		samplertest.RequireNoAllocation(t, func() {
			src.Seed(1, 2)
			for _, one := range []int{1000, 1000, 1000, 10_000, 30_000} {
				SampleIf(s, src, func(index int) bool { return index%one == one-1 })
			}
		})
	})
}
