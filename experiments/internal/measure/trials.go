package measure

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// BatchSize is the length of the slices that Batches fills.
const BatchSize = 1024

// Draws times Sample, through the interface.
func Draws(s weighted.Sampler, src rand.Source, ops int) Trial {
	return func() float64 {
		return PerOp(ops, func() {
			for range ops {
				s.Sample(src)
			}
		})
	}
}

// Batches times SampleInto, by the draw.
func Batches(s weighted.Sampler, src rand.Source, ops int) Trial {
	dst, calls := make([]int, BatchSize), ops/BatchSize+1
	return func() float64 {
		return PerOp(calls*BatchSize, func() {
			for range calls {
				s.SampleInto(src, dst)
			}
		})
	}
}

// withChanges times work on fresh changes to n items, made outside the timing.
func withChanges(kind workload.Kind, n, ops int, work func([]workload.Change)) Trial {
	r, changes := rand.New(rand.NewPCG(7, 7)), make([]workload.Change, ops)
	return func() float64 {
		kind.FillUpdates(r, n, changes)
		return PerOp(ops, func() { work(changes) })
	}
}

// Updates times Update of a random item.
func Updates(s weighted.Sampler, kind workload.Kind, ops int) Trial {
	return withChanges(kind, s.Len(), ops, func(changes []workload.Change) {
		for _, c := range changes {
			Must(s.Update(c.Index, c.Weight))
		}
	})
}

// BatchUpdates times UpdateMany of 256 random items, by the item.
func BatchUpdates(s weighted.Sampler, kind workload.Kind, ops int) Trial {
	var indices [256]int
	var weights [len(indices)]float64
	return withChanges(kind, s.Len(), ops, func(changes []workload.Change) {
		for batch := range slices.Chunk(changes, len(indices)) {
			for k, c := range batch {
				indices[k], weights[k] = c.Index, c.Weight
			}
			Must(weighted.UpdateMany(s, indices[:len(batch)], weights[:len(batch)]))
		}
	})
}

// DrawsAndUpdates times Sample followed by Update of a random item.
func DrawsAndUpdates(s weighted.Sampler, src rand.Source, kind workload.Kind, ops int) Trial {
	return withChanges(kind, s.Len(), ops, func(changes []workload.Change) {
		for _, c := range changes {
			s.Sample(src)
			Must(s.Update(c.Index, c.Weight))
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

// GonumDraws times Rand. The call is direct, so gonum pays for no interface.
func GonumDraws(c distuv.Categorical, ops int) Trial {
	return func() float64 {
		return PerOp(ops, func() {
			for range ops {
				c.Rand()
			}
		})
	}
}

// GonumUpdates times Reweight of a random item.
func GonumUpdates(g distuv.Categorical, kind workload.Kind, ops int) Trial {
	return withChanges(kind, g.Len(), ops, func(changes []workload.Change) {
		for _, c := range changes {
			g.Reweight(c.Index, c.Weight)
		}
	})
}

// GonumDrawsAndUpdates times Rand followed by Reweight of a random item.
func GonumDrawsAndUpdates(g distuv.Categorical, kind workload.Kind, ops int) Trial {
	return withChanges(kind, g.Len(), ops, func(changes []workload.Change) {
		for _, c := range changes {
			g.Rand()
			g.Reweight(c.Index, c.Weight)
		}
	})
}

// Must panics on an error from a call whose arguments are known to be valid.
func Must(err error) {
	if err != nil {
		panic(err)
	}
}
