package sumtree

import (
	"testing"

	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestEveryNodeIsTheSumOfItsChildren(t *testing.T) {
	r := samplertest.NewRand(1)
	var items store.Store
	var tree Tree
	for step := range 3000 {
		weight := samplertest.WeightGenerators[step/100%len(samplertest.WeightGenerators)](r)
		index := r.IntN(items.Span() + 1)
		switch {
		case step < 1500 && step%2 == 0, !items.Has(index):
			index, _ = items.Insert(weight)
		case step%3 == 0:
			_, _ = items.Update(index, weight)
		default:
			index = items.Span() - 1
			_, _ = items.Remove(index)
		}
		if !tree.RebuildIfResized(&items) {
			tree.Update(index)
		}
		n := len(tree.leaves)
		for height := 1; height <= tree.height; height++ {
			n = numParents(n)
			for node := range n {
				if tree.children(height+1, node/fanOut)[node%fanOut] != sum(tree.children(height, node)) {
					t.Fatalf("node %d at height %d is not the sum of its children", node, height)
				}
			}
		}
	}
}
