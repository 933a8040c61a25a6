package main

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// An operation is a trial of ours, and the one of gonum's that it is set against.
type operation struct {
	types []catalog.Type
	ours  func(of catalog.Type, in input) measure.Trial
	gonum func(in input) measure.Trial
}

type input struct {
	kind   workload.Kind
	n, ops int
}

func (in input) sampler(of catalog.Type) weighted.Sampler {
	return of.MustNew(in.kind.Weights(in.n, 1))
}

func (in input) categorical() distuv.Categorical {
	return distuv.NewCategorical(in.kind.Weights(in.n, 1), pcg())
}

// sets times work on each of many sets of weights, so that the processor cannot learn one by heart.
func (in input) sets(work func([]float64)) measure.Trial {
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
	dynamic = []catalog.Type{catalog.New, catalog.DynamicProposalArray, catalog.ProposalArrayStar, catalog.BinaryTree}
	all     = append(slices.Clone(dynamic), catalog.AliasTable, catalog.ProposalArray)

	draw = operation{all,
		func(of catalog.Type, in input) measure.Trial { return measure.Draws(in.sampler(of), pcg(), in.ops) },
		func(in input) measure.Trial { return measure.GonumDraws(in.categorical(), in.ops) }}
	update = operation{dynamic,
		func(of catalog.Type, in input) measure.Trial { return measure.Updates(in.sampler(of), in.kind, in.ops) },
		func(in input) measure.Trial { return measure.GonumUpdates(in.categorical(), in.kind, in.ops) }}
	step = operation{dynamic,
		func(of catalog.Type, in input) measure.Trial {
			return measure.DrawsAndUpdates(in.sampler(of), pcg(), in.kind, in.ops)
		},
		func(in input) measure.Trial { return measure.GonumDrawsAndUpdates(in.categorical(), in.kind, in.ops) }}
	batch = operation{all,
		func(of catalog.Type, in input) measure.Trial {
			return measure.Batches(in.sampler(of), weighted.NewSource(1), in.ops)
		},
		draw.gonum}
	build = operation{all,
		func(of catalog.Type, in input) measure.Trial {
			return in.sets(func(weights []float64) { of.MustNew(weights) })
		},
		func(in input) measure.Trial {
			return in.sets(func(weights []float64) { distuv.NewCategorical(weights, nil) })
		}}
)

func (op operation) table(set settings) table {
	t := heading(op.types, "weights", "n", "gonum, ns")
	for _, kind := range []workload.Kind{workload.Noisy, workload.Lognormal} {
		for _, n := range set.sizes {
			in := input{kind, n, set.ops}
			trials := []measure.Trial{op.gonum(in)}
			for _, of := range op.types {
				trials = append(trials, op.ours(of, in))
			}
			times := measure.Interleave(set.rounds, trials...)
			row := []string{kind.Name, size(n), figure(measure.Median(times[0]))}
			for _, ours := range times[1:] {
				row = append(row, figure(measure.Ratio(times[0], ours)))
			}
			t = append(t, row)
		}
	}
	return t
}
