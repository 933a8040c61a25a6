package samplertest

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	randv1 "math/rand"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/workload"
)

type namedTest struct {
	name string
	run  func(*testing.T, Subject)
}

// Conformance checks the rules that every sampler must follow.
func Conformance(t *testing.T, sub Subject) {
	rules := []namedTest{
		{"Frequencies", testFrequencies},
		{"BatchDrawsAreIndependent", testBatchDrawsAreIndependent},
		{"NothingToDraw", testNothingToDraw},
		{"InsertUsesLowestFreeIndex", testInsertUsesLowestFreeIndex},
		{"ModificationDuringAll", testModificationDuringAll},
		{"FailedCallsChangeNothing", testFailedCallsChangeNothing},
		{"TooManyItems", testTooManyItems},
		{"InputIsCopied", testInputIsCopied},
		{"StandardSources", testStandardSources},
		{"ConcurrentReaders", testConcurrentReaders},
		{"DrawsDoNotAllocate", testDrawsDoNotAllocate},
		{"SteadyStateDoesNotAllocate", testSteadyStateDoesNotAllocate},
		{"MatchesModel", testMatchesModel},
		{"ConcurrentModification", testConcurrentModification},
	}
	for _, test := range append(rules, edgeCases...) {
		t.Run(test.name, func(t *testing.T) { test.run(t, sub) })
	}
}

func testFrequencies(t *testing.T, sub Subject) {
	for _, kind := range append(workload.PaperKinds, workload.Spread) {
		weights := kind.Weights(300, 1)
		RequireFrequencies(t, sub.MustNew(t, weights...), weights...)
	}
	for _, generate := range WeightGenerators {
		r := NewRand(2)
		weights := Repeat(1, 50)
		s := sub.MustNew(t, weights...)
		for step := range 120 {
			weights[step%50] = generate(r)
			require.NoError(t, s.Update(step%50, weights[step%50]))
		}
		RequireFrequencies(t, s, weights...)
	}
}

// testBatchDrawsAreIndependent checks the joint distribution of the first two draws of a batch, and
// of the last two.
func testBatchDrawsAreIndependent(t *testing.T, sub Subject) {
	s := sub.MustNew(t, 1, 2, 4.5)
	src := NewRand(3)
	pairWeights := []float64{1, 2, 4.5, 2, 4, 9, 4.5, 9, 20.25} // pair (i, j) has index 3i+j
	for _, size := range []int{2, 9, 35, 261} {
		var firstPairs, lastPairs []int
		dst := make([]int, size)
		for range ShortOrLong(1000, 3000) {
			for i := range dst {
				dst[i] = -1
			}
			require.True(t, s.SampleInto(src, dst))
			require.False(t, slices.Contains(dst, -1))
			firstPairs = append(firstPairs, 3*dst[0]+dst[1])
			lastPairs = append(lastPairs, 3*dst[size-2]+dst[size-1])
		}
		RequireGoodFit(t, firstPairs, pairWeights...)
		RequireGoodFit(t, lastPairs, pairWeights...)
	}
	require.True(t, s.SampleInto(src, nil))
}

func testNothingToDraw(t *testing.T, sub Subject) {
	for _, s := range []Sampler{sub.Zero(), sub.MustNew(t), sub.MustNew(t, 0, 0, 0)} {
		RequireNothingToDraw(t, s)
		want := append(make([]float64, s.Len()), 2)
		_, err := s.Insert(2)
		require.NoError(t, err)
		RequireFrequencies(t, s, want...)
	}
}

func testInsertUsesLowestFreeIndex(t *testing.T, sub Subject) {
	s := sub.MustNew(t, 1, 2, 0, 4, 5, 6)
	for _, index := range []int{4, 1, 5, 2} {
		require.NoError(t, s.Remove(index))
	}
	RequireFrequencies(t, s, 1, 0, 0, 4)
	for _, want := range []int{1, 2, 4, 5, 6} {
		index, err := s.Insert(3)
		require.NoError(t, err)
		require.Equal(t, want, index)
	}
	require.Equal(t, 7, s.Len())
	RequireFrequencies(t, s, 1, 3, 3, 4, 3, 3, 3)
}

func testModificationDuringAll(t *testing.T, sub Subject) {
	s := sub.MustNew(t, Repeat(1, 1000)...)
	var seen []int
	for index := range s.All() {
		seen = append(seen, index)
		if index == 1 {
			for i := 1; i < 1000; i++ {
				require.NoError(t, s.Remove(i))
			}
		}
	}
	require.Equal(t, []int{0, 1}, seen)
	for range sub.MustNew(t, 1, 2).All() {
		break // the runtime panics if the iterator continues
	}
}

