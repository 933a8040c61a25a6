package exact_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestSplit(t *testing.T) {
	r := samplertest.NewRand(1)
	for _, regime := range samplertest.WeightGenerators {
		for range 1000 {
			if w := regime(r); w > 0 {
				m, exp := exact.Split(w)
				require.Equal(t, uint64(1), m>>52)
				require.Equal(t, w, math.Ldexp(float64(m+1), exp))
			}
		}
	}
	_, minExp := exact.Split(5e-324)
	_, maxExp := exact.Split(math.MaxFloat64)
	require.Equal(t, [2]int{exact.MinSplitExp, exact.MaxSplitExp}, [2]int{minExp, maxExp})
}
