package weighted

import (
	"errors"
	"maps"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestUpdateManyMatchesLoopOverUpdate(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, n := range []int{3, 40, 300, mem.CachedItems + 1} {
			s, r := sub.MustNew(t, workload.Noisy.Weights(n, 1)...), samplertest.NewRand(1)
			reference := sub.Clone(s)
			for _, generate := range samplertest.WeightGenerators {
				for _, size := range []int{0, 1, 8*mem.PrefetchBatch + 1} {
					indices, weights := make([]int, size), make([]float64, size)
					for k := range indices {
						indices[k], weights[k] = r.IntN(min(n, 100))*(1+n/200), generate(r)
						indices[k] %= n
						require.NoError(t, reference.Update(indices[k], weights[k]))
					}
					require.NoError(t, UpdateMany(s, indices, weights))
					require.Equal(t, samplertest.Draws(reference, NewSource(1), 40), samplertest.Draws(s, NewSource(1), 40))
				}
				if n < 1000 {
					sub.CheckInvariants(t, s)
				}
				if n < 1000 || samplertest.LongRun {
					require.Equal(t, snapshotOf(t, reference), snapshotOf(t, s))
				}
			}
		}
	})
}

// Prefetching reads the stored position of an item. For an item of weight 0, that position may be
// stale or may never have been set.
func TestUpdateManyToAndFromZeroWeights(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		const n = mem.CachedItems + 1
		s, indices := sub.MustNew(t, make([]float64, n)...), samplertest.NewRand(1).Perm(n)
		for _, w := range []float64{3, 0, 5} {
			require.NoError(t, UpdateMany(s, indices, samplertest.Repeat(w, n)))
			_, ok := s.Sample(NewSource(1))
			require.Equal(t, w*n, s.Total())
			require.Equal(t, w > 0, ok)
		}
	})
}

func TestFailedUpdateManyChangesNothing(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, hasFreeIndex := range []bool{false, true} {
			original, missing := sub.MustNew(t, 1, 2, 3, 4), []int{-1, 4, math.MaxInt}
			if hasFreeIndex {
				require.NoError(t, original.Remove(2))
				missing = append(missing, 2)
			}
			before, draws := snapshotOf(t, original), samplertest.Draws(original, NewSource(1), 50)
			for _, s := range []Sampler{original, externalSampler{original}} {
				for _, index := range missing {
					require.ErrorIs(t, UpdateMany(s, []int{0, index}, []float64{9, 9}), ErrNotFound)
				}
				for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
					err := UpdateMany(s, []int{0, 3}, []float64{9, bad})
					require.ErrorIs(t, err, ErrInvalidWeight)
					require.ErrorContains(t, err, "at index 3")
				}
				require.ErrorContains(t, UpdateMany(s, []int{0, 1}, []float64{9}), "2 indices, but 1 weights")
				require.Error(t, UpdateMany(s, nil, []float64{9}))
			}
			require.Equal(t, before, snapshotOf(t, original))
			require.Equal(t, draws, samplertest.Draws(original, NewSource(1), 50))
		}
	})
}

// capped embeds a sampler of this package, and overrides Update to reject weights above 100.
type capped struct{ *LogCascade }

var errOverCap = errors.New("over the cap")

func (c capped) Update(index int, weight float64) error {
	if weight > 100 {
		return errOverCap
	}
	return c.LogCascade.Update(index, weight)
}

func TestUpdateManyUndoesUpdatesOfExternalSampler(t *testing.T) {
	s := capped{cascadeSubject.MustNew(t, 1, 2, 3).(*LogCascade)}
	require.NoError(t, UpdateMany(s, []int{0, 2, 0}, []float64{7, 8, 9}))
	require.ErrorIs(t, UpdateMany(s, []int{0, 0, 1, 2}, []float64{4, 5, 6, 101}), errOverCap)
	require.Equal(t, map[int]float64{0: 9, 1: 2, 2: 8}, maps.Collect(s.All()))
}

func TestUpdateManyDoesNotAllocate(t *testing.T) {
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		weights := workload.Noisy.Weights(mem.CachedItems+1, 1)
		var s Sampler = sub.MustNew(t, weights...)
		indices := samplertest.NewRand(1).Perm(500)
		samplertest.RequireNoAllocation(t, func() { _ = UpdateMany(s, indices, weights[:500]) })
	})
}
