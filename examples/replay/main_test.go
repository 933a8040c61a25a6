package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLearnsTrueValues(t *testing.T) {
	values, err := learn(200_000, 1)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0, 1.0 / 6, 2.0 / 6, 3.0 / 6, 4.0 / 6, 5.0 / 6, 1}, values, 0.02)
}
