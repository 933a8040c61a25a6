// Package measure times operations on a noisy machine, and summarizes the times.
package measure

import (
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Trial does some operations and returns the nanoseconds that one took.
type Trial func() float64

// PerOp returns the nanoseconds that work takes, divided by ops.
func PerOp(ops int, work func()) float64 {
	start := time.Now()
	work()
	return float64(time.Since(start).Nanoseconds()) / float64(ops)
}

// Interleave runs the trials in turn, so that a slow spell hits them all alike,
// and returns each one's times by round. An extra first round warms up.
func Interleave(rounds int, trials ...Trial) [][]float64 {
	runtime.GC()
	times := make([][]float64, len(trials))
	for round := range rounds + 1 {
		for i, trial := range trials {
			if t := trial(); round > 0 {
				times[i] = append(times[i], t)
			}
		}
	}
	return times
}

// Quantile returns the least value that a share p of xs do not exceed.
func Quantile(p float64, xs []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(xs)), nil)
}

// Median returns the middle value of xs.
func Median(xs []float64) float64 { return Quantile(0.5, xs) }

// Ratio returns the median over the rounds of a's time divided by b's.
func Ratio(a, b []float64) float64 {
	ratios := make([]float64, len(a))
	for i := range a {
		ratios[i] = a[i] / b[i]
	}
	return Median(ratios)
}

// Interval returns the mean of xs and the half-width of its 95% confidence
// interval, by Student's t. The half-width is 0 for a single value.
func Interval(xs []float64) (mean, halfWidth float64) {
	if len(xs) == 1 {
		return xs[0], 0
	}
	mean, deviation := stat.MeanStdDev(xs, nil)
	n := float64(len(xs))
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation / math.Sqrt(n)
}

// HeapBytes returns how much live heap the value that build returns holds.
func HeapBytes[T any](build func() T) float64 {
	before := liveHeap()
	value := build()
	after := liveHeap()
	runtime.KeepAlive(value)
	runtime.KeepAlive(build)
	return after - before
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
