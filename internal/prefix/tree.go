// Package prefix implements a small tree of prefix sums, for exact inverse transform sampling from
// up to a few thousand weights that can be updated. The Log Cascade and package distinct use it.
//
// It is a sum tree, also known as a segment tree, with two differences:
//
//   - A node has eight children, and stores their prefix sums. So a search makes seven independent
//     comparisons in each node, with no branches.
//   - The sums are rounded, but the result is exact. The tree is only a filter (see package exact).
//     If a point is within the rounding error of a boundary, the exact fallback decides.
//
// An update recomputes each node on the path to the root from the node's children, so rounding
// errors do not accumulate.
package prefix

import (
	"math"
	"math/bits"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// A Tree holds the prefix sums for a slice of weights. The caller keeps the weights, and passes
// them to each method. The length of the slice must be a multiple of FanOut. It may also be MinSize
// if the tree has that size.
//
// The nodes below the root are numbered depth by depth, as in a binary heap, and the weights
// continue that numbering. The root has the children 0 to rootChildren-1. Node i has the eight
// children that start at rootChildren + 8i. For 128 weights, rootChildren is 2:
//
//	                      root
//	nodes            0            1
//	nodes         2 … 9       10 … 17          these are the leaves
//	weights    18 … 25    …    138 … 145       the children of nodes 2 to 17
//
// Invariants:
//   - weights[i] is 0 for i ≥ size. The slice may also be shorter than size, and the missing
//     weights then count as 0.
//   - Each node holds the prefix sums of its children, rounded as accumulate rounds them. The value
//     of a child is the total of a node, or a weight times the scale factor.
//   - The total is 0, or it is finite and at least minTotal.
type Tree struct {
	root         node
	nodes        []node
	size         uint16 // a power of two
	lastUpdated  uint16 // the index of the most recently updated weight
	rootChildren uint8  // 2, 4 or 8
	scale        scale
	untilRetry   uint8 // the number of updates until a scaled tree is recomputed
}

// A node holds the sum of its first k children at index k. So it starts with +0 and ends with its
// total. If the root has fewer than eight children, its unused elements are +Inf.
type node [FanOut + 1]float64

const (
	// FanOut is the number of children of a node.
	FanOut = 8

	// MinSize is the size of the smallest tree.
	MinSize = FanOut / 2

	// MaxSize is the size of the largest tree. A deeper one would be slower than a Log Cascade.
	MaxSize  = 1 << (3 * maxDepth)
	maxDepth = 4

	// roundings bounds the number of roundings in a comparison of a point with a boundary. A weight
	// is rounded once by the scale factor, and at most four times at each depth. A point is rounded
	// by one subtraction at each depth.
	roundings = 1 + 5*maxDepth
)

// A scale selects a factor for all weights that keeps the total from overflowing or underflowing.
type scale uint8

const (
	unscaled scale = iota
	scaledUp
	scaledDown
)

var factors = [...]float64{
	unscaled:   1,
	scaledUp:   0x1p120,       // raises the smallest weight, 2^-1074, above minTotal
	scaledDown: 0.5 / MaxSize, // brings any total below MaxFloat64
}

const (
	// The error bound of the filter includes a constant 2^-1022 for underflow. If the total is at
	// least minTotal, that is at most 2^-52 of the total, so the filter nearly always succeeds.
	minTotal = exact.MinWithNormalULP

	// ScaleRetryInterval is the number of updates after which a scaled tree is recomputed without
	// its scale, to see whether it still needs one.
	ScaleRetryInterval = math.MaxUint8
)

// Size returns the number of weights that the tree can hold.
func (t *Tree) Size() int { return int(t.size) }

// Total returns the rounded sum of the weights, times the scale factor. It is 0 only if all weights
// are.
func (t *Tree) Total() float64 { return t.root[FanOut] }

// IsScaled reports whether the scale factor is different from 1.
func (t *Tree) IsScaled() bool { return t.scale != unscaled }

// SizeFor returns the Size of a tree for n weights.
func SizeFor(n int) int { return 1 << bits.Len(uint(max(n, MinSize)-1)) }

// shapeFor returns the number of children of the root, and the number of other nodes, for n
// weights.
func shapeFor(n int) (rootChildren, nodes int) {
	rootChildren = SizeFor(n)
	for rootChildren > FanOut {
		rootChildren /= FanOut
		nodes += rootChildren
	}
	return rootChildren, nodes
}

// Build makes t a tree for the first n weights. It reuses the memory of t.
func (t *Tree) Build(weights []float64, n int) {
	rootChildren, nodes := shapeFor(n)
	t.size = uint16(SizeFor(n))
	t.rootChildren = uint8(rootChildren)
	t.nodes = mem.Reuse(t.nodes, nodes)
	clear(t.nodes)
	for k := 1; k < FanOut; k++ {
		t.root[k] = math.Inf(1) // so that no search selects a child that does not exist
	}
	t.root[FanOut] = 0
	t.Recompute(weights)
}

// IsTooLargeFor reports whether t should be rebuilt when only the first n weights remain. The new
// tree is more than half full, so n must halve before the next rebuild.
func (t *Tree) IsTooLargeFor(n int) bool { return t.size > FanOut && n <= int(t.size)/4 }

// Trim releases memory if t has much more than n weights need. Size must be at most SizeFor(n).
func (t *Tree) Trim(n int) {
	if _, nodes := shapeFor(min(n, MaxSize)); cap(t.nodes) > max(2*nodes, FanOut) {
		t.nodes = mem.WithCap(t.nodes, nodes)
	}
}

// Reserve allocates the memory for up to n weights.
func (t *Tree) Reserve(n int) {
	_, nodes := shapeFor(n)
	t.nodes = mem.Reserve(t.nodes, nodes)
}

// CopyTo makes c an independent copy of t. It reuses the memory of c.
func (t *Tree) CopyTo(c *Tree) {
	nodes := c.nodes
	*c = *t
	c.nodes = mem.Reuse(nodes, len(t.nodes))
	copy(c.nodes, t.nodes)
}
