// Package sumtree implements a sum tree. The leaves are the weights, and every other node holds the
// sum of its children. A draw takes a uniform point between 0 and the total, and descends to the
// leaf whose interval contains the point. An update recomputes the ancestors of one leaf. Both take
// O(log n) time.
//
// It differs from the textbook binary sum tree in three ways:
//
//   - Only the nodes at every third depth of the binary tree are stored, so a stored node has eight
//     children. They fill one cache line. The six binary nodes in between are computed when they
//     are needed.
//   - The leaves are the weight store's own slice, not a copy.
//   - It supports the whole float64 range. If the total is very large or very small, a draw
//     multiplies the sums that it reads by a power of two.
//
// The height of a node is the number of stored steps from the node down to the leaves. The nodes
// of each height are numbered from 0, and node i has the children 8i to 8i+7:
//
//	height 2   | root |
//	height 1   | s s s s s s s s |
//	height 0   | w w w w w w w w | w w w w w w w w | …
package sumtree

import (
	"math"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A Tree is a sum tree over the weights of a store. The zero value is an empty tree.
//
// Invariants:
//   - Each inner node is the result of calling the function sum on its children. An update
//     recomputes each ancestor instead of adding a difference to it. So rounding errors do not
//     accumulate, and the tree depends only on the current weights.
//   - If a node has overflowed to +Inf, then the field overflow holds its sum multiplied by
//     scaleDown.
//
// The store's spare capacity adds leaves of weight 0, and may add new nodes above the root. Adding
// 0 is exact, so neither affects any sum or any draw.
type Tree struct {
	leaves   []float64  // the weights of the store, including its spare capacity
	nodes    []siblings // the inner nodes by ascending height; the root is in the last element
	overflow []siblings // has the layout of nodes; empty until reserved or until a node overflows

	height int                   // the height of the root
	starts [maxHeight + 1]uint32 // the nodes of height h start at nodes[starts[h]]
}

// siblings holds the children of one node.
type siblings = [fanOut]float64

const (
	fanOut    = store.CapMultiple // 8
	maxHeight = 10

	// scaleDown is small enough that the scaled sum of store.MaxLen weights cannot overflow.
	scaleDown = 0x1p-32
)

const _ = uint(1<<(3*maxHeight) - store.MaxLen) // maxHeight must suffice for store.MaxLen leaves

// RebuildIfResized rebuilds the tree if the store's Cap has changed, and reports whether it did.
func (t *Tree) RebuildIfResized(items *store.Store) (rebuilt bool) {
	if items.Cap() == len(t.leaves) {
		return false
	}
	shrunk := cap(items.Weights()) < cap(t.leaves)
	t.Build(items)
	if shrunk { // the store has released memory, so the tree does too
		t.nodes = mem.WithLen(t.nodes, len(t.nodes))
		t.overflow = mem.WithLen(t.overflow, len(t.overflow))
	}
	return true
}

// Build computes all inner nodes from the weights of the store. It reuses the tree's memory.
func (t *Tree) Build(items *store.Store) {
	items.PadToCapMultiple()
	t.leaves = items.Weights()
	t.allocate()
	if items.IsReserved() {
		t.ReserveOverflow()
	}
	n := len(t.leaves) // the number of nodes at the current height
	for height := 1; height <= t.height; height++ {
		n = numParents(n)
		row := t.nodes[t.starts[height]:][:numParents(n)]
		row[len(row)-1] = siblings{} // the loop may fill only a part of this element
		for node := range uint(n) {
			total := sum(t.children(height, int(node)))
			row[node/fanOut][node%fanOut] = total
			if total > math.MaxFloat64 {
				t.updateOverflow(height, int(node))
			}
		}
	}
}

// allocate sets the height, the starts and the length of nodes to match the number of leaves.
func (t *Tree) allocate() {
	t.height = 0
	size := 0
	for n := len(t.leaves); n > 1; {
		n = numParents(n)
		t.height++
		t.starts[t.height] = uint32(size)
		size += numParents(n) // one element of nodes for each parent
	}
	t.nodes = mem.Reuse(t.nodes, size)
	t.overflow = t.overflow[:0]
}

// numParents returns the number of parents that n consecutive nodes have.
func numParents(n int) int { return (n + fanOut - 1) / fanOut }

// ReserveOverflow allocates the memory for sums that overflow, so that Update never has to.
func (t *Tree) ReserveOverflow() {
	if len(t.overflow) != len(t.nodes) {
		t.overflow = mem.Reuse(t.overflow, len(t.nodes))
	}
}

// Update recomputes the ancestors of a leaf. Call it after the weight has changed in the store.
func (t *Tree) Update(index int) {
	nodes := t.nodes
	node := uint(index) / fanOut
	children := (*siblings)(t.leaves[node*fanOut : node*fanOut+fanOut])
	var total float64
	for _, start := range t.starts[1 : t.height+1] {
		total = sum(children)
		children = &nodes[uint(start)+node/fanOut] // node and its siblings
		children[node%fanOut] = total
		node /= fanOut
	}
	if total <= math.MaxFloat64 { // if the root is finite, so are all other nodes
		return
	}
	for height := 1; height <= t.height; height++ {
		index /= fanOut
		t.updateOverflow(height, index)
	}
}

// Prefetch starts to load the parents of the given leaves into the cache, in preparation for calls
// to Update. It accepts at most mem.PrefetchBatch indices.
func (t *Tree) Prefetch(indices []int) {
	var positions [mem.PrefetchBatch]int
	for k, index := range indices {
		positions[k] = int(uint(index) / (fanOut * fanOut))
	}
	mem.Prefetch(t.nodes, positions[:len(indices)])
}

// updateOverflow recomputes the scaled sum of a node, and stores it in t.overflow.
func (t *Tree) updateOverflow(height, node int) {
	t.ReserveOverflow()
	var scaled siblings
	t.scaleChildren(height, node, scaleDown, &scaled)
	t.overflow[int(t.starts[height])+node/fanOut][node%fanOut] = sum(&scaled)
}

// children returns the children of a node. For node 0 at height t.height+1, which is not stored, it
// returns the root followed by zeros.
func (t *Tree) children(height, node int) *siblings {
	if height == 1 {
		return (*siblings)(t.leaves[node*fanOut : node*fanOut+fanOut])
	}
	return &t.nodes[int(t.starts[height-1])+node]
}

// scaleChildren sets scaled to the children of a node, each multiplied by scale. If any child has
// overflowed, scale must be scaleDown.
//
// The result is not a return value, because returning an array copies it, and the copy would have
// to wait for this loop's writes to memory.
func (t *Tree) scaleChildren(height, node int, scale float64, scaled *siblings) {
	for k, child := range t.children(height, node) {
		switch {
		case child < 0x1p-1022 && scale == scaleUp:
			// The child is subnormal, and multiplying such a number is slow. Its bits, read as an
			// integer, are its value in units of 2^-1074. So multiply that integer instead.
			units := int64(math.Float64bits(math.Abs(child)))
			scaled[k] = float64(float64(units) * (0x1p-1074 * scaleUp))
		case child > math.MaxFloat64:
			scaled[k] = t.overflow[int(t.starts[height-1])+node][k]
		default:
			scaled[k] = float64(child * scale) // the conversion prevents a fused multiply-add
		}
	}
}

// sum adds eight nodes in the order in which a binary tree would.
func sum(s *siblings) float64 {
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// Release drops the tree's memory without writing to it, because a shallow copy of the sampler may
// still use it. Build must be called next.
func (t *Tree) Release() { *t = Tree{} }
