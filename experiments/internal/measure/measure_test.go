package measure

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestInterleaveTakesTurnsAndDropsTheWarmUp(t *testing.T) {
	calls := 0.0
	trial := func() float64 { calls++; return calls }
	require.Equal(t, [][]float64{{3, 5}, {4, 6}}, Interleave(2, trial, trial))
}

func TestSummaries(t *testing.T) {
	require.Equal(t, 2.0, Ratio([]float64{2, 90, 3}, []float64{1, 10, 3}))
	mean, halfWidth := Interval([]float64{1, 2, 3})
	require.Equal(t, 2.0, mean)
	require.InDelta(t, 2.484, halfWidth, 0.001) // t = 4.303, over √3
}
