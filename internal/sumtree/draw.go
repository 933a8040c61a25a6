package sumtree

// A draw descends from the root with a point, and takes from it the sums that it passes.
//
// In each of at most ten tiers, a weight is rounded three times on its way up, and a point up to
// four times on its way down. With the point's own rounding, an end of an item's share is off by
// under 72·2^-53 of the total, and so the share by under 2^-45.

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

const (
	// A root below tinyRoot is multiplied by tinyScale, so that a point is not rounded as a subnormal.
	tinyRoot  = 0x1p-900
	tinyScale = 0x1p+900

	// cachedLeaves is the number from which the lowest tiers are not expected to be in cache.
	cachedLeaves = 1 << 17
)

func (t *Tree) root() float64 { return t.nodes[len(t.nodes)-1][0] }

// scale returns the factor that brings the root into the range of full precision.
func (t *Tree) scale() float64 {
	switch root := t.root(); {
	case root > math.MaxFloat64/2:
		return hugeScale
	case root < tinyRoot:
		return tinyScale
	}
	return 1
}

// First returns the first item of positive weight, of which there must be one. It takes no scale,
// which could round that weight to 0.
func (t *Tree) First() int { return t.descend(0, 1) }

// Last returns the last item of positive weight, of which there must be one.
func (t *Tree) Last() int { return t.descend(math.Inf(1), t.scale()) }

// Pick returns the item at a fraction of the total, which must be positive.
func (t *Tree) Pick(u float64) int {
	scale, total := t.scale(), t.root()
	if scale != 1 {
		total = t.scaledRoot(scale)
	}
	return t.descend(float64(u*total), scale)
}

// scaledRoot returns the total times a scale, even if the root has overflowed.
func (t *Tree) scaledRoot(scale float64) float64 {
	var scaled line
	t.scaleUnder(t.top+1, 0, scale, &scaled)
	return scaled[0]
}

// descend returns the item at a point, which is in that scale.
func (t *Tree) descend(point, scale float64) (node int) {
	var starts line
	for tier := t.top; tier > 0; tier-- {
		if tier == 2 && len(t.leaves) > cachedLeaves {
			// Loading all of the node's leaves lets the last two misses overlap.
			mem.PrefetchLines(&t.leaves[node*fanOut*fanOut], fanOut)
		}
		l := t.under(tier, node)
		scaled := l
		if scale != 1 {
			scaled = new(line)
			t.scaleUnder(tier, node, scale, scaled)
		}
		var child int
		child, point = step(l, scaled, &starts, point)
		node = node*fanOut + child
	}
	return node
}

// step descends one tier. It returns the node of a line that the point falls in, and the point's
// offset there. The point is in the scale of scaled, where a positive node may have become 0. The
// node is never one of weight 0, so its own line has a positive node too.
//
// starts is scratch whose first element is 0. Clearing it here would halve the speed wherever the
// stack happened to put it across a page boundary.
func step(l, scaled, starts *line, point float64) (k int, offset float64) {
	one := scaled[0]
	two := one + scaled[1]
	three := two + scaled[2]
	four := two + (scaled[2] + scaled[3])
	five := four + scaled[4]
	six := four + (scaled[4] + scaled[5])
	seven := six + scaled[6]
	starts[1] = one
	starts[2] = two
	starts[3] = three
	starts[4] = four
	starts[5] = five
	starts[6] = six
	starts[7] = seven
	k = (exact.BoolToInt(point >= one) + exact.BoolToInt(point >= two)) +
		(exact.BoolToInt(point >= three) + exact.BoolToInt(point >= four)) +
		(exact.BoolToInt(point >= five) + exact.BoolToInt(point >= six) + exact.BoolToInt(point >= seven))
	// Rounding may take the point past the last positive node. There is one, unless a change has
	// overtaken the draw.
	for l[k&7] == 0 && k > 0 {
		k--
	}
	return k, point - starts[k&7]
}

// PickAll sets nodes[i] to the item that words[i] draws. It descends a tier at a time for all the
// words, so that their misses overlap, and meanwhile keeps the points in words.
func (t *Tree) PickAll(words []uint64, nodes []int) {
	scale, total := t.scale(), t.root()
	if scale != 1 {
		total = t.scaledRoot(scale)
	}
	for i, word := range words {
		nodes[i] = 0
		words[i] = math.Float64bits(exact.Point(word, total))
	}
	var starts line
	for tier := t.top; tier > 0; tier-- {
		// The next step reads tier-2, which has an eighth of the nodes for each tier above the leaves.
		prefetch := tier > 1 && len(t.leaves)>>(3*(tier-2)) > cachedLeaves
		for i, node := range nodes {
			l := t.under(tier, node)
			scaled := l
			if scale != 1 {
				scaled = new(line)
				t.scaleUnder(tier, node, scale, scaled)
			}
			child, offset := step(l, scaled, &starts, math.Float64frombits(words[i]))
			nodes[i] = node*fanOut + child
			words[i] = math.Float64bits(offset)
			if prefetch {
				mem.PrefetchLines(&t.under(tier-1, nodes[i])[0], 1)
			}
		}
	}
}
