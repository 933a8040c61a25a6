package main

// This file has the code that a user would write without the library. Unlike the library, it does
// not validate weights, and it has rounding errors.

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

// A keyedServer is a server with its Efraimidis-Spirakis key, which is an exponential random number
// divided by the weight. Sorting by that key gives a weighted random order.
type keyedServer struct {
	key float64
	server
}

func byKey(a, b keyedServer) int { return cmp.Compare(a.key, b.key) }

// plainShuffle picks one item after another from a short list, and sorts a long list by key.
func plainShuffle(r *rand.Rand, src rand.Source, servers []server, scratch []keyedServer) {
	const maxForLoop = 100
	if len(servers) <= maxForLoop {
		for k := range len(servers) - 1 {
			i := k + plainPickServer(src, servers[k:])
			servers[k], servers[i] = servers[i], servers[k]
		}
		return
	}
	for i, s := range servers {
		scratch[i] = keyedServer{r.ExpFloat64() / s.weight, s}
	}
	slices.SortFunc(scratch, byKey)
	for i := range servers {
		servers[i] = scratch[i].server
	}
}

//go:noinline
func plainSystematic(src rand.Source, weights []float64, dst []int) {
	var total float64
	for _, w := range weights {
		total += w
	}
	spacing := total / float64(len(dst))
	point := spacing * exact.Fraction(src.Uint64())
	i := 0
	end := weights[0]
	for j := range dst {
		for end <= point && i+1 < len(weights) {
			i++
			end += weights[i]
		}
		dst[j] = i
		point += spacing
	}
}

// plainChooser returns a function that draws by binary search over prefix sums.
func plainChooser(src rand.Source, servers []server) func() server {
	prefixSums := make([]float64, len(servers))
	total := 0.0
	for i, s := range servers {
		total += s.weight
		prefixSums[i] = total
	}
	return func() server {
		return servers[sort.SearchFloat64s(prefixSums, total*exact.Fraction(src.Uint64()))]
	}
}

// plainReservoir computes a key for every item, and keeps the k items with the smallest keys.
func plainReservoir(r *rand.Rand, stream []server, k int) []keyedServer {
	var kept []keyedServer
	for _, s := range stream {
		next := keyedServer{r.ExpFloat64() / s.weight, s}
		if len(kept) < k || next.key < kept[k-1].key {
			at, _ := slices.BinarySearchFunc(kept, next, byKey)
			kept = slices.Insert(kept[:min(len(kept), k-1)], at, next)
		}
	}
	return kept
}
