package main

import (
	"fmt"
	"math/rand/v2"
	"runtime"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// mapTable compares the speed of a Map, which has string keys, with that of the default sampler.
func mapTable(cfg config) table {
	t := table{{"n", "draw: New (ns)", "draw: Map", "draw and update: New (ns)", "draw and update: Map"}}
	kind := workload.Lognormal
	for _, n := range cfg.mapSizes {
		weights := kind.Weights(n, 1)
		row := []string{formatSize(n)}
		addCells := func(withNew, withMap measure.Trial) {
			times := measure.Interleave(cfg.rounds, withNew, withMap)
			row = append(row,
				formatNumber(measure.Median(times[0])),
				formatNumber(measure.MedianRatio(times[0], times[1])))
		}
		// The draws come first, because updates may leave a sampler in a state with slower draws.
		s := catalog.New.MustNew(weights)
		m, keys := newStringMap(weights)
		addCells(measure.Draws(s, newPCG(), cfg.ops), mapDraws(m, cfg.ops))
		addCells(measure.DrawsAndUpdates(s, newPCG(), kind, cfg.ops),
			mapDrawsAndUpdates(m, keys, kind, cfg.ops))
		t = append(t, row)
	}
	return t
}

// newStringMap returns a Map in which keys[i] has weight weights[i]. Each key has 12 bytes.
func newStringMap(weights []float64) (m *weighted.Map[string], keys []string) {
	m = new(weighted.Map[string])
	for i, w := range weights {
		keys = append(keys, fmt.Sprintf("key-%08d", i))
		measure.Must(m.Set(keys[i], w))
	}
	return m, keys
}

// mapDraws times Map.Sample. The call to KeepAlive stops the compiler from omitting the load of the
// key.
func mapDraws(m *weighted.Map[string], ops int) measure.Trial {
	src := newPCG()
	return func() float64 {
		return measure.PerOp(ops, func() {
			for range ops {
				key, _ := m.Sample(src)
				runtime.KeepAlive(key)
			}
		})
	}
}

// mapDrawsAndUpdates times Map.Sample followed by Map.Set of a random key. The keys to update are
// looked up before the clock starts, so that the time includes only the work of the Map.
func mapDrawsAndUpdates(
	m *weighted.Map[string], keys []string, kind workload.Kind, ops int,
) measure.Trial {
	src := newPCG()
	r := rand.New(rand.NewPCG(7, 7))
	updates := make([]workload.Update, ops)
	updatedKeys := make([]string, ops)
	return func() float64 {
		kind.FillUpdates(r, len(keys), updates)
		for i, u := range updates {
			updatedKeys[i] = keys[u.Index]
		}
		return measure.PerOp(ops, func() {
			for i, u := range updates {
				key, _ := m.Sample(src)
				runtime.KeepAlive(key)
				measure.Must(m.Set(updatedKeys[i], u.Weight))
			}
		})
	}
}