func testFailedCallsChangeNothing(t *testing.T, sub Subject) {
	s := sub.MustNew(t, 1, 2)
	before := Draws(s, NewRand(4), 50)
	for _, bad := range []float64{math.NaN(), -math.NaN(), math.Inf(1), math.Inf(-1), -6, -5e-324} {
		requireInvalid := func(err error, index int) {
			require.ErrorIs(t, err, store.ErrInvalidWeight)
			require.ErrorContains(t, err, fmt.Sprintf("%v at index %d", bad, index))
		}
		requireInvalid(s.Update(1, bad), 1)
		index, err := s.Insert(bad)
		requireInvalid(err, 2)
		require.Equal(t, -1, index)
		_, err = sub.New([]float64{1, 2, 3, bad})
		requireInvalid(err, 3)
		if sub.Clone != nil {
			requireInvalid(s.(FullSampler).Reset([]float64{5, bad}), 1)
		}
	}
	for _, index := range []int{-1, 2, 8, math.MinInt, math.MaxInt} {
		for _, err := range []error{s.Update(index, 1), s.Remove(index)} {
			require.ErrorIs(t, err, store.ErrNotFound)
			require.ErrorContains(t, err, fmt.Sprint(index))
		}
		w, ok := s.Weight(index)
		require.False(t, ok)
		require.Zero(t, w)
	}
	require.Equal(t, 2, s.Len())
	require.Equal(t, 3.0, s.Total())
	require.Equal(t, before, Draws(s, NewRand(4), 50))
	RequireFrequencies(t, s, 1, 2)
}

func testTooManyItems(t *testing.T, sub Subject) {
	if bits.UintSize == 32 || RaceEnabled {
		t.Skip("this build cannot create a 4 GB slice that has no memory behind it")
	}
	// The constructor must reject the length before it reads a weight, so the weights need not
	// exist.
	weights := unsafe.Slice(new(float64), store.MaxLen+1)
	var err error
	MeasureAllocations(func() { _, err = sub.New(weights) }).RequireAtMost(t, 1<<16)
	require.ErrorIs(t, err, store.ErrTooMany)
}

func testInputIsCopied(t *testing.T, sub Subject) {
	input := []float64{1, 0, 3, 4, 0, 0, 0, 0}
	s := sub.MustNew(t, input...)
	require.NoError(t, s.Update(0, 2))
	require.Equal(t, []float64{1, 0, 3, 4, 0, 0, 0, 0}, input)
	require.False(t, math.Signbit(input[1]))
	input[2] = 1000
	RequireFrequencies(t, s, 2, 0, 3, 4)
}

func testStandardSources(t *testing.T, sub Subject) {
	weights := []float64{1, 2, 3}
	s := sub.MustNew(t, weights...)
	for _, src := range []rand.Source{
		rand.NewPCG(1, 2), rand.NewChaCha8([32]byte{}), NewRand(1), randv1.New(randv1.NewSource(1)),
	} {
		requireFrequenciesWith(t, s, src, weights)
	}
	// The global generator cannot be seeded, so a chi-square test would sometimes fail. Check only
	// that every item is drawn.
	drawn := Draws(s, nil, 1000)
	require.Subset(t, drawn[:1000], []int{0, 1, 2})
	require.Subset(t, drawn[1000:], []int{0, 1, 2})
}

func testDrawsDoNotAllocate(t *testing.T, sub Subject) {
	s := sub.MustNew(t, workload.Noisy.Weights(1000, 1)...)
	src := NewRand(1)
	dst := make([]int, 600)
	RequireNoAllocation(t, func() {
		for range 200 {
			s.Sample(src)
			s.Sample(nil)
			s.SampleInto(src, dst)
			s.SampleInto(nil, dst)
			s.Total()
		}
	})
}

// testSteadyStateDoesNotAllocate repeats one cycle of modifications. After a few cycles, the
// sampler has all the capacity that it needs.
func testSteadyStateDoesNotAllocate(t *testing.T, sub Subject) {
	const n = 300
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread} {
		weights := kind.Weights(3*n, 1)
		s := sub.MustNew(t, weights[:n]...)
		src := NewRand(1)
		var errs error
		cycle := func() {
			for step, w := range weights {
				removeErr := s.Remove(step % n)
				index, insertErr := s.Insert(w / 2)
				errs = errors.Join(errs, removeErr, insertErr, s.Update(index, w))
				s.Sample(src)
			}
		}
		for range 10 {
			cycle()
		}
		RequireNoAllocation(t, cycle)
		require.NoError(t, errs)
	}
}

func testMatchesModel(t *testing.T, sub Subject) {
	for seed := range uint64(ShortOrLong(2, 12)) {
		NewModelChecker(t, sub).Replay(RandomOperations(seed, 400), ShortOrLong(350, 500))
	}
}
