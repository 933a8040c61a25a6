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

// A Trial runs some operations, and returns the average time per operation in nanoseconds.
type Trial func() float64

// PerOp calls work, which makes ops operations, and returns the nanoseconds per operation.
func PerOp(ops int, work func()) float64 {
	start := time.Now()
	work()
	return float64(time.Since(start).Nanoseconds()) / float64(ops)
}

// Interleave runs the trials in turn for the given number of rounds, so that a period in which the
// machine is slow affects all of them equally. In the result, times[i][r] is the time of trial i in
// round r. An extra round at the start warms up, and is not recorded.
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

// Quantile returns the empirical p-quantile of xs, without interpolation.
func Quantile(p float64, xs []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(xs)), nil)
}

// Median returns the middle value of xs.
func Median(xs []float64) float64 { return Quantile(0.5, xs) }

// MedianRatio returns the median of a[i]/b[i]. If a and b are times from [Interleave], the result
// is the speed of b relative to a.
func MedianRatio(a, b []float64) float64 {
	ratios := make([]float64, len(a))
	for i := range a {
		ratios[i] = a[i] / b[i]
	}
	return Median(ratios)
}

// MeanAndMargin returns the mean of xs, and the half-width of its 95% confidence interval according
// to Student's t distribution. The margin is 0 for a single value.
func MeanAndMargin(xs []float64) (mean, margin float64) {
	if len(xs) == 1 {
		return xs[0], 0
	}
	mean, deviation := stat.MeanStdDev(xs, nil)
	n := float64(len(xs))
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return mean, t * deviation / math.Sqrt(n)
}

// HeapBytes returns the amount of heap memory that the result of build keeps alive.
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
