//go:build !purego

package prefix

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
)

// If the next line does not compile, the layout of a node has changed, and filterAVX2 must change
// too.
var _ nodeThatTheAssemblyAssumes = [FanOut + 1]float64(node{})

type nodeThatTheAssemblyAssumes [9]float64

func (t *Tree) filterAll(weights []float64, words []uint64, dst []int) {
	n := simd.VectorLen(len(words))
	if n == 0 || t.lastUpdatedDominates(weights) {
		t.filterEach(weights, words, dst)
		return
	}
	// During a concurrent modification, rootChildren can be 0. With at least 1, the node numbers
	// increase at every step, so the descent terminates.
	rootChildren := int(max(t.rootChildren, 1))
	filterAVX2(&t.root, t.nodes, rootChildren, exact.ErrorBound(t.Total(), roundings), words[:n], dst[:n])
	t.filterEach(weights, words[n:], dst[n:])
}

// filterAVX2 is like filterEach. len(words) must be a positive multiple of simd.Lanes.
// margin is the error bound of the filter. The function never reads beyond len(nodes).
//
//go:noescape
func filterAVX2(root *node, nodes []node, rootChildren int, margin float64, words []uint64, dst []int)
