// Package samplertest is the test support that all samplers share. It has these parts:
//
//   - a conformance suite for the rules that every sampler follows ([Conformance]);
//   - model-based testing, which makes the same random calls on a sampler and on a plain slice
//     ([ModelChecker]);
//   - reference results in arbitrary precision, which check probabilities exactly ([Distribution]
//     and [Oracle]);
//   - chi-square tests, which check probabilities statistically ([RequireGoodFit]);
//   - mock random sources ([ScriptedSource] and [ConstantSource]);
//   - measurements of allocation ([MeasureAllocations]) and of counted work ([MoveCounter]).
//
// A "random word" is one 64-bit result of src.Uint64.
//
// This package does not import package weighted, so the internal tests of that package can use it.
package samplertest

import (
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Sampler has the methods of weighted.Sampler.
type Sampler interface {
	Sample(src rand.Source) (index int, ok bool)
	SampleInto(src rand.Source, dst []int) (ok bool)
	Update(index int, weight float64) error
	Insert(weight float64) (index int, err error)
	Remove(index int) error
	Weight(index int) (weight float64, ok bool)
	Total() float64
	Len() int
	All() iter.Seq2[int, float64]
}

// FullSampler adds the methods that the six samplers of package weighted have, but the samplers of
// package baseline do not.
type FullSampler interface {
	Sampler
	Reset(weights []float64) error
	Grow(n int)
	MarshalBinary() ([]byte, error)
	UnmarshalBinary(data []byte) error
}

// A Subject describes a sampler type under test.
type Subject struct {
	Name string
	New  func(weights []float64) (Sampler, error)
	Zero func() Sampler // returns a new zero value

	// Clone is nil if the type cannot be cloned. If it is set, the type must implement
	// [FullSampler].
	Clone func(Sampler) Sampler

	// CheckInvariants checks the internal invariants of the type.
	CheckInvariants func(testing.TB, Sampler)
}

// MustNew returns a new sampler with the given weights, or fails the test.
func (sub Subject) MustNew(t testing.TB, weights ...float64) Sampler {
	t.Helper()
	s, err := sub.New(weights)
	require.NoError(t, err)
	return s
}

// Repeat returns n copies of w.
func Repeat(w float64, n int) []float64 { return slices.Repeat([]float64{w}, n) }

// UpdateAll sets the weight of item i to weights[i], for each i.
func UpdateAll(t testing.TB, s Sampler, weights ...float64) {
	t.Helper()
	for i, w := range weights {
		if err := s.Update(i, w); err != nil {
			t.Fatal(err)
		}
	}
}

// Draws returns 2n draws: n from calls to Sample, followed by n from one call to SampleInto.
func Draws(s Sampler, src rand.Source, n int) []int {
	drawn := make([]int, 2*n)
	for i := range n {
		drawn[i], _ = s.Sample(src)
	}
	s.SampleInto(src, drawn[n:])
	return drawn
}
