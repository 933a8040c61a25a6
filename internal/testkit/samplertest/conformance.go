package samplertest

import (
	"fmt"
	"math"
	"math/bits"
	randv1 "math/rand"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/workload"
)

type check struct {
	name string
	run  func(*testing.T, Subject)
}

// Conformance checks the rules that every sampler keeps.
func Conformance(t *testing.T, sub Subject) {
	rules := []check{
		{"Frequencies", frequencies},
		{"BatchesAreIndependent", batchesAreIndependent},
		{"NothingToDraw", nothingToDraw},
		{"Indices", indices},
		{"ChangesDuringAll", changesDuringAll},
		{"Errors", errorsChangeNothing},
		{"TooMany", tooMany},
		{"InputIsNotKept", inputIsNotKept},
		{"Sources", sources},
		{"ConcurrentReaders", concurrentReaders},
		{"DrawsDoNotAllocate", drawsDoNotAllocate},
		{"SteadyChangesDoNotAllocate", steadyChangesDoNotAllocate},
		{"Histories", histories},
		{"OvertakenDrawsEnd", overtakenDrawsEnd},
	}
	for _, c := range append(rules, cases...) {
		t.Run(c.name, func(t *testing.T) { c.run(t, sub) })
	}
}

func frequencies(t *testing.T, sub Subject) {
	for _, kind := range append(workload.Paper, workload.Spread) {
		weights := kind.Weights(300, 1)
		RequireShares(t, sub.Must(t, weights...), weights...)
	}
	for _, regime := range Regimes {
		r, weights := Seeded(2), Repeat(1, 50)
		s := sub.Must(t, weights...)
		for step := range 120 {
			weights[step%50] = regime(r)
			require.NoError(t, s.Update(step%50, weights[step%50]))
		}
		RequireShares(t, s, weights...)
	}
}

// Each position of a batch has the right distribution, and so has each pair.
func batchesAreIndependent(t *testing.T, sub Subject) {
	s, src := sub.Must(t, 1, 2, 4.5), Seeded(3)
	for _, size := range []int{2, 9, 35, 261} {
		var first, last []int
		dst := make([]int, size)
		for range Effort(1000, 3000) {
			for i := range dst {
				dst[i] = -1
			}
			require.True(t, s.SampleInto(src, dst))
			require.False(t, slices.Contains(dst, -1))
			first, last = append(first, 3*dst[0]+dst[1]), append(last, 3*dst[size-2]+dst[size-1])
		}
		RequireFit(t, first, 1, 2, 4.5, 2, 4, 9, 4.5, 9, 20.25)
		RequireFit(t, last, 1, 2, 4.5, 2, 4, 9, 4.5, 9, 20.25)
	}
	require.True(t, s.SampleInto(src, nil))
}

func nothingToDraw(t *testing.T, sub Subject) {
	for _, s := range []Sampler{sub.Zero(), sub.Must(t), sub.Must(t, 0, 0, 0)} {
		RequireNothingToDraw(t, s)
		want := append(make([]float64, s.Len()), 2)
		_, err := s.Insert(2)
		require.NoError(t, err)
		RequireShares(t, s, want...)
	}
}

func indices(t *testing.T, sub Subject) {
	s := sub.Must(t, 1, 2, 0, 4, 5, 6)
	for _, index := range []int{4, 1, 5, 2} {
		require.NoError(t, s.Remove(index))
	}
	RequireShares(t, s, 1, 0, 0, 4)
	for _, want := range []int{1, 2, 4, 5, 6} {
		index, err := s.Insert(3)
		require.NoError(t, err)
		require.Equal(t, want, index)
	}
	require.Equal(t, 7, s.Len())
	RequireShares(t, s, 1, 3, 3, 4, 3, 3, 3)
}

func changesDuringAll(t *testing.T, sub Subject) {
	s := sub.Must(t, Repeat(1, 1000)...)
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
	for range sub.Must(t, 1, 2).All() {
		break // an iterator that went on would panic
	}
}

func errorsChangeNothing(t *testing.T, sub Subject) {
	s := sub.Must(t, 1, 2)
	before := Draws(s, Seeded(4), 50)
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
			requireInvalid(s.(Full).Reset([]float64{5, bad}), 1)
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
	require.Equal(t, before, Draws(s, Seeded(4), 50))
	RequireShares(t, s, 1, 2)
}

func tooMany(t *testing.T, sub Subject) {
	if bits.UintSize == 32 || Race {
		t.Skip("needs a slice header for 4 GB that are not there")
	}
	// The length must be refused before any weight is read, so none need exist.
	weights := unsafe.Slice(new(float64), store.MaxLen+1)
	var err error
	Allocated(func() { _, err = sub.New(weights) }).RequireAtMost(t, 1<<16)
	require.ErrorIs(t, err, store.ErrTooMany)
}

func inputIsNotKept(t *testing.T, sub Subject) {
	input := []float64{1, 0, 3, 4, 0, 0, 0, 0}
	s := sub.Must(t, input...)
	require.NoError(t, s.Update(0, 2))
	require.Equal(t, []float64{1, 0, 3, 4, 0, 0, 0, 0}, input)
	require.False(t, math.Signbit(input[1]))
	input[2] = 1000
	RequireShares(t, s, 2, 0, 3, 4)
}

func sources(t *testing.T, sub Subject) {
	weights := []float64{1, 2, 3}
	s := sub.Must(t, weights...)
	for _, src := range []rand.Source{
		rand.NewPCG(1, 2), rand.NewChaCha8([32]byte{}), Seeded(1), randv1.New(randv1.NewSource(1)),
	} {
		requireSharesWith(t, s, src, weights)
	}
	// The global generator cannot be seeded, so ask only what cannot fail by chance.
	drawn := Draws(s, nil, 1000)
	require.Subset(t, drawn[:1000], []int{0, 1, 2})
	require.Subset(t, drawn[1000:], []int{0, 1, 2})
}

// Readers start together just after a change, when an AliasTable or a ProposalArray must rebuild.
func concurrentReaders(t *testing.T, sub Subject) {
	weights := workload.Noisy.Weights(500, 1)
	s, twin := sub.Must(t, weights...), sub.Must(t, weights...)
	for round := range 20 {
		require.NoError(t, s.Update(round, 1000))
		require.NoError(t, twin.Update(round, 1000))
		want := Draws(twin, Seeded(5), 50)
		readers := []func(){
			func() { assert.Equal(t, want, Draws(s, Seeded(5), 50)) },
			func() { assert.Equal(t, want, Draws(s, Seeded(5), 50)) },
			func() { assert.True(t, s.SampleInto(nil, make([]int, 50))) },
			func() { assert.Equal(t, Round(TotalUnits(s)), s.Total()) },
		}
		if sub.Clone != nil {
			readers = append(readers, func() { assert.Equal(t, want, Draws(sub.Clone(s), Seeded(5), 50)) })
		}
		Together(readers...)
	}
}

// Together runs the functions in goroutines that start at once, and waits for them.
func Together(work ...func()) {
	var done sync.WaitGroup
	start := make(chan struct{})
	for _, f := range work {
		done.Add(1)
		go func() {
			defer done.Done()
			<-start
			f()
		}()
	}
	close(start)
	done.Wait()
}

func histories(t *testing.T, sub Subject) {
	for seed := range uint64(Effort(2, 12)) {
		NewHistory(t, sub).Replay(RandomProgram(seed, 400), Effort(350, 500))
	}
}
