package main

// These are what a caller would write in place of the library's calls. They check nothing, and round.

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/weighted/weighted/internal/exact"
)

type server struct {
	name   string
	weight float64
}

func weightOf(s server) float64 { return s.weight }

//go:noinline
func plainPick(src rand.Source, weights []float64) int {
	var total, sum float64
	for _, w := range weights {
		total += w
	}
	point := total * exact.Fraction(src.Uint64())
	for i, w := range weights {
		sum += w
		if sum > point {
			return i
		}
	}
	return len(weights) - 1
}

//go:noinline
func plainPickServer(src rand.Source, servers []server) int {
	var total, sum float64
	for i := range servers {
		total += servers[i].weight
	}
	point := total * exact.Fraction(src.Uint64())
	for i := range servers {
		sum += servers[i].weight
		if sum > point {
			return i
		}
	}
	return len(servers) - 1
}

type timed struct {
	time float64
	server
}

func byTime(a, b timed) int { return cmp.Compare(a.time, b.time) }

// plainShuffle picks again and again among a few, and sorts many by exponential times.
func plainShuffle(r *rand.Rand, src rand.Source, servers []server, room []timed) {
	const few = 100
	if len(servers) <= few {
		for k := range len(servers) - 1 {
			i := k + plainPickServer(src, servers[k:])
			servers[k], servers[i] = servers[i], servers[k]
		}
		return
	}
	for i, s := range servers {
		room[i] = timed{r.ExpFloat64() / s.weight, s}
	}
	slices.SortFunc(room, byTime)
	for i := range servers {
		servers[i] = room[i].server
	}
}

//go:noinline
func plainSystematic(src rand.Source, weights []float64, dst []int) {
	var total float64
	for _, w := range weights {
		total += w
	}
	gap := total / float64(len(dst))
	point := gap * exact.Fraction(src.Uint64())
	i, end := 0, weights[0]
	for j := range dst {
		for end <= point && i+1 < len(weights) {
			i++
			end += weights[i]
		}
		dst[j] = i
		point += gap
	}
}

// plainChooser returns a draw by binary search over running totals.
func plainChooser(src rand.Source, servers []server) func() server {
	ends, total := make([]float64, len(servers)), 0.0
	for i, s := range servers {
		total += s.weight
		ends[i] = total
	}
	return func() server { return servers[sort.SearchFloat64s(ends, total*exact.Fraction(src.Uint64()))] }
}

// plainReservoir gives every item an exponential time, and keeps the k earliest in order.
func plainReservoir(r *rand.Rand, stream []server, k int) []timed {
	var kept []timed
	for _, s := range stream {
		next := timed{r.ExpFloat64() / s.weight, s}
		if len(kept) < k || next.time < kept[k-1].time {
			at, _ := slices.BinarySearchFunc(kept, next, byTime)
			kept = slices.Insert(kept[:min(len(kept), k-1)], at, next)
		}
	}
	return kept
}
