package main

// This file compares single operations with gonum's distuv.Categorical.

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// An operation pairs a trial of our sampler types with the corresponding trial of gonum.
type operation struct {
	types []catalog.Type
	ours  func(typ catalog.Type, in input) measure.Trial
	gonum func(in input) measure.Trial
}

// An input describes one row of a table: n weights of one kind, and the operations per trial.
type input struct {
	kind   workload.Kind
	n, ops int
}

func (in input) sampler(typ catalog.Type) weighted.Sampler {
	return typ.MustNew(in.kind.Weights(in.n, 1))
}

func (in input) categorical() distuv.Categorical {
	return distuv.NewCategorical(in.kind.Weights(in.n, 1), newPCG())
}

// timeOnWeightSets times work on many different sets of weights, so that the CPU's branch predictor
// cannot memorize them. The result is the time per set.
func (in input) timeOnWeightSets(work func([]float64)) measure.Trial {
	sets := make([][]float64, 1+in.ops/(in.n+30))
	for i := range sets {
		sets[i] = in.kind.Weights(in.n, uint64(i))
	}
	return func() float64 {
		return measure.PerOp(len(sets), func() {
			for _, weights := range sets {
				work(weights)
			}
		})
	}
}

var (
	dynamicTypes = []catalog.Type{
		catalog.New, catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.BinaryTree,
	}
	allTypes = append(slices.Clone(dynamicTypes), catalog.AliasTable, catalog.ProposalArray)

	drawOp = operation{
		types: allTypes,
		ours: func(typ catalog.Type, in input) measure.Trial {
			return measure.Draws(in.sampler(typ), newPCG(), in.ops)
		},
		gonum: func(in input) measure.Trial {
			return measure.GonumDraws(in.categorical(), in.ops)
		},
	}
	updateOp = operation{
		types: dynamicTypes,
		ours: func(typ catalog.Type, in input) measure.Trial {
			return measure.Updates(in.sampler(typ), in.kind, in.ops)
		},
		gonum: func(in input) measure.Trial {
			return measure.GonumUpdates(in.categorical(), in.kind, in.ops)
		},
	}
	stepOp = operation{
		types: dynamicTypes,
		ours: func(typ catalog.Type, in input) measure.Trial {
			return measure.DrawsAndUpdates(in.sampler(typ), newPCG(), in.kind, in.ops)
		},
		gonum: func(in input) measure.Trial {
			return measure.GonumDrawsAndUpdates(in.categorical(), in.kind, in.ops)
		},
	}
	batchOp = operation{
		types: allTypes,
		ours: func(typ catalog.Type, in input) measure.Trial {
			return measure.Batches(in.sampler(typ), weighted.NewSource(1), in.ops)
		},
		gonum: drawOp.gonum,
	}
	buildOp = operation{
		types: allTypes,
		ours: func(typ catalog.Type, in input) measure.Trial {
			return in.timeOnWeightSets(func(weights []float64) { typ.MustNew(weights) })
		},
		gonum: func(in input) measure.Trial {
			return in.timeOnWeightSets(func(weights []float64) { distuv.NewCategorical(weights, nil) })
		},
	}
)

// table shows gonum's time, and the speed of each of our types relative to gonum.
func (op operation) table(cfg config) table {
	t := newTable(op.types, "weights", "n", "gonum (ns)")
	for _, kind := range []workload.Kind{workload.Noisy, workload.Lognormal} {
		for _, n := range cfg.sizes {
			in := input{kind, n, cfg.ops}
			trials := []measure.Trial{op.gonum(in)}
			for _, typ := range op.types {
				trials = append(trials, op.ours(typ, in))
			}
			times := measure.Interleave(cfg.rounds, trials...)
			row := []string{kind.Name, formatSize(n), formatNumber(measure.Median(times[0]))}
			for _, ours := range times[1:] {
				row = append(row, formatNumber(measure.MedianRatio(times[0], ours)))
			}
			t = append(t, row)
		}
	}
	return t
}
