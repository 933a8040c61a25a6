package measure

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestInterleaveAlternatesTrialsAndDiscardsWarmUp(t *testing.T) {
	calls := 0.0
	trial := func() float64 { calls++; return calls }
	require.Equal(t, [][]float64{{3, 5}, {4, 6}}, Interleave(2, trial, trial))
}

func TestRatioAndConfidenceInterval(t *testing.T) {
	require.Equal(t, 2.0, MedianRatio([]float64{2, 90, 3}, []float64{1, 10, 3}))
	mean, margin := MeanAndMargin([]float64{1, 2, 3})
	require.Equal(t, 2.0, mean)
	require.InDelta(t, 2.484, margin, 0.001) // t/√3, where t = 4.303
}
