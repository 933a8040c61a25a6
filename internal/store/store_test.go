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

// A model has the weights by index, and NaN at a free one.
type model []float64

func (m model) isFree(index int) bool { return index >= len(m) || math.IsNaN(m[index]) }

func (m model) trimmed() model {
	for len(m) > 0 && m.isFree(len(m)-1) {
		m = m[:len(m)-1]
	}
	return m
}

// requireModel checks all that a ledger answers.
func requireModel(t *testing.T, m model, l *store.Store) {
	t.Helper()
	var used, positive, gotUsed, gotPositive []int
	total := new(big.Int)
	for index := range len(m) + 2 {
		w, ok := l.Weight(index)
		if ok == m.isFree(index) || ok && (math.Float64bits(w) != math.Float64bits(m[index]) || !l.HasWeight(index, w)) {
			t.Fatalf("index %d of %v has %v, %v", index, m, w, ok)
		}
		if ok {
			used = append(used, index)
			total.Add(total, samplertest.Units(w))
		}
		if w > 0 {
			positive = append(positive, index)
		}
	}
	for index := range l.All() {
		gotUsed = append(gotUsed, index)
	}
	for from, to := range l.PositiveRuns() {
		for index := from; index < to; index++ {
			gotPositive = append(gotPositive, index)
		}
	}
	require.True(t, slices.Equal(used, gotUsed) && slices.Equal(positive, gotPositive), m)
	require.Equal(t, [3]int{len(used), len(positive), len(m)}, [3]int{l.Len(), l.NumPositive(), l.Span()})
	require.Equal(t, samplertest.Round(total), l.Total().Float64())
	require.True(t, l.Cap() == store.CapFor(l.Cap()) && l.Cap() >= l.Span())
}

func triesUpdate(l *store.Store, index int, weight float64) bool {
	_, ok := l.TryUpdate(index, weight)
	return ok
}

// eachState calls check after every step of a history that grows to need index sets and shrinks again.
func eachState(t *testing.T, check func(model, *store.Store)) {
	var l store.Store
	var m model
	r := samplertest.Seeded(1)
	for step := range 2400 {
		weight := samplertest.Regimes[step/40%len(samplertest.Regimes)](r) * float64(min(r.IntN(5), 1))
		index, grows := r.IntN(len(m)+1), step%1200 < 500
		switch kind := r.IntN(10); {
		case step == 1100:
			m = model{1, 0, 2}
			require.NoError(t, l.Reset(m))
		case kind < 7 && grows:
			lowest := slices.IndexFunc(append(m, math.NaN()), math.IsNaN)
			got, err := l.Insert(weight)
			require.NoError(t, err)
			require.Equal(t, lowest, got)
			m = append(m, math.NaN())
			m[got] = weight
		case m.isFree(index):
			_, err := l.Update(index, weight)
			require.ErrorIs(t, err, store.ErrNotFound)
			_, err = l.Remove(index)
			require.ErrorIs(t, err, store.ErrNotFound)
			require.False(t, triesUpdate(&l, index, weight) || l.HasWeight(index, 0))
		case kind < 8:
			if kind < 6 {
				index = len(m) - 1
			}
			old, err := l.Remove(index)
			require.NoError(t, err)
			require.Equal(t, m[index], old)
			m[index] = math.NaN()
		case kind == 8 && triesUpdate(&l, index, weight):
			m[index] = weight
		default:
			old, err := l.Update(index, weight)
			require.NoError(t, err)
			require.Equal(t, m[index], old)
			m[index] = weight
		}
		m = m.trimmed()
		check(m, &l)
	}
}

func TestALedgerAndItsCopyFollowTheModel(t *testing.T) {
	eachState(t, func(m model, l *store.Store) {
		var twin store.Store
		l.CopyTo(&twin)
		requireModel(t, m, &twin)
		_, _ = twin.Insert(1)
		_, _ = twin.Remove(0)
		requireModel(t, m, l)
	})
}

func TestWhatFailsChangesNothing(t *testing.T) {
	for _, m := range []model{{1, 2, 0}, {1, math.NaN(), 0}} {
		var l store.Store
		require.NoError(t, l.Reset([]float64{1, 2, math.Copysign(0, -1)}))
		if m.isFree(1) {
			_, _ = l.Remove(1)
			require.ErrorIs(t, l.CheckUpdates([]int{1}, []float64{1}), store.ErrNotFound)
		}
		for _, bad := range []float64{-5e-324, math.NaN(), math.Inf(1)} {
			_, updateErr := l.Update(0, bad)
			_, insertErr := l.Insert(bad)
			for _, err := range []error{updateErr, insertErr, l.Reset([]float64{1, bad}), l.CheckUpdates([]int{0, 2}, []float64{1, bad})} {
				require.ErrorIs(t, err, store.ErrInvalidWeight)
				require.ErrorContains(t, err, fmt.Sprint(bad, " at index"))
			}
			require.False(t, triesUpdate(&l, 0, bad) || triesUpdate(&l, 2, bad))
		}
		require.ErrorIs(t, l.CheckUpdates([]int{-1}, []float64{1}), store.ErrNotFound)
		require.ErrorIs(t, l.CheckUpdates([]int{3}, []float64{1}), store.ErrNotFound)
		require.NoError(t, l.CheckUpdates([]int{0, 2}, []float64{math.Copysign(0, -1), math.MaxFloat64}))
		requireModel(t, m, &l)
	}
	require.NoError(t, store.CheckLen(store.MaxLen))
	require.ErrorIs(t, store.CheckLen(store.MaxLen+1), store.ErrTooMany)
}

func TestInsertIntoAFullLedger(t *testing.T) {
	l := store.Full()
	index, err := l.Insert(2.5)
	require.ErrorIs(t, err, store.ErrTooMany)
	require.ErrorContains(t, err, "2.5 at index 536870912")
	require.Equal(t, -1, index)
	require.Equal(t, store.Full(), l)
}
