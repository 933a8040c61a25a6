package prefix

import (
	"math"

	"github.com/weighted/weighted/internal/inline"
)

// Update recomputes the tree after weights[index] has changed.
func (t *Tree) Update(weights []float64, index int) {
	t.lastUpdated = uint16(index)
	var total float64
	switch {
	case t.IsScaled() || uint(index) >= uint(len(weights)):
		t.updateSlow(weights, index)
		return
	case t.size == MinSize:
		w := (*[MinSize]float64)(weights)
		t.root.accumulateHalf(w[0], w[1], w[2], w[3])
		total = t.Total()
	default:
		first := uint(index) &^ (FanOut - 1)
		total = t.recomputePath((*[FanOut]float64)(weights[first:first+FanOut]), index)
	}
	if isOutOfRange(total) {
		t.Recompute(weights)
	}
}

func (t *Tree) updateSlow(weights []float64, index int) {
	if index >= len(weights) {
		// A removal has shrunk the slice. A rebuild costs no more than the shrinking did.
		t.Build(weights, t.Size())
		return
	}
	t.recomputeScaledPath(weights, index)
	t.untilRetry--
	// After scaling down, a total of 0 can mean that all weights have underflowed.
	if isOutOfRange(t.Total()) || t.Total() == 0 && t.scale == scaledDown || t.untilRetry == 0 {
		t.Recompute(weights)
	}
}

func isOutOfRange(total float64) bool {
	return total > math.MaxFloat64 || total < minTotal && total > 0
}

// Recompute recomputes every node. It uses a scale only if the total is out of range without one.
func (t *Tree) Recompute(weights []float64) {
	t.recomputeAll(weights, unscaled)
	if t.Total() > math.MaxFloat64 {
		t.recomputeAll(weights, scaledDown)
	} else if isOutOfRange(t.Total()) {
		t.recomputeAll(weights, scaledUp)
	}
}

func (t *Tree) recomputeAll(weights []float64, s scale) {
	t.scale = s
	t.untilRetry = ScaleRetryInterval
	firstLeaf := len(t.nodes) - t.Size()/FanOut
	for leaf := 0; len(t.nodes) > 0 && leaf < min(t.Size(), len(weights))/FanOut; leaf++ {
		w := (*[FanOut]float64)(weights[leaf*FanOut:])
		if t.IsScaled() {
			scaled := t.scaled(w[:])
			w = &scaled
		}
		t.nodes[firstLeaf+leaf].accumulateWeights(w)
	}
	for id := firstLeaf - 1; id >= 0; id-- {
		t.nodes[id].accumulateNodes(t.nodes[int(t.rootChildren)+FanOut*id:])
	}
	if len(weights) > 0 {
		t.recomputeScaledPath(weights, 0) // computes the root, which is on every path
	}
}

// scaled returns up to eight weights times the scale factor.
func (t *Tree) scaled(weights []float64) (scaled [FanOut]float64) {
	for k, w := range weights {
		scaled[k] = float64(w * factors[t.scale]) // the conversion prevents a fused multiply-add
	}
	return scaled
}

// recomputeScaledPath recomputes the nodes above one weight, in a tree of any size and scale.
func (t *Tree) recomputeScaledPath(weights []float64, index int) {
	w := t.scaled(weights[index&^(FanOut-1):][:min(t.size, FanOut)])
	if t.size == MinSize {
		t.root.accumulateHalf(w[0], w[1], w[2], w[3])
	} else {
		t.recomputePath(&w, index)
	}
}

// recomputePath recomputes the nodes above one weight, and returns the new total. w holds the
// children of that weight's leaf.
func (t *Tree) recomputePath(w *[FanOut]float64, index int) float64 {
	return inline.Value(func() float64 {
		const total = FanOut // the index of the total in a node
		nodes, rootChildren := t.nodes, uint(t.rootChildren)
		if len(nodes) == 0 {
			t.root.accumulateWeights(w)
			return t.root[total]
		}
		id := (uint(len(nodes)+index) - rootChildren) / FanOut
		nodes[id].accumulateWeights(w)
		for id >= rootChildren {
			id = (id - rootChildren) / FanOut
			first := rootChildren + FanOut*id
			nodes[id].accumulateNodes(nodes[first : first+FanOut])
		}

		// first is always 0. Computing it from id makes the loads below wait for id, so the CPU
		// knows whether they read the node that was just written. Otherwise it guesses, and is
		// often wrong. With 64 weights, a draw and an update would then take a quarter longer.
		first := id &^ (FanOut - 1)
		switch rootChildren {
		case FanOut:
			t.root.accumulateNodes(nodes[first : first+FanOut])
		case MinSize:
			c := (*[MinSize]node)(nodes[first : first+MinSize])
			t.root.accumulateHalf(c[0][total], c[1][total], c[2][total], c[3][total])
		default:
			t.root[1] = nodes[0][total]
			t.root[2] = t.root[1] + nodes[1][total]
			t.root[total] = t.root[2]
		}
		return t.root[total]
	})
}

// accumulate sets n to the prefix sums of eight children. It adds in pairs, because the next draw
// has to wait for the longest chain of additions.
func (n *node) accumulate(a, b, c, d, e, f, g, h float64) {
	inline.DoNested(func() {
		// The weight store holds a weight of zero as -0, whose bit pattern would mislead search.
		// Adding +0 turns it into +0.
		one := a + 0
		two := one + b
		four := two + (c + d)
		six := four + (e + f)
		n[1] = one
		n[2] = two
		n[3] = two + c
		n[4] = four
		n[5] = four + e
		n[6] = six
		n[7] = six + g
		n[8] = four + ((e + f) + (g + h))
	})
}

// accumulateHalf is like accumulate, for a root that has four children.
func (n *node) accumulateHalf(a, b, c, d float64) {
	one := a + 0
	two := one + b
	n[1] = one
	n[2] = two
	n[3] = two + c
	n[4] = two + (c + d)
	n[8] = n[4]
}

func (n *node) accumulateWeights(w *[FanOut]float64) {
	n.accumulate(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7])
}

// accumulateNodes is like accumulate, for the totals of the first eight nodes.
func (n *node) accumulateNodes(nodes []node) {
	inline.Do(func() {
		const total = FanOut // the index of the total in a node
		c := (*[FanOut]node)(nodes)
		n.accumulate(c[0][total], c[1][total], c[2][total], c[3][total], c[4][total], c[5][total], c[6][total], c[7][total])
	})
}
