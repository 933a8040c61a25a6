package workload_test

import (
	"math"
	"testing"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestSkewedFollowsTheInverseSquareLaw(t *testing.T) {
	var drawn []int
	for _, w := range workload.Skewed.Weights(100_000, 1) {
		drawn = append(drawn, int(min(w, 4))-1)
	}
	samplertest.RequireGoodFit(t, drawn, 1, 1.0/4, 1.0/9, math.Pi*math.Pi/6-1-1.0/4-1.0/9)
}
