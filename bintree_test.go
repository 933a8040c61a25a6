package weighted

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// treeBoundaries returns, for each index up to the span, the least of the 2^53
// points that draws it or a later one. It bisects the real descent, which never
// takes a greater point to a lesser index.
func treeBoundaries(b *BinaryTree) []uint64 {
	boundaries := make([]uint64, b.book.Span()+1)
	var bisect func(low, high uint64, first, last int)
	bisect = func(low, high uint64, first, last int) { // low draws first, and high draws last
		switch middle := (low + high) / 2; {
		case first == last:
		case middle == low:
			for i := first + 1; i <= last; i++ {
				boundaries[i] = high
			}
		default:
			item := b.pick(middle << 11)
			bisect(low, middle, first, item)
			bisect(middle, high, item, last)
		}
	}
	bisect(0, 1<<53, b.pick(0), b.book.Span())
	return boundaries
}

func inspectTree(t testing.TB, b *BinaryTree) {
	for tier := 1; tier < len(b.tiers); tier++ {
		for node := range b.huge[tier] {
			if b.tiers[tier][node] != sum(b.under(tier, node)) {
				t.Fatalf("node %d of tier %d is not the sum of its children", node, tier)
			}
		}
	}
	masses := samplertest.Masses{}
	if b.book.Positives() > 0 {
		boundaries := treeBoundaries(b)
		for item := range b.book.Span() {
			masses.Add(item, boundaries[item+1]-boundaries[item], 0)
		}
	}
	masses.RequireWithin(t, b, 48)
}

func TestTreeDrawsFollowTheBoundaries(t *testing.T) {
	afterHistories(t, treeSubject, func(s samplertest.Sampler) {
		boundaries, r := treeBoundaries(s.(*BinaryTree)), samplertest.Seeded(1)
		var words []uint64
		var want []int
		for item := range len(boundaries) - 1 {
			if from, to := boundaries[item], boundaries[item+1]; from < to {
				words = append(words, from<<11, (from+r.Uint64N(to-from))<<11, to<<11-1)
				want = append(want, item, item, item)
			}
		}
		got := samplertest.Draws(s, &samplertest.Script{Words: append(words, words...)}, len(words))
		require.Equal(t, append(want, want...), got)
	})
}

func TestDeepTreeKeepsItsBound(t *testing.T) {
	const n = 10_000
	for _, weights := range [][]float64{
		workload.Noisy.Weights(n, 1),
		samplertest.Repeat(0.1, n),
		samplertest.Repeat(math.MaxFloat64, n),
		samplertest.Repeat(5e-324, n),
	} {
		treeSubject.Inspect(t, treeSubject.Must(t, weights...))
	}
}

func TestTreeStepNeverEndsOnZero(t *testing.T) {
	for positives := 1; positives < len(line{}); positives++ {
		var l line
		copy(l[:], slices.Repeat([]float64{0.1}, positives))
		k, _ := step(&l, math.Nextafter(sum(&l), 1))
		require.Equal(t, positives-1, k)
	}
}
