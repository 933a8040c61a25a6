package samplertest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
)

// edgeCases are inputs that are known to break weighted samplers. [Conformance] runs them.
var edgeCases = []namedTest{
	{"NoDriftAtZero", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 0.1, 0.2)
		UpdateAll(t, s, 0, 0)
		RequireNothingToDraw(t, s)
	}},
	{"NoDriftAfterHugeWeight", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 1, 2, 3, 4)
		UpdateAll(t, s, 1e18)
		RequireFrequencies(t, s, 1e18, 2, 3, 4)
		UpdateAll(t, s, 1)
		require.Equal(t, 10.0, s.Total())
		RequireFrequencies(t, s, 1, 2, 3, 4)
	}},
	{"NoDriftAfterManyInsertions", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 1, 0.01)
		for range ShortOrLong(50_000, 1_000_000) {
			if index, err := s.Insert(1 + 0x1p-52); err != nil || s.Remove(index) != nil {
				t.Fatal(index, err)
			}
		}
		require.Equal(t, 1.01, s.Total())
		RequireFrequencies(t, s, 100, 1)
		sub.CheckInvariants(t, s)
	}},
	{"ZeroedAndRestored", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 1, 2, 3, 4)
		UpdateAll(t, s, 0, 0, 0, 0)
		RequireNothingToDraw(t, s)
		require.Equal(t, 4, s.Len())
		UpdateAll(t, s, 1, 2, 3, 4)
		RequireFrequencies(t, s, 1, 2, 3, 4)
	}},
	{"ShrinkingMean", func(t *testing.T, sub Subject) {
		weights := []float64{100, 200, 300, 400}
		s := sub.MustNew(t, weights...)
		for i, w := range []float64{0.001, 0.002, 0.003, 0.004} {
			weights[i] = w
			require.NoError(t, s.Update(i, w))
			RequireFrequencies(t, s, weights...)
			sub.CheckInvariants(t, s)
		}
	}},
	{"ManySmallUpdates", func(t *testing.T, sub Subject) {
		const steps = 459 // in each direction; 0.99^459 is just below 1/100
		s := sub.MustNew(t, 100, 100)
		weight := 100.0
		for step := range 2 * steps {
			factor := []float64{0.99, 1 / 0.99}[step/steps]
			weight = float64(weight * factor) // the conversion prevents a fused multiply-add
			require.NoError(t, s.Update(0, weight))
			require.Equal(t, 100+weight, s.Total())
			if step%ShortOrLong(25, 1) == 0 {
				sub.CheckInvariants(t, s)
			}
		}
	}},
	{"ExtremeRandomWords", func(t *testing.T, sub Subject) {
		for n := range 40 {
			ones := &ScriptedSource{Words: slices.Repeat([]uint64{math.MaxUint64}, n), Fallback: NewRand(1)}
			require.Subset(t, []int{0, 2}, Draws(sub.MustNew(t, 0.3, 0, 0.7, 0), ones, 12))
		}
		require.Subset(t, []int{1}, Draws(sub.MustNew(t, 0, 1), new(ScriptedSource), 12))
	}},
	{"SourceOfZeros", func(t *testing.T, sub Subject) {
		requireValidDraws := func(t testing.TB, s Sampler) {
			if s.Total() == 0 {
				RequireNothingToDraw(t, s)
				return
			}
			for _, index := range Draws(s, ConstantSource(0), 40) {
				if w, _ := s.Weight(index); w == 0 {
					t.Fatalf("drew item %d, which has weight 0", index)
				}
			}
		}
		for _, zeros := range []int{6, 66, 606} {
			weights := slices.Concat([]float64{1e-314, 1e-314}, Repeat(0, zeros), []float64{1e308})
			requireValidDraws(t, sub.MustNew(t, weights...))
		}
		sub.CheckInvariants = requireValidDraws
		for seed := range uint64(ShortOrLong(2, 8)) {
			checker := NewModelChecker(t, sub)
			checker.Scale = 1 + 5*int(seed%2)
			checker.Replay(RandomOperations(seed, 400), ShortOrLong(300, 800))
		}
	}},
	{"TotalOverflows", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 1, math.MaxFloat64)
		UpdateAll(t, s, math.MaxFloat64)
		require.Equal(t, math.Inf(1), s.Total())
		RequireFrequencies(t, s, 1, 1)
		require.NoError(t, s.Remove(1))
		require.Equal(t, math.MaxFloat64, s.Total())
		RequireFrequencies(t, s, 1)
	}},
	{"Subnormals", func(t *testing.T, sub Subject) {
		RequireFrequencies(t, sub.MustNew(t, 5e-324, 1e-323), 1, 2)
	}},
	{"NegativeZero", func(t *testing.T, sub Subject) {
		negativeZero := math.Copysign(0, -1)
		s := sub.MustNew(t, negativeZero, 1, 1)
		require.NoError(t, s.Update(2, negativeZero))
		_, err := s.Insert(negativeZero)
		require.NoError(t, err)
		RequireFrequencies(t, s, 0, 1)
		require.Equal(t, 4, s.Len())
		for index, w := range s.All() {
			stored, _ := s.Weight(index)
			require.False(t, math.Signbit(w) || math.Signbit(stored))
		}
	}},
	{"SmallSizes", func(t *testing.T, sub Subject) {
		weights := []float64{3, 1, 4, 1, 5, 9, 2, 6, 5}
		grown := sub.Zero()
		for i, w := range weights {
			_, err := grown.Insert(w)
			require.NoError(t, err)
			RequireFrequencies(t, grown, weights[:i+1]...)
			RequireFrequencies(t, sub.MustNew(t, weights[:i+1]...), weights[:i+1]...)
		}
	}},
	// Removing the highest index can reduce the span (the highest index in use, plus one) by a lot.
	// The arrays then shrink to twice the new span, and may no longer include the removed index.
	{"RemoveItemAfterGap", func(t *testing.T, sub Subject) {
		for _, size := range []int{200, 512, 1100} {
			for last := 31; last < size; last = 2*last + 1 {
				for _, kept := range []int{0, last / 5, last / 3} {
					removeItemAfterGap(t, sub, size, last, kept)
				}
			}
		}
	}},
	{"RemovedIndex", func(t *testing.T, sub Subject) {
		s := sub.MustNew(t, 1, 2, 3)
		for _, index := range []int{1, 2} {
			require.NoError(t, s.Remove(index))
			require.ErrorIs(t, s.Update(index, 1), store.ErrNotFound)
			require.ErrorIs(t, s.Remove(index), store.ErrNotFound)
		}
	}},
}

// removeItemAfterGap creates a sampler of the given size, and removes every item whose index is at
// least kept. It removes the item at index last after all the others.
func removeItemAfterGap(t *testing.T, sub Subject, size, last, kept int) {
	s := sub.MustNew(t, Repeat(1, size)...)
	for index := size - 1; index >= kept; index-- {
		if index != last && s.Remove(index) != nil {
			t.Fatalf("cannot remove item %d of %d", index, size)
		}
	}
	require.NoError(t, s.Remove(last))
	require.Equal(t, float64(kept), s.Total())
	sub.CheckInvariants(t, s)
}
