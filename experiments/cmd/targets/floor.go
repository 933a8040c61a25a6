package main

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// bare does the least that a sampler can: it reads one random place of an array.
// It is timed by the same trials as they are.
type bare struct {
	weighted.Sampler
	array []uint32
}

func newBare(bytes int) *bare {
	b := &bare{array: make([]uint32, bytes/4)}
	for i := range b.array {
		b.array[i] = uint32(i)
	}
	return b
}

func (b *bare) read(word uint64) int {
	at, _ := bits.Mul64(word, uint64(len(b.array)))
	return int(b.array[at])
}

func (b *bare) Sample(src rand.Source) (int, bool) { return b.read(src.Uint64()), true }

func (b *bare) SampleInto(src rand.Source, dst []int) bool {
	var words [measure.BatchSize]uint64
	for i := range dst {
		words[i] = src.Uint64()
	}
	for i := range dst {
		dst[i] = b.read(words[i])
	}
	return true
}

// drawBytes returns the size of the array that a draw reads, for Noisy weights.
func drawBytes(of catalog.Type, n int) int {
	switch of.Name {
	case catalog.AliasTable.Name:
		return 8 << bits.Len(uint(n-1))
	case catalog.LogCascade.Name:
		return 5 * n
	case catalog.BinaryTree.Name:
		return 9 * n
	}
	return 8 * n // about two buckets an item
}

func floor(set settings) table {
	t := table{{set.sizeLabel(), "Sample", "floor, ns", "SampleInto", "floor, ns"}}
	for _, of := range catalog.Types {
		var over, least [2][3]float64
		for i, n := range set.sizes {
			s, b := of.Must(workload.Noisy.Weights(n, 1)), newBare(drawBytes(of, n))
			for k, op := range []operation{sample, batch} {
				times := measure.Interleave(set.rounds, op.ours(s, set.ops), op.ours(b, set.ops))
				over[k][i], least[k][i] = measure.Ratio(times[0], times[1]), measure.Median(times[1])
			}
		}
		t = append(t, []string{of.Name,
			bySize("%.1f", over[0]), bySize("%.1f", least[0]), bySize("%.1f", over[1]), bySize("%.1f", least[1])})
	}
	return t
}
