package samplertest

// This file tests concurrent use: readers that run at the same time, which is allowed, and a
// modification during a draw, which is not allowed but must not make the draw loop forever.

import (
	"math"
	"math/rand/v2"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// RunConcurrently runs each function in its own goroutine, and waits for all of them. The
// goroutines start at the same moment.
func RunConcurrently(functions ...func()) {
	var done sync.WaitGroup
	start := make(chan struct{})
	for _, f := range functions {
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

// testConcurrentReaders starts several readers immediately after an update. At that moment, one of
// the readers must rebuild an AliasTable or a ProposalArray.
func testConcurrentReaders(t *testing.T, sub Subject) {
	weights := workload.Noisy.Weights(500, 1)
	s, reference := sub.MustNew(t, weights...), sub.MustNew(t, weights...)
	for index := range 20 {
		require.NoError(t, s.Update(index, 1000))
		require.NoError(t, reference.Update(index, 1000))
		want := Draws(reference, NewRand(5), 50)
		readers := []func(){
			func() { assert.Equal(t, want, Draws(s, NewRand(5), 50)) },
			func() { assert.Equal(t, want, Draws(s, NewRand(5), 50)) },
			func() { assert.True(t, s.SampleInto(nil, make([]int, 50))) },
			func() { assert.Equal(t, FromFixedPoint(FixedPointTotal(s)), s.Total()) },
		}
		if sub.Clone != nil {
			readers = append(readers, func() {
				assert.Equal(t, want, Draws(sub.Clone(s), NewRand(5), 50))
			})
		}
		RunConcurrently(readers...)
	}
}

// A modifyingSource modifies a sampler in the middle of a draw, as another goroutine might, but
// deterministically. It also stops a draw that never ends, by panicking with [endlessDraw].
type modifyingSource struct {
	src      rand.Source
	calls    int // the number of calls to Uint64 so far
	modifyAt int // Uint64 calls modify when calls has this value
	modify   func()
}

const endlessDraw = "the draw does not terminate"

func (m *modifyingSource) Uint64() uint64 {
	const maxCalls = 200_000
	switch m.calls {
	case m.modifyAt:
		m.modify()
	case maxCalls:
		panic(endlessDraw)
	}
	m.calls++
	return m.src.Uint64()
}

// RequireTerminatesIfModified checks that draw returns or panics if the sampler is modified while
// draw is running.
//
// Such a draw may dereference a nil pointer, and Go raises that panic from a signal handler. Set
// the environment variable WEIGHTED_NO_SIGNALS to skip the check in an emulator that cannot deliver
// signals to a Go program.
func RequireTerminatesIfModified(t *testing.T, sub Subject, draw func(Sampler, rand.Source)) {
	if os.Getenv("WEIGHTED_NO_SIGNALS") != "" {
		t.Skip("a nil pointer panic needs a signal, which this emulator cannot deliver")
	}
	// Each of these functions is called once for every index, from the highest to the lowest.
	modifications := map[string]func(s Sampler, i int){
		"zero all":           func(s Sampler, i int) { _ = s.Update(i, 0) },
		"remove all":         func(s Sampler, i int) { _ = s.Remove(i) },
		"remove all but one": func(s Sampler, i int) { _ = s.Remove(max(i, 1)) },
		"zero all but one":   func(s Sampler, i int) { _ = s.Update(max(i, 1), 0) },
		"make all tiny":      func(s Sampler, i int) { _ = s.Update(i, math.Ldexp(1, -500-i%500)) },
		"make all larger":    func(s Sampler, i int) { _ = s.Update(i, float64(3*s.Len())) },
		"double the size":    func(s Sampler, _ int) { _, _ = s.Insert(1e-9) },
	}
	variants := []struct {
		modifyAt   int
		lastWeight float64 // 1e9 makes the last item dominate
	}{{0, 0}, {0, 1e9}, {2, 0}, {4, 1e9}}

	for name, modify := range modifications {
		for _, n := range []int{3, 100, ShortOrLong(300, 700)} {
			for seed, variant := range variants {
				s := sub.MustNew(t, append(workload.Noisy.Weights(n, 1), variant.lastWeight)...)
				src := &modifyingSource{src: NewRand(uint64(seed)), modifyAt: variant.modifyAt}
				src.modify = func() {
					for i := s.Len() - 1; i >= 0; i-- {
						modify(s, i)
					}
				}
				func() {
					defer func() { require.NotEqual(t, endlessDraw, recover(), "%s, n = %d", name, n) }()
					draw(s, src)
				}()
			}
		}
	}
}

func testConcurrentModification(t *testing.T, sub Subject) {
	RequireTerminatesIfModified(t, sub, func(s Sampler, src rand.Source) { s.Sample(src) })
	for _, size := range []int{5, 1000} {
		RequireTerminatesIfModified(t, sub, func(s Sampler, src rand.Source) {
			s.SampleInto(src, make([]int, size))
		})
	}
}
