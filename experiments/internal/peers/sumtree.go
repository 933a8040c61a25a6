package peers

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/exact"
)

// sumTree is a complete binary tree in an array. The root is sums[1], the children of node i are 2i
// and 2i+1, and the leaves are the second half of sums.
//
// It defines its own Sample and Update methods, so that the adapter adds nothing to their cost.
type sumTree struct {
	adapter
	sums []float64
}

func newSumTree(weights []float64) (weighted.Sampler, error) {
	t := &sumTree{sums: make([]float64, 2<<bits.Len(uint(len(weights)-1)))}
	t.adapter = adapter{backend: &samplerBackend{t, rand.NewPCG(1, 2)}, n: len(weights)}
	leaves := len(t.sums) / 2
	copy(t.sums[leaves:], weights)
	for i := leaves - 1; i > 0; i-- {
		t.sums[i] = t.sums[2*i] + t.sums[2*i+1]
	}
	return t, nil
}

func (t *sumTree) Sample(src rand.Source) (int, bool) {
	point := exact.Fraction(exact.OrGlobal(src).Uint64()) * t.sums[1]
	node := 1
	for node < len(t.sums)/2 {
		node *= 2
		if point >= t.sums[node] && t.sums[node+1] > 0 {
			point -= t.sums[node]
			node++
		}
	}
	return node - len(t.sums)/2, true
}

func (t *sumTree) Update(index int, weight float64) error {
	node := index + len(t.sums)/2
	t.sums[node] = weight
	for ; node > 1; node /= 2 {
		t.sums[node/2] = t.sums[node] + t.sums[node^1]
	}
	return nil
}
