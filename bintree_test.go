package weighted

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// treeBoundaries returns where the interval of each item starts, followed by the end of the last
// interval. A draw uses one of 2^53 points, and element i is the smallest point that selects item i
// or a later item. The boundaries are found by bisection with real draws, which works because a
// larger point never selects a smaller index.
func treeBoundaries(b *BinaryTree) []uint64 {
	boundaries := make([]uint64, b.store.Span()+1)
	// In bisect, the point low selects the item first, and the point high selects the item last.
	var bisect func(low, high uint64, first, last int)
	bisect = func(low, high uint64, first, last int) {
		switch middle := (low + high) / 2; {
		case first == last:
		case middle == low:
			for i := first + 1; i <= last; i++ {
				boundaries[i] = high
			}
		default:
			item := b.structure.Pick(exact.Fraction(middle << 11))
			bisect(low, middle, first, item)
			bisect(middle, high, item, last)
		}
	}
	bisect(0, 1<<53, b.structure.Pick(0), b.store.Span())
	return boundaries
}

// inspectTree computes the probability of each item from the boundaries, and compares it with the
// exact one. TestQuantileIsMonotonicAndIndependentOfHistory checks that they do not drift.
func inspectTree(t testing.TB, b *BinaryTree) {
	masses := samplertest.Distribution{}
	if b.store.NumPositive() > 0 {
		boundaries := treeBoundaries(b)
		for item := range b.store.Span() {
			masses.Add(item, boundaries[item+1]-boundaries[item], 0)
		}
	}
	masses.RequireWithin(t, b, 48)
}

func TestBinaryTreeDrawsMatchBoundaries(t *testing.T) {
	t.Parallel()
	afterRandomOperations(t, treeSubject, func(s samplertest.Sampler) {
		boundaries := treeBoundaries(s.(*BinaryTree))
		r := samplertest.NewRand(1)
		var words []uint64
		var want []int
		for item := range len(boundaries) - 1 {
			if from, to := boundaries[item], boundaries[item+1]; from < to {
				// Try the first word of the interval, a random word in it, and its last word.
				words = append(words, from<<11, (from+r.Uint64N(to-from))<<11, to<<11-1)
				want = append(want, item, item, item)
			}
		}
		got := samplertest.Draws(s, &samplertest.ScriptedSource{Words: append(words, words...)}, len(words))
		require.Equal(t, append(want, want...), got)
	})
}

func TestDeepBinaryTreeIsWithinErrorBound(t *testing.T) {
	t.Parallel()
	n := samplertest.ShortOrLong(4200, 10_000) // the root is at height 5
	for _, weights := range [][]float64{
		workload.Noisy.Weights(n, 1),
		samplertest.Repeat(0.1, n),
		samplertest.Repeat(math.MaxFloat64, n),
		samplertest.Repeat(5e-324, n),
	} {
		treeSubject.CheckInvariants(t, treeSubject.MustNew(t, weights...))
	}
}

func TestQuantileEdgeCases(t *testing.T) {
	t.Parallel()
	b := treeSubject.MustNew(t, 0, 1, 0, 2, 1, 0).(*BinaryTree)
	for u, want := range map[float64]int{
		0: 1, 5e-324: 1, 0.25 - 0x1p-55: 1, 0.25: 3, 0.75 - 0x1p-53: 3, 0.75: 4, 1: 4,
		-5e-324: -1, 1 + 0x1p-52: -1, math.Inf(1): -1, math.NaN(): -1,
	} {
		index, ok := b.Quantile(u)
		require.Equal(t, want, index, "u = %v", u)
		require.Equal(t, want >= 0, ok)
	}
	for _, empty := range []*BinaryTree{{}, treeSubject.MustNew(t, 0, 0).(*BinaryTree)} {
		index, ok := empty.Quantile(0.5)
		require.True(t, index == -1 && !ok)
	}
	b = treeSubject.MustNew(t, 0, 5e-324, math.MaxFloat64, math.MaxFloat64, 5e-324, 0).(*BinaryTree)
	first, _ := b.Quantile(0)
	last, _ := b.Quantile(1)
	require.Equal(t, [2]int{1, 4}, [2]int{first, last})
}

// The twin has the same weights as b, but was built in one step and has more capacity.
func TestQuantileIsMonotonicAndIndependentOfHistory(t *testing.T) {
	t.Parallel()
	afterRandomOperations(t, treeSubject, func(s samplertest.Sampler) {
		b := s.(*BinaryTree)
		r := samplertest.NewRand(1)
		twin := new(BinaryTree)
		require.NoError(t, twin.UnmarshalBinary(snapshotOf(t, b)))
		twin.Grow(5000)
		points := []float64{0, 1}
		for _, boundary := range treeBoundaries(b) {
			u := float64(boundary) * 0x1p-53
			points = append(points, u, math.Nextafter(u, 0), math.Nextafter(u, 1))
			points = append(points, math.Ldexp(r.Float64(), -r.IntN(1080)))
		}
		slices.Sort(points)
		previous := 0
		for _, u := range points {
			index, _ := b.Quantile(u)
			other, _ := twin.Quantile(u)
			if w, _ := b.Weight(index); w == 0 || index < previous || index != other {
				t.Fatalf("u = %v gives %d of weight %v after %d, and the twin gives %d",
					u, index, w, previous, other)
			}
			previous = index
		}
	})
}

func TestBinaryTreeDrawsIgnoreSpareCapacity(t *testing.T) {
	t.Parallel()
	compareAcrossCapacities(t, treeSubject, requireSameSeededDraws)
}

func TestQuantileIgnoresSpareCapacity(t *testing.T) {
	t.Parallel()
	compareAcrossCapacities(t, treeSubject, func(t *testing.T, want, got samplertest.Sampler) {
		// A difference in rounding would show first next to a boundary.
		points := []float64{0, 5e-324, 1}
		for _, boundary := range treeBoundaries(want.(*BinaryTree)) {
			u := float64(boundary) * 0x1p-53
			points = append(points, u, math.Nextafter(u, 0), u-0x1p-53)
		}
		for _, u := range points {
			wantIndex, _ := want.(*BinaryTree).Quantile(u)
			if index, _ := got.(*BinaryTree).Quantile(u); index != wantIndex {
				t.Fatalf("Quantile(%v) = %d, want %d", u, index, wantIndex)
			}
		}
	})
}
