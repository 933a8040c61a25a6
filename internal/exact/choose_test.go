package exact_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestChooseFollowsItsDefinition(t *testing.T) {
	t.Parallel()
	for _, n := range []int{1, 2, 9} {
		samplertest.EachInput(n, func(weights []float64) {
			samplertest.ChoiceAmong(weights).Require(t, false, func(src rand.Source) int { return exact.Choose(weights, src.Uint64(), src) })
		})
	}
}

// filtered is a choice by the filter, unless that is in doubt.
func filtered(weights []float64) func(rand.Source) int {
	return func(src rand.Source) (index int) {
		var parts exact.Parts
		word, sure := src.Uint64(), false
		if len(weights) <= exact.MaxParts {
			index, sure = parts.SearchShort(word, exact.DivideShort(&parts, weights))
		} else {
			index, sure = exact.SearchLong(&parts, weights, word, exact.DivideLong(&parts, weights))
		}
		if !sure {
			index = exact.Choose(weights, word, src)
		}
		return index
	}
}

// The sums drop as many light weights as they can, and so stray as far as they can.
func TestTheFilterIsNeverSureAndWrong(t *testing.T) {
	t.Parallel()
	for _, n := range []int{2, exact.MaxParts, 300} {
		samplertest.EachInput(n, func(weights []float64) { samplertest.ChoiceAmong(weights).Require(t, true, filtered(weights)) })
	}
	for n, light := range map[int]float64{exact.MaxParts: 0x1.fp-54, 128: 0x1.fp-57, 1 << 12: 0x1.fp-57} {
		weights := slices.Concat([]float64{1, 0x1p-10}, samplertest.Repeat(light, n-2))
		samplertest.ChoiceAmong(weights).RequireAround(t, 0, filtered(weights))
	}

	// Only the first part has weights, and its sum drops each group of them.
	const part = 1 << 16
	weights := slices.Concat([]float64{1, 0x1p-10}, samplertest.Repeat(0x1.fp-57, part-2), make([]float64, (exact.MaxParts-1)*part))
	boundary := samplertest.ChoiceAmong(weights[:part]).Digits(0, 1)[0]
	require.Equal(t, 1, filtered(weights)(&samplertest.Script{Words: []uint64{boundary + 1}}))
}
