package main

// This file compares the convenience functions with the plain code that they replace.

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A serverList holds the same weights twice: as a slice of floats, and as a slice of structs.
type serverList struct {
	weights []float64
	servers []server
}

// A comparison pairs a call of the library with the plain code that does the same job.
type comparison struct {
	name        string
	plain, ours func(serverList)
}

// newServerLists returns lists of n servers. There are enough different lists that the CPU's branch
// predictor cannot memorize them.
func newServerLists(n, ops int) []serverList {
	lists := make([]serverList, 1+ops/(n+30))
	for i := range lists {
		lists[i].weights = workload.Lognormal.Weights(n, uint64(i))
		for k, w := range lists[i].weights {
			lists[i].servers = append(lists[i].servers, server{strconv.Itoa(k), w})
		}
	}
	return lists
}

// comparisons returns the rows of the table. The calls that need a prebuilt sampler use the weights
// of first.
func comparisons(first serverList) []comparison {
	n := len(first.weights)
	src := newPCG()
	r := rand.New(src)
	dst := make([]int, n)
	copied := make([]float64, n)
	scratch := make([]keyedServer, n)
	logits := make([]float32, n)
	for i, w := range first.weights {
		logits[i] = float32(math.Log(w))
	}

	search := plainChooser(src, first.servers)
	chooser, err := weighted.NewChooserFunc(first.servers, weightOf)
	measure.Must(err)
	s := catalog.New.MustNew(first.weights)

	goMap := map[string]float64{}
	for _, server := range first.servers {
		goMap[server.name] = server.weight
	}
	m, err := weighted.NewMap(goMap)
	measure.Must(err)
	document, err := json.Marshal(m)
	measure.Must(err)

	var sink int
	return []comparison{
		{"`Pick`, against a loop",
			func(in serverList) { plainPick(src, in.weights) },
			func(in serverList) { _, _ = weighted.Pick(src, in.weights) }},
		{"`PickFunc`, against a loop",
			func(in serverList) { plainPickServer(src, in.servers) },
			func(in serverList) { _, _ = weighted.PickFunc(src, in.servers, weightOf) }},
		{"`PickAt`, against a loop",
			func(in serverList) { plainPick(src, in.weights) },
			func(in serverList) { _, _ = weighted.PickAt(in.weights, src.Uint64()%10_000, 10_000) }},
		{"`PickDistinct` of 2 items, against two loops on a copy",
			func(in serverList) {
				copy(copied, in.weights)
				copied[plainPick(src, copied)] = 0
				plainPick(src, copied)
			},
			func(in serverList) { _, _ = weighted.PickDistinct(src, in.weights, dst[:2]) }},
		{"`Shuffle`, against loops (n ≤ 100) or a sort",
			func(in serverList) { plainShuffle(r, src, in.servers, scratch) },
			func(in serverList) { _ = weighted.Shuffle(src, in.servers, weightOf) }},
		{"`PickSystematic` of n items, against a loop",
			func(in serverList) { plainSystematic(src, in.weights, dst) },
			func(in serverList) { _ = weighted.PickSystematic(src, in.weights, dst) }},
		{"n draws from a `Chooser`, against binary search",
			func(in serverList) {
				for range in.weights {
					sink += len(search().name)
				}
			},
			func(in serverList) {
				for range in.weights {
					sink += len(chooser.Sample(src).name)
				}
			}},
		{"n calls of `SampleIf` that reject item 0, against `Sample` in a loop",
			func(in serverList) {
				for kept := 0; kept < len(in.weights); {
					index, _ := s.Sample(src)
					kept += min(index, 1)
				}
			},
			func(in serverList) {
				for range in.weights {
					weighted.SampleIf(s, src, func(index int) bool { return index != 0 })
				}
			}},
		{"a `Reservoir` of 10 over n items, against a random key per item",
			func(in serverList) { plainReservoir(r, in.servers, 10) },
			func(in serverList) {
				reservoir := weighted.NewReservoir[server](10)
				for _, server := range in.servers {
					_, _ = reservoir.Add(src, server, server.weight)
				}
			}},
		{"`AppendFromLogs`, against `math.Exp` in a loop",
			func(serverList) {
				top := slices.Max(logits)
				for i, x := range logits {
					copied[i] = math.Exp(float64(x - top))
				}
			},
			func(serverList) { _, _ = weighted.AppendFromLogs(copied[:0], logits) }},
		{"a `Map` from JSON, against a Go map",
			func(serverList) { measure.Must(json.Unmarshal(document, new(map[string]float64))) },
			func(serverList) { measure.Must(json.Unmarshal(document, new(weighted.Map[string]))) }},
		{"a `Map` to JSON, against a Go map",
			func(serverList) { _, _ = json.Marshal(goMap) },
			func(serverList) { _, _ = json.Marshal(m) }},
	}
}

func plainCodeTable(cfg config) table {
	t := table{{"call"}}
	for _, n := range cfg.plainSizes {
		t[0] = append(t[0], "n = "+formatSize(n))
		lists := newServerLists(n, cfg.ops)
		trial := func(work func(serverList)) measure.Trial {
			return func() float64 {
				return measure.PerOp(len(lists), func() {
					for _, in := range lists {
						work(in)
					}
				})
			}
		}
		for i, c := range comparisons(lists[0]) {
			if len(t) == i+1 {
				t = append(t, []string{c.name})
			}
			times := measure.Interleave(cfg.rounds, trial(c.plain), trial(c.ours))
			t[i+1] = append(t[i+1], formatNumber(measure.MedianRatio(times[0], times[1])))
		}
	}
	return t
}

// breakEvenTable shows after how many draws building a sampler is cheaper than calling Pick for
// each draw.
func breakEvenTable(cfg config) table {
	t := table{{"n", "Pick (ns)", "New breaks even at", "AliasTable breaks even at"}}
	for _, n := range cfg.sizes {
		in := input{workload.Lognormal, n, cfg.ops}
		src := newPCG()
		times := measure.Interleave(cfg.rounds,
			in.timeOnWeightSets(func(weights []float64) { _, _ = weighted.Pick(src, weights) }),
			buildOp.ours(catalog.New, in), drawOp.ours(catalog.New, in),
			buildOp.ours(catalog.AliasTable, in), drawOp.ours(catalog.AliasTable, in))
		pick := measure.Median(times[0])
		row := []string{formatSize(n), formatNumber(pick)}
		for k := 1; k < len(times); k += 2 { // times[k] is for construction, times[k+1] for a draw
			breakEven := "never"
			if saved := pick - measure.Median(times[k+1]); saved > 0 {
				breakEven = fmt.Sprintf("%.0f draws", math.Ceil(measure.Median(times[k])/saved))
			}
			row = append(row, breakEven)
		}
		t = append(t, row)
	}
	return t
}
