package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// plainLoop is what a caller would write in place of Pick. It checks nothing, and rounds.
//
//go:noinline
func plainLoop(src rand.Source, weights []float64) int {
	var total, sum float64
	for _, w := range weights {
		total += w
	}
	point := total * exact.Fraction(src.Uint64())
	for i, w := range weights {
		if sum += w; sum > point {
			return i
		}
	}
	return len(weights) - 1
}

func once(set settings) table {
	t := table{{"n", "a plain loop, ns", "Pick, ns", "New pays from", "AliasTable pays from"}}
	for _, n := range set.sizes {
		in, src := input{workload.Lognormal, n, set.ops}, pcg()
		times := measure.Interleave(set.rounds,
			in.sets(func(weights []float64) { plainLoop(src, weights) }),
			in.sets(func(weights []float64) { _, _ = weighted.Pick(src, weights) }),
			build.ours(catalog.New, in), draw.ours(catalog.New, in),
			build.ours(catalog.AliasTable, in), draw.ours(catalog.AliasTable, in))
		pick := measure.Median(times[1])
		row := []string{size(n), figure(measure.Median(times[0])), figure(pick)}
		for k := 2; k < len(times); k += 2 {
			pays := "never"
			if saved := pick - measure.Median(times[k+1]); saved > 0 {
				pays = fmt.Sprintf("%.0f draws", math.Ceil(measure.Median(times[k])/saved))
			}
			row = append(row, pays)
		}
		t = append(t, row)
	}
	return t
}
