package weighted

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestFromLogs(t *testing.T) {
	negInf := math.Inf(-1)
	logs := []float64{-1000, -1001}
	weights, err := FromLogs(logs)
	require.NoError(t, err)
	require.InDelta(t, 0.7310586, samplertest.Probabilities(weights)[0], 1e-7)
	require.Equal(t, []float64{-1000, -1001}, logs)

	for _, c := range []struct{ logs, want []float64 }{
		{nil, []float64{}},
		{[]float64{negInf, negInf}, []float64{0, 0}},
		{[]float64{negInf, 1e6, 1e6}, []float64{0, 1, 1}},
		{[]float64{-math.MaxFloat64, math.MaxFloat64}, []float64{0, 1}},
		{[]float64{0, -745, -745.5}, []float64{1, 5e-324, 0}},
	} {
		weights, err = FromLogs(c.logs)
		require.NoError(t, err)
		require.Equal(t, c.want, weights)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		_, err = FromLogs([]float64{0, bad})
		require.ErrorIs(t, err, ErrInvalidWeight)
		require.ErrorContains(t, err, "at index 1")
	}
}

func TestFromLogsErrorBound(t *testing.T) {
	// The difference of these logs is not a float64. roundingError is the rounded difference minus
	// the exact difference.
	logs := []float64{0.3, -600.1}
	exactDiff := new(big.Float).SetPrec(200).Sub(big.NewFloat(logs[1]), big.NewFloat(logs[0]))
	roundingError, _ := new(big.Float).SetPrec(200).Sub(big.NewFloat(logs[1]-logs[0]), exactDiff).Float64()
	weights, err := FromLogs(logs)
	require.NoError(t, err)
	require.InEpsilon(t, math.Exp(logs[1]-logs[0])*(1-roundingError), weights[1], (600.4+2)*0x1p-53)
}

func TestAppendFromLogs(t *testing.T) {
	logs := []namedFloat{0.1, -3, namedFloat(math.Inf(-1))}
	want, err := FromLogs([]float64{float64(logs[0]), -3, math.Inf(-1)})
	require.NoError(t, err)
	dst := append(make([]float64, 0, 4), 7)
	got, err := AppendFromLogs(dst, logs)
	require.NoError(t, err)
	require.Equal(t, append([]float64{7}, want...), got)
	samplertest.RequireNoAllocation(t, func() { _, _ = AppendFromLogs(dst, logs) })

	got, err = AppendFromLogs(dst, []float32{5, float32(math.NaN())})
	require.ErrorIs(t, err, ErrInvalidWeight)
	require.ErrorContains(t, err, "NaN at index 1")
	require.Equal(t, []float64{7}, got)
	require.Equal(t, want[0], dst[:2][1], "a failed call must not write to the spare capacity")

	inPlace := []float64{0, 1}
	inPlace, _ = AppendFromLogs(inPlace[:0], inPlace)
	require.InDeltaSlice(t, []float64{1 / math.E, 1}, inPlace, 1e-15)
}
