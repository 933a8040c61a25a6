package main

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// An operation is a trial of ours, and the one of gonum's that it is set against.
type operation struct {
	name  string
	ours  func(s weighted.Sampler, ops int) measure.Trial
	gonum func(c distuv.Categorical, ops int) measure.Trial
}

// pcg returns a generator that shares its cache line with no other.
func pcg() rand.Source {
	padded := &struct {
		rand.PCG
		_ [112]byte
	}{PCG: *rand.NewPCG(1, 2)}
	return &padded.PCG
}

var (
	sample = operation{"Sample",
		func(s weighted.Sampler, ops int) measure.Trial { return measure.Draws(s, pcg(), ops) },
		measure.GonumDraws}
	sampleUpdate = operation{"Sample + Update",
		func(s weighted.Sampler, ops int) measure.Trial {
			return measure.DrawsAndUpdates(s, pcg(), workload.Noisy, ops)
		},
		func(c distuv.Categorical, ops int) measure.Trial {
			return measure.GonumDrawsAndUpdates(c, workload.Noisy, ops)
		}}
	batch = operation{"SampleInto",
		func(s weighted.Sampler, ops int) measure.Trial { return measure.Batches(s, pcg(), ops) },
		measure.GonumDraws}
	bulk = operation{"SampleInto, NewSource",
		func(s weighted.Sampler, ops int) measure.Trial { return measure.Batches(s, weighted.NewSource(1), ops) },
		measure.GonumDraws}
)

var speedGoals = []struct {
	operation
	of   catalog.Type
	goal [3]float64
}{
	{sample, catalog.AliasTable, [3]float64{6, 8, 9}},
	{sample, catalog.ProposalArray, [3]float64{3.5, 5.5, 6.5}},
	{sample, catalog.DynamicProposalArray, [3]float64{3.5, 5.5, 6.5}},
	{sample, catalog.ProposalArrayStar, [3]float64{3, 4.5, 5}},
	{sample, catalog.LogCascade, [3]float64{2.5, 4, 4.5}},
	{sample, catalog.New, [3]float64{2.5, 4, 4.5}},
	{sample, catalog.BinaryTree, [3]float64{1.3, 1.5, 2}},
	{sampleUpdate, catalog.DynamicProposalArray, [3]float64{2, 2, 3}},
	{sampleUpdate, catalog.LogCascade, [3]float64{2, 2, 3}},
	{sampleUpdate, catalog.New, [3]float64{2, 2, 3}},
	{sampleUpdate, catalog.ProposalArrayStar, [3]float64{1.5, 1.5, 2}},
	{sampleUpdate, catalog.BinaryTree, [3]float64{1.2, 1.2, 1.5}},
	{batch, catalog.ProposalArray, [3]float64{4.5, 8, 13}},
	{batch, catalog.DynamicProposalArray, [3]float64{4.5, 8, 13}},
	{bulk, catalog.AliasTable, [3]float64{10, 20, 28}},
	{bulk, catalog.ProposalArray, [3]float64{10, 20, 28}},
	{bulk, catalog.DynamicProposalArray, [3]float64{10, 20, 28}},
}

func speed(set settings) table {
	t := table{{"operation", "type", set.sizeLabel(), "goal", "met", "ns, ours", "ns, gonum"}}
	for _, g := range speedGoals {
		var ratio, ours, theirs [3]float64
		var met [3]string
		for i, n := range set.sizes {
			weights := workload.Noisy.Weights(n, 1)
			times := measure.Interleave(set.rounds,
				g.gonum(distuv.NewCategorical(weights, pcg()), set.ops), g.ours(g.of.Must(weights), set.ops))
			ratio[i] = measure.Ratio(times[0], times[1])
			theirs[i], ours[i] = measure.Median(times[0]), measure.Median(times[1])
			met[i] = verdict(ratio[i] >= g.goal[i])
		}
		t = append(t, []string{g.name, g.of.Name, bySize("%.1f", ratio), bySize("%g", g.goal),
			met[0] + " / " + met[1] + " / " + met[2], bySize("%.1f", ours), bySize("%.0f", theirs)})
	}
	return t
}

func verdict(met bool) string {
	if met {
		return "yes"
	}
	return "NO"
}

var memoryGoals = map[string]float64{
	"AliasTable": 22, "ProposalArray": 20, "DynamicProposalArray": 44,
	"ProposalArrayStar": 56, "LogCascade": 24, "BinaryTree": 22,
}

func memory(set settings) table {
	n := set.sizes[2]
	t := table{{fmt.Sprintf("n = %.0e", float64(n)), "Noisy", "Skewed", "Delta", "goal", "met"}}
	for _, of := range catalog.Types {
		row, most := []string{of.Name}, 0.0
		for _, kind := range workload.Paper {
			weights := kind.Weights(n, 1)
			size := measure.HeapBytes(func() weighted.Sampler { return of.Must(weights) }) / float64(n)
			row, most = append(row, fmt.Sprintf("%.1f", size)), max(most, size)
		}
		t = append(t, append(row, fmt.Sprint(memoryGoals[of.Name]), verdict(most <= memoryGoals[of.Name])))
	}
	return t
}
