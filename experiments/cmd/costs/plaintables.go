package main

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

// A roster is one caller's weights, in both shapes.
type roster struct {
	weights []float64
	servers []server
}

// A duel is a call, and what a caller would write in its place.
type duel struct {
	name        string
	plain, ours func(roster)
}

// rostersOf returns so many that the processor cannot learn them by heart.
func rostersOf(n, ops int) []roster {
	rosters := make([]roster, 1+ops/(n+30))
	for i := range rosters {
		rosters[i].weights = workload.Lognormal.Weights(n, uint64(i))
		for k, w := range rosters[i].weights {
			rosters[i].servers = append(rosters[i].servers, server{strconv.Itoa(k), w})
		}
	}
	return rosters
}

func duelsOf(first roster) []duel {
	n, src := len(first.weights), pcg()
	r := rand.New(src)
	dst, copied := make([]int, n), make([]float64, n)
	room, logits := make([]timed, n), make([]float32, n)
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
	return []duel{
		{"`Pick`, against a loop",
			func(in roster) { plainPick(src, in.weights) },
			func(in roster) { _, _ = weighted.Pick(src, in.weights) }},
		{"`PickFunc`, against a loop",
			func(in roster) { plainPickServer(src, in.servers) },
			func(in roster) { _, _ = weighted.PickFunc(src, in.servers, weightOf) }},
		{"`PickAt`, against a loop",
			func(in roster) { plainPick(src, in.weights) },
			func(in roster) { _, _ = weighted.PickAt(in.weights, src.Uint64()%10_000, 10_000) }},
		{"`PickDistinct` of 2, against two loops on a copy",
			func(in roster) {
				copy(copied, in.weights)
				copied[plainPick(src, copied)] = 0
				plainPick(src, copied)
			},
			func(in roster) { _, _ = weighted.PickDistinct(src, in.weights, dst[:2]) }},
		{"`Shuffle`, against loops, or past 100 a sort",
			func(in roster) { plainShuffle(r, src, in.servers, room) },
			func(in roster) { _ = weighted.Shuffle(src, in.servers, weightOf) }},
		{"`PickSystematic` of n, against a loop",
			func(in roster) { plainSystematic(src, in.weights, dst) },
			func(in roster) { _ = weighted.PickSystematic(src, in.weights, dst) }},
		{"n draws from a `Chooser`, against binary search",
			func(in roster) {
				for range in.weights {
					sink += len(search().name)
				}
			},
			func(in roster) {
				for range in.weights {
					sink += len(chooser.Sample(src).name)
				}
			}},
		{"n of `SampleIf` that refuses item 0, against `Sample` in a loop",
			func(in roster) {
				for kept := 0; kept < len(in.weights); {
					index, _ := s.Sample(src)
					kept += min(index, 1)
				}
			},
			func(in roster) {
				for range in.weights {
					weighted.SampleIf(s, src, func(index int) bool { return index != 0 })
				}
			}},
		{"a `Reservoir` of 10 over n items, against a time for each",
			func(in roster) { plainReservoir(r, in.servers, 10) },
			func(in roster) {
				reservoir := weighted.NewReservoir[server](10)
				for _, server := range in.servers {
					_, _ = reservoir.Add(src, server, server.weight)
				}
			}},
		{"`AppendFromLogs`, against `math.Exp` in a loop",
			func(roster) {
				top := slices.Max(logits)
				for i, x := range logits {
					copied[i] = math.Exp(float64(x - top))
				}
			},
			func(roster) { _, _ = weighted.AppendFromLogs(copied[:0], logits) }},
		{"a `Map` from JSON, against a Go map",
			func(roster) { measure.Must(json.Unmarshal(document, new(map[string]float64))) },
			func(roster) { measure.Must(json.Unmarshal(document, new(weighted.Map[string]))) }},
		{"a `Map` to JSON, against a Go map",
			func(roster) { _, _ = json.Marshal(goMap) },
			func(roster) { _, _ = json.Marshal(m) }},
	}
}

func once(set settings) table {
	t := table{{"call"}}
	for _, n := range set.onceSizes {
		t[0] = append(t[0], "n = "+size(n))
		rosters := rostersOf(n, set.ops)
		trial := func(work func(roster)) measure.Trial {
			return func() float64 {
				return measure.PerOp(len(rosters), func() {
					for _, in := range rosters {
						work(in)
					}
				})
			}
		}
		for i, d := range duelsOf(rosters[0]) {
			if len(t) == i+1 {
				t = append(t, []string{d.name})
			}
			times := measure.Interleave(set.rounds, trial(d.plain), trial(d.ours))
			t[i+1] = append(t[i+1], figure(measure.Ratio(times[0], times[1])))
		}
	}
	return t
}

func building(set settings) table {
	t := table{{"n", "Pick, ns", "New pays from", "AliasTable pays from"}}
	for _, n := range set.sizes {
		in, src := input{workload.Lognormal, n, set.ops}, pcg()
		times := measure.Interleave(set.rounds,
			in.sets(func(weights []float64) { _, _ = weighted.Pick(src, weights) }),
			build.ours(catalog.New, in), draw.ours(catalog.New, in),
			build.ours(catalog.AliasTable, in), draw.ours(catalog.AliasTable, in))
		pick := measure.Median(times[0])
		row := []string{size(n), figure(pick)}
		for k := 1; k < len(times); k += 2 {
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
