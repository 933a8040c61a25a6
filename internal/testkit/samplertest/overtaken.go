package samplertest

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// A meddler is a source that changes a sampler when it is asked for one of its words, as another
// goroutine might. It stops a draw that reads words without end.
type meddler struct {
	Script
	at     int
	change func()
}

const endless = "the draw does not end"

func (m *meddler) Uint64() uint64 {
	const plenty = 200_000
	switch m.Taken {
	case m.at:
		m.change()
	case plenty:
		panic(endless)
	}
	return m.Script.Uint64()
}

// RequireOvertakenDrawsEnd checks that a draw returns or panics, whatever change overtakes it.
//
// Such a draw may follow a nil pointer, and Go raises that panic from a signal. An emulator that
// cannot deliver signals to a Go program says so by setting WEIGHTED_NO_SIGNALS.
func RequireOvertakenDrawsEnd(t *testing.T, sub Subject, draw func(Sampler, rand.Source)) {
	if os.Getenv("WEIGHTED_NO_SIGNALS") != "" {
		t.Skip("a panic on a nil pointer needs a signal, which this emulator cannot deliver")
	}
	each := func(change func(s Sampler, index int)) func(Sampler) {
		return func(s Sampler) {
			for index := s.Len() - 1; index >= 0; index-- {
				change(s, index)
			}
		}
	}
	for name, change := range map[string]func(Sampler){
		"all zeroed":       each(func(s Sampler, index int) { _ = s.Update(index, 0) }),
		"all removed":      each(func(s Sampler, index int) { _ = s.Remove(index) }),
		"all but one gone": each(func(s Sampler, index int) { _ = s.Remove(max(index, 1)) }),
		"all but one zero": each(func(s Sampler, index int) { _ = s.Update(max(index, 1), 0) }),
		"all far lighter":  each(func(s Sampler, index int) { _ = s.Update(index, math.Ldexp(1, -500-index%500)) }),
		"all heavier":      each(func(s Sampler, index int) { _ = s.Update(index, float64(3*s.Len())) }),
		"as many again":    each(func(s Sampler, _ int) { _, _ = s.Insert(1e-9) }),
	} {
		for _, n := range []int{3, 100, Effort(300, 700)} {
			for at := range 4 {
				s := sub.Must(t, append(workload.Noisy.Weights(n, 1), 1e9*float64(at%2))...)
				func() {
					defer func() { require.NotEqual(t, endless, recover(), "%s, of %d", name, n) }()
					draw(s, &meddler{Script{Then: Seeded(uint64(at))}, at * at / 2, func() { change(s) }})
				}()
			}
		}
	}
}

func overtakenDrawsEnd(t *testing.T, sub Subject) {
	RequireOvertakenDrawsEnd(t, sub, func(s Sampler, src rand.Source) { s.Sample(src) })
	for _, size := range []int{5, 1000} {
		RequireOvertakenDrawsEnd(t, sub, func(s Sampler, src rand.Source) { s.SampleInto(src, make([]int, size)) })
	}
}
