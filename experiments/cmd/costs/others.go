package main

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func otherInputs(set settings) table {
	t := heading(all, "weights", "n")
	add := func(kind workload.Kind, n int) {
		row, weights := []string{kind.Name, size(n)}, kind.Weights(n, 1)
		for _, of := range all {
			s := of.MustNew(weights)
			cell := figure(set.median(measure.Draws(s, pcg(), set.ops)))
			if !of.Static {
				mean, _ := measure.Interval(measure.Interleave(set.rounds, measure.Updates(s, kind, set.ops))[0]) // so that rebuilds count
				cell += " / " + figure(mean)
			}
			row = append(row, cell)
		}
		t = append(t, row)
	}
	for _, n := range []int{set.threeSizes()[0], set.largest()} {
		for _, kind := range []workload.Kind{workload.Skewed, workload.Delta, workload.Spread} {
			add(kind, n)
		}
	}
	add(workload.Noisy, set.huge)
	return t
}

func otherCalls(set settings) table {
	t := table{{"n", "Update", "UpdateMany", "Update to 1e300 or back", "SampleDistinct", "the same, beside a weight of 1e300"}}
	for _, n := range set.sizes {
		in := input{workload.Lognormal, n, set.ops}
		s, dominated := in.sampler(catalog.New), in.sampler(catalog.New)
		src, dst := pcg(), make([]int, min(n, 32))
		measure.Must(dominated.Update(0, 1e300))
		repeated := func(items int, work func()) measure.Trial {
			calls := 1 + set.ops/items
			return func() float64 {
				return measure.PerOp(calls*items, func() {
					for range calls {
						work()
					}
				})
			}
		}
		row := []string{size(n)}
		for _, times := range measure.Interleave(set.rounds,
			measure.Updates(s, in.kind, set.ops), measure.BatchUpdates(s, in.kind, set.ops),
			repeated(2, func() { measure.Must(errors.Join(dominated.Update(0, 1), dominated.Update(0, 1e300))) }),
			repeated(len(dst), func() { weighted.SampleDistinct(s, src, dst) }),
			repeated(len(dst), func() { weighted.SampleDistinct(dominated, src, dst) }),
		) {
			row = append(row, figure(measure.Median(times)))
		}
		t = append(t, row)
	}
	return t
}

func memory(set settings) table {
	t := heading(all, "")
	add := func(label string, kind workload.Kind, n, copies, per int) {
		row, weights := []string{label}, kind.Weights(n, 1)
		for _, of := range all {
			samplers := make([]weighted.Sampler, copies)
			bytes := measure.HeapBytes(func() []weighted.Sampler {
				for i := range samplers {
					samplers[i] = of.MustNew(weights)
				}
				return samplers
			})
			row = append(row, strings.TrimSuffix(fmt.Sprintf("%.1f", bytes/float64(copies*per)), ".0"))
		}
		t = append(t, row)
	}
	add("4 items, in all", workload.Noisy, 4, set.ops, 1)
	for _, kind := range workload.Paper {
		add(fmt.Sprintf("an item of %s, %s", size(set.largest()), kind.Name), kind, set.largest(), 1, set.largest())
	}
	return t
}

func parallel(set settings) table {
	t := heading(all, "n")
	for i, n := range set.threeSizes() {
		row := []string{size(n)}
		for _, of := range all {
			// About a tenth of a second, for the system to spread the threads.
			s, ops := of.MustNew(workload.Noisy.Weights(n, 1)), set.ops*[]int{25, 15, 2}[i]
			times := measure.Interleave(set.rounds, together(s, 1, ops), together(s, 2, ops))
			row = append(row, figure(measure.Ratio(times[0], times[1])))
		}
		t = append(t, row)
	}
	return t
}

// together times goroutines that each make ops draws, by the draw.
func together(s weighted.Sampler, goroutines, ops int) measure.Trial {
	draws := make([]measure.Trial, goroutines)
	for i := range draws {
		draws[i] = measure.Draws(s, pcg(), ops)
	}
	return func() float64 {
		return measure.PerOp(goroutines*ops, func() {
			var done sync.WaitGroup
			for _, draw := range draws {
				done.Add(1)
				go func() {
					defer done.Done()
					draw()
				}()
			}
			done.Wait()
		})
	}
}
