package main

import (
	"fmt"
	"sync"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func cliffs(set settings) table {
	t := table{{"weights", "n"}}
	for _, of := range catalog.Types {
		t[0] = append(t[0], of.Name)
	}
	add := func(kind workload.Kind, n int) {
		row, weights := []string{kind.Name, fmt.Sprintf("%.0e", float64(n))}, kind.Weights(n, 1)
		for _, of := range catalog.Types {
			row = append(row, drawAndUpdateTimes(set, of, kind, weights))
		}
		t = append(t, row)
	}
	add(workload.Noisy, 4)
	for _, n := range []int{set.sizes[0], set.sizes[2]} {
		for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Delta, workload.Spread} {
			add(kind, n)
		}
	}
	add(workload.Noisy, set.huge)
	return t
}

func drawAndUpdateTimes(set settings, of catalog.Type, kind workload.Kind, weights []float64) string {
	s := of.Must(weights)
	cell := fmt.Sprintf("%.0f", measure.Median(measure.Interleave(set.rounds, sample.ours(s, set.ops))[0]))
	if of.Static {
		return cell
	}
	// The mean, so that rebuilds count.
	mean, _ := measure.Interval(measure.Interleave(set.rounds, measure.Updates(s, kind, set.ops))[0])
	return fmt.Sprintf("%s / %.0f", cell, mean)
}

func swing(set settings) table {
	var ratio, ordinary, swinging [3]float64
	for i, n := range set.sizes {
		s := catalog.New.Must(workload.Noisy.Weights(n, 1))
		times := measure.Interleave(set.rounds, swings(s, set.ops), measure.Updates(s, workload.Noisy, set.ops))
		ratio[i] = measure.Ratio(times[0], times[1])
		swinging[i], ordinary[i] = measure.Median(times[0]), measure.Median(times[1])
	}
	return table{
		{"", "over an ordinary update", "goal", "met", "ns, swinging", "ns, ordinary"},
		{set.sizeLabel(), bySize("%.1f", ratio), "3", verdict(max(ratio[0], ratio[1], ratio[2]) <= 3),
			bySize("%.0f", swinging), bySize("%.0f", ordinary)},
	}
}

func swings(s weighted.Sampler, ops int) measure.Trial {
	return func() float64 {
		return measure.PerOp(ops, func() {
			for range ops / 2 {
				measure.Must(s.Update(0, 1e300))
				measure.Must(s.Update(0, 1e-300))
			}
		})
	}
}

func parallel(set settings) table {
	t := table{{"type", set.sizeLabel()}}
	// The floor shows what the machine's second processor is worth at best.
	control := catalog.Type{Name: "floor", New: func(weights []float64) (weighted.Sampler, error) {
		return newBare(8 * len(weights)), nil
	}}
	for _, of := range append(catalog.Types, control) {
		var gain [3]float64
		for i, n := range set.sizes {
			// About a tenth of a second, for the system to spread the threads.
			s, ops := of.Must(workload.Noisy.Weights(n, 1)), set.ops*[]int{15, 10, 1}[i]
			times := measure.Interleave(set.rounds, together(s, 1, ops), together(s, 2, ops))
			gain[i] = measure.Ratio(times[0], times[1])
		}
		t = append(t, []string{of.Name, bySize("%.1f", gain)})
	}
	return t
}

// together times goroutines that each make ops draws, by the draw.
func together(s weighted.Sampler, goroutines, ops int) measure.Trial {
	draws := make([]measure.Trial, goroutines)
	for i := range draws {
		draws[i] = sample.ours(s, ops)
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
