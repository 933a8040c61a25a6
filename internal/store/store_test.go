package store_test

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// A model has the weights by index, with NaN at a free index.
type model []float64

func (m model) isFree(index int) bool { return index >= len(m) || math.IsNaN(m[index]) }

func (m model) trimmed() model {
	for len(m) > 0 && m.isFree(len(m)-1) {
		m = m[:len(m)-1]
	}
	return m
}

// requireModel checks every query of a Store against the model.
func requireModel(t *testing.T, m model, s *store.Store) {
	t.Helper()
	var used, positive, gotUsed, gotPositive []int
	total := new(big.Int)
	for index := range len(m) + 2 {
		w, ok := s.Weight(index)
		if ok == m.isFree(index) || ok && (math.Float64bits(w) != math.Float64bits(m[index]) || !s.HasWeight(index, w)) {
			t.Fatalf("index %d of %v has %v, %v", index, m, w, ok)
		}
		if ok {
			used = append(used, index)
			total.Add(total, samplertest.ToFixedPoint(w))
		}
		if w > 0 {
			positive = append(positive, index)
		}
	}
	for index := range s.All() {
		gotUsed = append(gotUsed, index)
	}
	for from, to := range s.PositiveRuns() {
		for index := from; index < to; index++ {
			gotPositive = append(gotPositive, index)
		}
	}
	require.True(t, slices.Equal(used, gotUsed) && slices.Equal(positive, gotPositive), m)
	require.Equal(t, [3]int{len(used), len(positive), len(m)}, [3]int{s.Len(), s.NumPositive(), s.Span()})
	require.Equal(t, samplertest.FromFixedPoint(total), s.Total().Float64())
	require.True(t, s.Cap() == store.CapFor(s.Cap()) && s.Cap() >= s.Span())
}

// eachState calls check after every step of a random sequence of modifications. The Store grows
// until it needs index sets, and then shrinks again.
func eachState(t *testing.T, check func(model, *store.Store)) {
	var s store.Store
	var m model
	r := samplertest.NewRand(1)
	for step := range 2400 {
		weight := samplertest.WeightGenerators[step/40%len(samplertest.WeightGenerators)](r) * float64(min(r.IntN(5), 1))
		index, grows := r.IntN(len(m)+1), step%1200 < 500
		switch kind := r.IntN(10); {
		case step == 1100:
			m = model{1, 0, 2}
			require.NoError(t, s.Reset(m))
		case kind < 7 && grows:
			lowest := slices.IndexFunc(append(m, math.NaN()), math.IsNaN)
			got, err := s.Insert(weight)
			require.NoError(t, err)
			require.Equal(t, lowest, got)
			m = append(m, math.NaN())
			m[got] = weight
		case m.isFree(index):
			_, err := s.Update(index, weight)
			require.ErrorIs(t, err, store.ErrNotFound)
			_, err = s.Remove(index)
			require.ErrorIs(t, err, store.ErrNotFound)
			require.False(t, s.HasWeight(index, 0))
		case kind < 8:
			if kind < 6 {
				index = len(m) - 1
			}
			old, err := s.Remove(index)
			require.NoError(t, err)
			require.Equal(t, m[index], old)
			m[index] = math.NaN()
		case kind == 8:
			s.Set(index, m[index], weight)
			m[index] = weight
		default:
			old, err := s.Update(index, weight)
			require.NoError(t, err)
			require.Equal(t, m[index], old)
			m[index] = weight
		}
		m = m.trimmed()
		check(m, &s)
	}
}

func TestStoreAndCopyMatchModel(t *testing.T) {
	eachState(t, func(m model, s *store.Store) {
		for _, copyTo := range []func(*store.Store){s.CopyTo, s.CopyTrimmedTo} {
			var clone store.Store
			copyTo(&clone)
			requireModel(t, m, &clone)
			_, _ = clone.Insert(1)
			_, _ = clone.Remove(0)
			requireModel(t, m, s)
		}
	})
}

func TestFailedCallsChangeNothing(t *testing.T) {
	for _, m := range []model{{1, 2, 0}, {1, math.NaN(), 0}} {
		var s store.Store
		require.NoError(t, s.Reset([]float64{1, 2, math.Copysign(0, -1)}))
		if m.isFree(1) {
			_, _ = s.Remove(1)
			require.ErrorIs(t, s.CheckUpdates([]int{1}, []float64{1}), store.ErrNotFound)
		}
		for _, bad := range []float64{-5e-324, math.NaN(), math.Inf(1)} {
			_, updateErr := s.Update(0, bad)
			_, fromZeroErr := s.Update(2, bad)
			_, insertErr := s.Insert(bad)
			for _, err := range []error{updateErr, fromZeroErr, insertErr, s.Reset([]float64{1, bad}), s.CheckUpdates([]int{0, 2}, []float64{1, bad})} {
				require.ErrorIs(t, err, store.ErrInvalidWeight)
				require.ErrorContains(t, err, fmt.Sprint(bad, " at index"))
			}
		}
		require.ErrorIs(t, s.CheckUpdates([]int{-1}, []float64{1}), store.ErrNotFound)
		require.ErrorIs(t, s.CheckUpdates([]int{3}, []float64{1}), store.ErrNotFound)
		require.NoError(t, s.CheckUpdates([]int{0, 2}, []float64{math.Copysign(0, -1), math.MaxFloat64}))
		requireModel(t, m, &s)
	}
	require.NoError(t, store.CheckLen(store.MaxLen))
	require.ErrorIs(t, store.CheckLen(store.MaxLen+1), store.ErrTooMany)
}

func TestInsertIntoFullStore(t *testing.T) {
	s := store.Full()
	index, err := s.Insert(2.5)
	require.ErrorIs(t, err, store.ErrTooMany)
	require.ErrorContains(t, err, "2.5 at index 536870912")
	require.Equal(t, -1, index)
	require.Equal(t, store.Full(), s)
}
