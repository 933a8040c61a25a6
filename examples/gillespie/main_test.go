package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCountsArePoisson(t *testing.T) {
	mean, variance, err := simulate(20_000, 1)
	require.NoError(t, err)
	want := []float64{20, 10, 40, 5}
	require.InEpsilonSlice(t, want, mean, 0.01)
	require.InEpsilonSlice(t, want, variance, 0.06)
}
