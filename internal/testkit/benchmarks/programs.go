package benchmarks

import (
	"fmt"
	"testing"
	"time"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

var programSizes = []int{1e2, 1e3, 1e5}

// Programs times one step of each program in [workload.Programs] and [workload.ResizePrograms], on
// each type that supports the program.
func Programs(b *testing.B, types []catalog.Type) {
	for _, typ := range types {
		for _, program := range workload.Programs {
			runSizes(b, typ, program.Name, programSizes, func(b *testing.B, n int) {
				timeSteps(b, program.Start(n, typ.ForProgram))
			})
		}
		for _, program := range workload.ResizePrograms {
			if typ.CanRun(program) {
				runSizes(b, typ, program.Name, programSizes, func(b *testing.B, n int) {
					timeResize(b, typ, program, n)
				})
			}
		}
	}
}

// sweepSizes has a pair of sizes around each point at which the default sampler may change its
// representation, and a few large sizes.
var sweepSizes = []int{4, 5, 8, 9, 64, 65, 128, 129, 256, 257, 512, 513, 1e3, 1e4, 1e5}

// Sweep times one step of each program in [workload.StressPrograms] at many sizes. Its purpose is
// to find a size at which one more item makes a step much slower.
func Sweep(b *testing.B, types []catalog.Type) {
	for _, typ := range types {
		for _, program := range workload.StressPrograms {
			runSizes(b, typ, program.Name, sweepSizes, func(b *testing.B, n int) {
				run := program.Start(n, typ.ForProgram)
				for range 10_000 + 2*n { // let the sampler adapt to the program
					run.Step()
				}
				timeSteps(b, run)
			})
		}
	}
}

// SweepDraw times Sample after each program in [workload.Bursts], at the same sizes as [Sweep].
func SweepDraw(b *testing.B, typ catalog.Type) { sweepBursts(b, typ, timeSample) }

// SweepBatch is like [SweepDraw], but times SampleInto.
func SweepBatch(b *testing.B, typ catalog.Type) { sweepBursts(b, typ, timeSampleInto) }

func sweepBursts(b *testing.B, typ catalog.Type, timeDraws func(*testing.B, weighted.Sampler)) {
	for _, burst := range workload.Bursts {
		runSizes(b, typ, burst.Name, sweepSizes, func(b *testing.B, n int) {
			var s weighted.Sampler
			run := burst.Start(n, func(weights []float64) workload.Sampler {
				s = typ.MustNew(weights)
				return s
			})
			run.Step()
			timeDraws(b, s)
		})
	}
}

// runSizes runs body as a sub-benchmark for each size.
func runSizes(b *testing.B, typ catalog.Type, program string, sizes []int, body func(*testing.B, int)) {
	for _, n := range sizes {
		name := fmt.Sprintf("impl=%s/program=%s/n=%d", typ.Name, program, n)
		b.Run(name, func(b *testing.B) { body(b, n) })
	}
}

// timeSteps times run.Step. It skips the benchmark if gonum's sampler panics, which happens when
// the sums of that sampler have drifted.
func timeSteps(b *testing.B, run *workload.Run) {
	defer func() {
		// gonum panics with a string. An error comes from this library or from the runtime.
		cause := recover()
		if _, isError := cause.(error); isError {
			panic(cause)
		}
		if cause != nil {
			b.Skip("the sampler panicked: ", cause)
		}
	}()
	for b.Loop() {
		run.Step()
	}
	b.ReportMetric(float64(run.FailedDraws)/float64(b.N), "failed-draws/op")
}

// timeResize runs the whole program on a new sampler in every iteration. It reports the time per
// step as ns/op, like the other programs, and leaves out the construction of the sampler. It keeps
// its own clock, because b.StopTimer takes longer than a run with 100 items.
func timeResize(b *testing.B, typ catalog.Type, program workload.ResizeProgram, n int) {
	// Short runs take turns among several plans, so that the CPU cannot memorize their branches.
	plans := make([]workload.ResizePlan, 1+20_000/n)
	for i := range plans {
		plans[i] = program.Plan(n, uint64(i))
	}
	src := newSource()
	var elapsed time.Duration
	for i := 0; b.Loop(); i++ {
		plan := plans[i%len(plans)]
		s := typ.MustNew(plan.Initial)
		start := time.Now()
		plan.Run(s, src)
		elapsed += time.Since(start)
	}
	b.ReportMetric(float64(elapsed.Nanoseconds())/float64(b.N)/float64(plans[0].Steps()), "ns/op")
}
