package main

// This file has the experiments that time updates. The size of an update is the amount that it adds
// to a weight.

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

// An increaser increases the weights of random items. All weights start at 1.
type increaser struct {
	sampler weighted.Sampler
	weights []float64
	total   float64
	rng     *rand.Rand
}

// increase makes the given number of calls to Update, each of which adds delta to a random item. It
// returns the average time of a call. There must be at most maxCalls calls.
func (inc *increaser) increase(delta float64, calls int) float64 {
	var indices [maxCalls]int
	var weights [maxCalls]float64
	for k := range calls {
		i := inc.rng.IntN(len(inc.weights))
		inc.weights[i] += delta
		inc.total += delta
		indices[k] = i
		weights[k] = inc.weights[i]
	}
	return measure.PerOp(calls, func() {
		for k := range calls {
			measure.Must(inc.sampler.Update(indices[k], weights[k]))
		}
	})
}

const maxCalls = 16

type resetter interface {
	Reset(weights []float64) error
	Grow(n int)
}

// repeatIncreases calls run for each type, the given number of times, and always starts from equal
// weights.
//
// We want to time the algorithm and not the page faults of the operating system. So our samplers
// reserve their capacity in advance, and an extra warm-up run touches that memory.
func (r *runner) repeatIncreases(f *figure, repeats int, run func(*figure, string, *increaser)) {
	types := []catalog.Type{
		catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.LogCascade,
		peers.Categorical,
	}
	ones := slices.Repeat([]float64{1}, r.n)
	samplers := buildAll(types, ones)
	for repeat := range repeats + 1 {
		target := new(figure) // discards the results of the warm-up run
		if repeat > 0 {
			target = f
			r.logf("%s, run %d of %d", f.name, repeat, repeats)
		}
		for i, typ := range types {
			if s, ok := samplers[i].(resetter); ok {
				measure.Must(s.Reset(ones))
				s.Grow(0)
			} else {
				samplers[i] = typ.MustNew(ones)
			}
			inc := &increaser{
				sampler: samplers[i],
				weights: slices.Clone(ones),
				total:   float64(r.n),
				rng:     rand.New(rand.NewPCG(uint64(repeat), 0)),
			}
			runtime.GC()
			run(target, typ.Name, inc)
		}
	}
}

const perUpdateLabel = "ns per update"

// growingUpdates times updates whose size doubles from 1 up to n.
func growingUpdates(r *runner) error {
	f := &figure{
		name:   "growing",
		title:  fmt.Sprintf("Updates of growing size, n = %s", withCommas(r.n)),
		xLabel: "size of the increase (initial weights are 1)",
		yLabel: perUpdateLabel, logX: true, logY: true,
	}
	r.repeatIncreases(f, 10, func(f *figure, name string, inc *increaser) {
		for delta := 1; delta <= r.n; delta *= 2 {
			calls := min(maxCalls, 1+r.n/(100*delta))
			f.add(name, delta, inc.increase(float64(delta), calls))
		}
	})
	return r.save(f)
}

// constantUpdates times updates whose size is a fixed multiple of the mean weight. The largest size
// is the one in the paper: each update adds a tenth of the total. With the smaller sizes, a rebuild
// costs far more than an ordinary update, so it stands out more clearly.
func constantUpdates(r *runner) error {
	for _, size := range []struct {
		means        int // the size of an update, as a multiple of the mean weight
		calls        int
		stats, steps string // the names of the two figures; a figure with no name is not saved
	}{
		{r.n / 10, 100, "constant-large", "constant-steps"},
		{r.n / 100, 400, "", "constant-steps-finer"},
		{10, r.n / 5, "constant-small", ""},
	} {
		title := fmt.Sprintf("Updates of %s times the mean, n = %s",
			withCommas(size.means), withCommas(r.n))
		steps := &figure{
			name: size.steps, title: title, xLabel: "step", yLabel: perUpdateLabel, logY: true,
		}
		stats := &figure{
			name:   cmp.Or(size.stats, size.steps),
			title:  title,
			xLabel: "statistic over a run of " + withCommas(size.calls) + " calls",
			yLabel: perUpdateLabel, logY: true,
			categories: []string{"mean", "median", "99.9th percentile", "worst"},
		}
		times := make([]float64, size.calls)
		r.repeatIncreases(stats, 5, func(target *figure, name string, inc *increaser) {
			for step := range times {
				times[step] = inc.increase(float64(size.means)*inc.total/float64(r.n), 1)
				if size.steps != "" && target == stats {
					steps.add(name, step+1, times[step])
				}
			}
			for x, y := range []float64{
				stat.Mean(times, nil), measure.Median(times),
				measure.Quantile(0.999, times), slices.Max(times),
			} {
				target.add(name, x, y)
			}
		})
		for f, name := range map[*figure]string{stats: size.stats, steps: size.steps} {
			if name == "" {
				continue
			}
			if err := r.save(f); err != nil {
				return err
			}
		}
	}
	return nil
}
