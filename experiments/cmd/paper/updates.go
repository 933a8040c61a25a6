package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/catalog"
)

// A raiser raises the weights of random items, which start at 1.
type raiser struct {
	sampler weighted.Sampler
	weights []float64
	total   float64
	r       *rand.Rand
}

// raise adds delta to each of calls random items, and returns the time of one call.
func (u *raiser) raise(delta float64, calls int) float64 {
	var indices [maxCalls]int
	var weights [maxCalls]float64
	for k := range calls {
		i := u.r.IntN(len(u.weights))
		u.weights[i] += delta
		u.total += delta
		indices[k], weights[k] = i, u.weights[i]
	}
	return measure.PerOp(calls, func() {
		for k := range calls {
			measure.Must(u.sampler.Update(indices[k], weights[k]))
		}
	})
}

const maxCalls = 16

type reusable interface {
	Reset(weights []float64) error
	Grow(n int)
}

// repeatRaising runs each type from equal weights, repeats times. Ours have room
// reserved and a first run to touch it, so that what is timed is the algorithm and
// not the operating system's page faults; run gets a scratch figure for that one.
func (l *lab) repeatRaising(f *figure, repeats int, run func(*figure, string, *raiser)) {
	types := []catalog.Type{catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.LogCascade, peers.Categorical}
	ones := slices.Repeat([]float64{1}, l.n)
	samplers := buildAll(types, ones)
	for repeat := range repeats + 1 {
		into := new(figure)
		if repeat > 0 {
			into = f
			l.progress("%s, run %d of %d", f.name, repeat, repeats)
		}
		for i, of := range types {
			if s, ok := samplers[i].(reusable); ok {
				measure.Must(s.Reset(ones))
				s.Grow(0)
			} else {
				samplers[i] = of.MustNew(ones)
			}
			u := &raiser{samplers[i], slices.Clone(ones), float64(l.n), rand.New(rand.NewPCG(uint64(repeat), 0))}
			runtime.GC()
			run(into, of.Name, u)
		}
	}
}

const perUpdate = "ns an update"

func growingUpdates(l *lab) error {
	f := &figure{name: "growing", title: fmt.Sprintf("Updates of growing size, n = %s", grouped(l.n)),
		xLabel: "increase, from weights of 1", yLabel: perUpdate, logX: true, logY: true}
	l.repeatRaising(f, 10, func(f *figure, name string, u *raiser) {
		for delta := 1; delta <= l.n; delta *= 2 {
			f.add(name, delta, u.raise(float64(delta), min(maxCalls, 1+l.n/(100*delta))))
		}
	})
	return l.save(f)
}

// constantUpdates has the paper's updates, each a tenth of the total. It also has
// smaller ones, for which a rebuild is far more than the call's due.
func constantUpdates(l *lab) error {
	for _, size := range []struct {
		means, calls int
		stats, steps string // the names of the figures to save, or none
	}{
		{l.n / 10, 100, "constant-large", "constant-steps"},
		{l.n / 100, 400, "", "constant-steps-finer"},
		{10, l.n / 5, "constant-small", ""},
	} {
		title := fmt.Sprintf("Updates of %s means, n = %s", grouped(size.means), grouped(l.n))
		steps := &figure{name: size.steps, title: title, xLabel: "step", yLabel: perUpdate, logY: true}
		stats := &figure{name: cmp.Or(size.stats, size.steps), title: title,
			xLabel: "statistic over a run of " + grouped(size.calls) + " calls", yLabel: perUpdate, logY: true,
			categories: []string{"mean", "median", "99.9th percentile", "worst"}}
		times := make([]float64, size.calls)
		l.repeatRaising(stats, 5, func(into *figure, name string, u *raiser) {
			for step := range times {
				times[step] = u.raise(float64(size.means)*u.total/float64(l.n), 1)
				if size.steps != "" && into == stats {
					steps.add(name, step+1, times[step])
				}
			}
			for x, y := range []float64{stat.Mean(times, nil), measure.Median(times), measure.Quantile(0.999, times), slices.Max(times)} {
				into.add(name, x, y)
			}
		})
		for f, name := range map[*figure]string{stats: size.stats, steps: size.steps} {
			if name == "" {
				continue
			}
			if err := l.save(f); err != nil {
				return err
			}
		}
	}
	return nil
}
