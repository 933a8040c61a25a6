package measure

// This file has one function for each operation that is timed. Each function returns a [Trial] that
// makes about ops operations.

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// batchSize is the length of the slices that Batches fills.
const batchSize = 1024

// Draws times Sample, which it calls through the interface.
func Draws(s weighted.Sampler, src rand.Source, ops int) Trial {
	return func() float64 {
		return PerOp(ops, func() {
			for range ops {
				s.Sample(src)
			}
		})
	}
}

// Batches times SampleInto. The result is the time per draw.
func Batches(s weighted.Sampler, src rand.Source, ops int) Trial {
	dst := make([]int, batchSize)
	calls := ops/batchSize + 1
	return func() float64 {
		return PerOp(calls*batchSize, func() {
			for range calls {
				s.SampleInto(src, dst)
			}
		})
	}
}

// withUpdates times work on ops random updates for a sampler of n items. It generates new updates
// for every trial, before it starts the clock.
func withUpdates(kind workload.Kind, n, ops int, work func([]workload.Update)) Trial {
	r := rand.New(rand.NewPCG(7, 7))
	updates := make([]workload.Update, ops)
	return func() float64 {
		kind.FillUpdates(r, n, updates)
		return PerOp(ops, func() { work(updates) })
	}
}

// Updates times Update of a random item.
func Updates(s weighted.Sampler, kind workload.Kind, ops int) Trial {
	return withUpdates(kind, s.Len(), ops, func(updates []workload.Update) {
		for _, u := range updates {
			Must(s.Update(u.Index, u.Weight))
		}
	})
}

// BatchUpdates times UpdateMany of 256 random items. The result is the time per item.
func BatchUpdates(s weighted.Sampler, kind workload.Kind, ops int) Trial {
	var indices [256]int
	var weights [len(indices)]float64
	return withUpdates(kind, s.Len(), ops, func(updates []workload.Update) {
		for batch := range slices.Chunk(updates, len(indices)) {
			for k, u := range batch {
				indices[k] = u.Index
				weights[k] = u.Weight
			}
			Must(weighted.UpdateMany(s, indices[:len(batch)], weights[:len(batch)]))
		}
	})
}

// DrawsAndUpdates times Sample followed by Update of a random item.
func DrawsAndUpdates(s weighted.Sampler, src rand.Source, kind workload.Kind, ops int) Trial {
	return withUpdates(kind, s.Len(), ops, func(updates []workload.Update) {
		for _, u := range updates {
			s.Sample(src)
			Must(s.Update(u.Index, u.Weight))
		}
	})
}

// Steps times the steps of a whole program.
func Steps(run *workload.Run, ops int) Trial {
	return func() float64 {
		return PerOp(ops, func() {
			for range ops {
				run.Step()
			}
		})
	}
}

// ResizeSteps times the steps of a program that starts with n items and grows or shrinks. A trial
// runs the whole program at least once. The construction of the samplers is not timed.
func ResizeSteps(typ catalog.Type, program workload.ResizeProgram, n, ops int) Trial {
	var plans []workload.ResizePlan
	for steps := 0; steps < ops; steps += plans[0].Steps() {
		plans = append(plans, program.Plan(n, uint64(len(plans))))
	}
	src := rand.NewPCG(1, 2)
	return func() (mean float64) {
		for _, plan := range plans {
			s := typ.MustNew(plan.Initial)
			mean += PerOp(len(plans)*plan.Steps(), func() { plan.Run(s, src) })
		}
		return mean
	}
}

// GonumDraws times Rand. It calls the method directly, so gonum does not pay for an interface.
func GonumDraws(g distuv.Categorical, ops int) Trial {
	return func() float64 {
		return PerOp(ops, func() {
			for range ops {
				g.Rand()
			}
		})
	}
}

// GonumUpdates times Reweight of a random item.
func GonumUpdates(g distuv.Categorical, kind workload.Kind, ops int) Trial {
	return withUpdates(kind, g.Len(), ops, func(updates []workload.Update) {
		for _, u := range updates {
			g.Reweight(u.Index, u.Weight)
		}
	})
}

// GonumDrawsAndUpdates times Rand followed by Reweight of a random item.
func GonumDrawsAndUpdates(g distuv.Categorical, kind workload.Kind, ops int) Trial {
	return withUpdates(kind, g.Len(), ops, func(updates []workload.Update) {
		for _, u := range updates {
			g.Rand()
			g.Reweight(u.Index, u.Weight)
		}
	})
}

// Must panics if err is not nil. Use it for calls whose arguments are known to be valid.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}
