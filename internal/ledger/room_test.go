package ledger_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestRoomFollowsUseUnlessItIsReserved(t *testing.T) {
	for reserved, wantCap := range map[bool]int{false: 64, true: 1000} {
		var l ledger.Ledger
		if reserved {
			l.Grow(1000)
		}
		for range 1000 {
			_, _ = l.Insert(1)
		}
		byIndex := ledger.Fit[int](&l, nil)
		for index := 999; index > 0; index-- {
			_, _ = l.Remove(index)
		}
		require.Equal(t, reserved, l.Reserved())
		require.Equal(t, [2]int{wantCap, wantCap}, [2]int{l.Cap(), cap(ledger.Fit(&l, byIndex))})
		requireModel(t, model{1}, &l)
	}
}

func TestMemoryThatIsUsedAgainHasNoOldItems(t *testing.T) {
	var l ledger.Ledger
	require.NoError(t, l.Reset(samplertest.Repeat(7, 200)))
	require.NoError(t, l.Reset([]float64{1}))
	require.Equal(t, ledger.HalfLine, l.Cap())
	l.PadToLine()
	require.Equal(t, ledger.Line, l.Cap())
	memory := &l.Weights()[0]
	l.Grow(199)
	require.Same(t, memory, &l.Weights()[0])
	require.Equal(t, make([]float64, 199), l.Weights()[1:])
	require.Panics(t, func() { l.Grow(-1) })
	require.Panics(t, func() { l.Grow(ledger.MaxLen) })
}

func TestExpectedCountsWeightsThatWereRaised(t *testing.T) {
	var l ledger.Ledger
	require.NoError(t, l.Reset(make([]float64, 5)))
	for _, weight := range []float64{1, 0} {
		for index := range 3 {
			_, _ = l.Update(index, weight)
		}
	}
	require.Equal(t, [2]int{0, 3}, [2]int{l.Positives(), l.Expected()})
	for _, weight := range []float64{1, 0} {
		for index := range 4 {
			require.True(t, l.TryToggle(index, weight))
		}
	}
	require.Equal(t, [2]int{0, 4}, [2]int{l.Positives(), l.Expected()})
}
