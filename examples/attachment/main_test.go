package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestDegreesFollowThePowerLaw(t *testing.T) {
	nodes := samplertest.Effort(100_000, 1_000_000)
	shares, err := grow(nodes, 1)
	require.NoError(t, err)
	require.Equal(t, 0.5, theory(2))
	for k := links; k <= 40; k++ {
		require.InDelta(t, theory(k), shares[k], 4*math.Sqrt(theory(k)/float64(nodes)), "degree %d", k)
	}
}
