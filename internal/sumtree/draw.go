package sumtree

// This file implements draws. Each item has an interval whose length is its weight, and the
// intervals lie end to end in the order of the indices. A draw starts at the root with a point
// between 0 and the total. At each node, it finds the child whose interval contains the point,
// subtracts the sum of the earlier children from the point, and continues in that child.
//
// Rounding moves the boundaries between the intervals. Let ε = 2^-53 be the relative error of one
// rounding, and measure each error as a fraction of the total. There are three sources of error:
//
//  1. The sums. The tree has at most 10 stored heights, which are 30 depths of a binary tree. The
//     nodes of one binary depth add up to the total, so their rounding errors add up to at most ε.
//     That gives 30ε for the whole tree.
//  2. The descent. In each of at most 10 steps, a prefix sum is computed with at most 4 roundings
//     of any term, and is subtracted from the point with 1 rounding. The prefix sum and the
//     difference add up to the point, which is at most the total. So a step contributes at most 4ε.
//     That gives 40ε.
//  3. The point. It is a random fraction of 53 bits, multiplied by the total. That gives 2ε.
//
// So a boundary moves by at most 72ε. An interval has two boundaries, so the probability of an item
// has an error of at most 144ε, which is less than 2^-45.

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

const (
	// If the root is less than 1/scaleUp, a draw multiplies all sums by scaleUp. Without that, the
	// point could be a subnormal number, which has fewer than 53 bits of precision.
	scaleUp = 0x1p+900

	// maxCachedNodes is the largest number of nodes of one height that are expected to stay in the
	// cache. Draws prefetch from the heights that have more nodes.
	maxCachedNodes = 1 << 17
)

func (t *Tree) root() float64 { return t.nodes[len(t.nodes)-1][0] }

// scale returns the power of two by which a draw must multiply the sums, so that they neither
// overflow nor lose precision. It is 1 for all but extreme totals.
func (t *Tree) scale() float64 {
	switch root := t.root(); {
	case root > math.MaxFloat64/2:
		return scaleDown
	case root < 1/scaleUp:
		return scaleUp
	}
	return 1
}

// First returns the first item of positive weight. There must be such an item.
// First does not scale the sums, because scaling down could round that item's weight to 0.
func (t *Tree) First() int { return t.descend(0, 1) }

// Last returns the last item of positive weight. There must be such an item.
func (t *Tree) Last() int { return t.descend(math.Inf(1), t.scale()) }

// Pick returns the item whose interval contains u times the total. The total must be positive.
func (t *Tree) Pick(u float64) int {
	total := t.root()
	scale := t.scale()
	if scale != 1 {
		total = t.scaledRoot(scale)
	}
	return t.descend(float64(u*total), scale)
}

// scaledRoot returns the total multiplied by scale. It works even if the root has overflowed.
func (t *Tree) scaledRoot(scale float64) float64 {
	var scaled siblings
	t.scaleChildren(t.height+1, 0, scale, &scaled)
	return scaled[0]
}

// descend returns the item whose interval contains the point, when all sums are multiplied by
// scale.
func (t *Tree) descend(point, scale float64) (node int) {
	var prefixSums siblings
	for height := t.height; height > 0; height-- {
		if height == 2 && len(t.leaves) > maxCachedNodes {
			// Prefetch all 64 leaves under this node, so that the last two cache misses overlap.
			mem.PrefetchLines(&t.leaves[node*fanOut*fanOut], fanOut)
		}
		children := t.children(height, node)
		scaled := children
		if scale != 1 {
			scaled = new(siblings)
			t.scaleChildren(height, node, scale, scaled)
		}
		var child int
		child, point = findChild(children, scaled, &prefixSums, point)
		node = node*fanOut + child
	}
	return node
}

// findChild is one step of a descent. It returns the child k whose interval contains the point, and
// the offset of the point from the start of that interval.
//
// scaled holds the children in the same scale as the point. Scaling may have rounded a positive
// child to 0, so findChild uses the unscaled children to tell which ones are positive. It always
// returns a positive child, which in turn has a positive child for the next step.
//
// prefixSums is scratch space, and its first element must be 0. The caller provides it because
// clearing a local array here would halve the speed whenever that array crossed a page boundary.
func findChild(children, scaled, prefixSums *siblings, point float64) (k int, offset float64) {
	// sumN is the sum of the first N children.
	sum1 := scaled[0]
	sum2 := sum1 + scaled[1]
	sum3 := sum2 + scaled[2]
	sum4 := sum2 + (scaled[2] + scaled[3])
	sum5 := sum4 + scaled[4]
	sum6 := sum4 + (scaled[4] + scaled[5])
	sum7 := sum6 + scaled[6]
	prefixSums[1] = sum1
	prefixSums[2] = sum2
	prefixSums[3] = sum3
	prefixSums[4] = sum4
	prefixSums[5] = sum5
	prefixSums[6] = sum6
	prefixSums[7] = sum7
	// Count the children that end at or before the point, without a branch.
	k = (exact.BoolToInt(point >= sum1) + exact.BoolToInt(point >= sum2)) +
		(exact.BoolToInt(point >= sum3) + exact.BoolToInt(point >= sum4)) +
		(exact.BoolToInt(point >= sum5) + exact.BoolToInt(point >= sum6) + exact.BoolToInt(point >= sum7))
	// Rounding may have moved the point past the last positive child. If so, go back to that child.
	// The test k > 0 matters only after a concurrent modification, when all children may be 0.
	for children[k&7] == 0 && k > 0 {
		k--
	}
	return k, point - prefixSums[k&7]
}

// PickAll sets dst[i] to the item that the random word words[i] selects, for each i. The two slices
// must have the same length. PickAll overwrites words.
//
// All the draws descend together, one height at a time, so that their cache misses overlap. During
// the descent, dst[i] is the current node of draw i, and words[i] holds the bits of its point.
func (t *Tree) PickAll(words []uint64, dst []int) {
	total := t.root()
	scale := t.scale()
	if scale != 1 {
		total = t.scaledRoot(scale)
	}
	for i, word := range words {
		dst[i] = 0
		words[i] = math.Float64bits(exact.Point(word, total))
	}
	var prefixSums siblings
	for height := t.height; height > 0; height-- {
		// The next pass reads the nodes at height-2. There are len(t.leaves)/8^(height-2) of them.
		prefetch := height > 1 && len(t.leaves)>>(3*(height-2)) > maxCachedNodes
		for i, node := range dst {
			children := t.children(height, node)
			scaled := children
			if scale != 1 {
				scaled = new(siblings)
				t.scaleChildren(height, node, scale, scaled)
			}
			child, offset := findChild(children, scaled, &prefixSums, math.Float64frombits(words[i]))
			dst[i] = node*fanOut + child
			words[i] = math.Float64bits(offset)
			if prefetch {
				mem.PrefetchLines(&t.children(height-1, dst[i])[0], 1)
			}
		}
	}
}
