package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestDegreesFollowPowerLaw(t *testing.T) {
	nodes := samplertest.ShortOrLong(100_000, 1_000_000)
	fractions, err := grow(nodes, 1)
	require.NoError(t, err)
	require.Equal(t, 0.5, expectedFraction(2))
	for k := links; k <= 40; k++ {
		want := expectedFraction(k)
		standardError := math.Sqrt(want / float64(nodes))
		require.InDelta(t, want, fractions[k], 4*standardError, "degree %d", k)
	}
}
