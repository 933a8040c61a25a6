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

// otherInputsTable times draws and updates on unusual weights, and on a very large sampler.
func otherInputsTable(cfg config) table {
	t := newTable(allTypes, "weights", "n")
	addRow := func(kind workload.Kind, n int) {
		row := []string{kind.Name, formatSize(n)}
		weights := kind.Weights(n, 1)
		for _, typ := range allTypes {
			s := typ.MustNew(weights)
			cell := formatNumber(cfg.median(measure.Draws(s, newPCG(), cfg.ops)))
			if !typ.Static {
				// Use the mean, because the median would hide occasional rebuilds.
				times := measure.Interleave(cfg.rounds, measure.Updates(s, kind, cfg.ops))
				mean, _ := measure.MeanAndMargin(times[0])
				cell += " / " + formatNumber(mean)
			}
			row = append(row, cell)
		}
		t = append(t, row)
	}
	for _, n := range []int{cfg.largeSizes()[0], cfg.largest()} {
		for _, kind := range []workload.Kind{workload.Skewed, workload.Delta, workload.Spread} {
			addRow(kind, n)
		}
	}
	addRow(workload.Noisy, cfg.hugeSize)
	return t
}

// otherCallsTable times more operations of the default sampler.
func otherCallsTable(cfg config) table {
	t := table{{
		"n", "Update", "UpdateMany", "Update to 1e300 or back",
		"SampleDistinct", "SampleDistinct with one weight of 1e300",
	}}
	for _, n := range cfg.sizes {
		in := input{workload.Lognormal, n, cfg.ops}
		s, dominated := in.sampler(catalog.New), in.sampler(catalog.New)
		src := newPCG()
		dst := make([]int, min(n, 32))
		measure.Must(dominated.Update(0, 1e300))
		repeated := func(items int, work func()) measure.Trial {
			calls := 1 + cfg.ops/items
			return func() float64 {
				return measure.PerOp(calls*items, func() {
					for range calls {
						work()
					}
				})
			}
		}
		row := []string{formatSize(n)}
		for _, times := range measure.Interleave(cfg.rounds,
			measure.Updates(s, in.kind, cfg.ops), measure.BatchUpdates(s, in.kind, cfg.ops),
			repeated(2, func() {
				measure.Must(errors.Join(dominated.Update(0, 1), dominated.Update(0, 1e300)))
			}),
			repeated(len(dst), func() { weighted.SampleDistinct(s, src, dst) }),
			repeated(len(dst), func() { weighted.SampleDistinct(dominated, src, dst) }),
		) {
			row = append(row, formatNumber(measure.Median(times)))
		}
		t = append(t, row)
	}
	return t
}

// memoryTable shows the heap memory that new samplers use.
func memoryTable(cfg config) table {
	t := newTable(allTypes, "")
	addRow := func(label string, kind workload.Kind, n, copies, divisor int) {
		row := []string{label}
		weights := kind.Weights(n, 1)
		for _, typ := range allTypes {
			samplers := make([]weighted.Sampler, copies)
			bytes := measure.HeapBytes(func() []weighted.Sampler {
				for i := range samplers {
					samplers[i] = typ.MustNew(weights)
				}
				return samplers
			})
			cell := fmt.Sprintf("%.1f", bytes/float64(copies*divisor))
			row = append(row, strings.TrimSuffix(cell, ".0"))
		}
		t = append(t, row)
	}
	addRow("whole sampler, 4 items", workload.Noisy, 4, cfg.ops, 1)
	for _, kind := range workload.PaperKinds {
		n := cfg.largest()
		addRow(fmt.Sprintf("per item, %s %s weights", formatSize(n), kind.Name), kind, n, 1, n)
	}
	return t
}

// parallelTable shows how much faster two goroutines draw than one.
func parallelTable(cfg config) table {
	t := newTable(allTypes, "n")
	for i, n := range cfg.largeSizes() {
		row := []string{formatSize(n)}
		for _, typ := range allTypes {
			s := typ.MustNew(workload.Noisy.Weights(n, 1))
			// A trial should last about 0.1 s, so that the operating system has time to move the
			// threads to different cores.
			ops := cfg.ops * []int{25, 15, 2}[i]
			times := measure.Interleave(cfg.rounds,
				concurrentDraws(s, 1, ops), concurrentDraws(s, 2, ops))
			row = append(row, formatNumber(measure.MedianRatio(times[0], times[1])))
		}
		t = append(t, row)
	}
	return t
}

// concurrentDraws times goroutines that each make ops draws from s. The result is the elapsed time
// divided by the total number of draws.
func concurrentDraws(s weighted.Sampler, goroutines, ops int) measure.Trial {
	draws := make([]measure.Trial, goroutines)
	for i := range draws {
		draws[i] = measure.Draws(s, newPCG(), ops)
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
