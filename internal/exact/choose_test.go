package exact_test

import (
	"math/rand/v2"
	"testing"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestChooseMatchesDefinition(t *testing.T) {
	t.Parallel()
	for _, n := range []int{1, 2, 9} {
		samplertest.ForEachGenerator(n, func(weights []float64) {
			samplertest.NewOracle(weights).RequirePick(t, false, func(src rand.Source) int { return exact.Choose(weights, src.Uint64(), src) })
		})
	}
}
