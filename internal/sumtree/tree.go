// Package sumtree is the Binary Tree, apart from its ledger.
package sumtree

import (
	"math"

	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/store"
)

// A Tree is a binary tree of sums, of which only every third depth, a tier, is stored. The eight
// nodes under a node fill a cache line, and the six between are added up when they are needed.
//
// Invariants:
//   - Each node is what sum gives for the line under it. A change recomputes each ancestor from
//     its children, so nothing drifts, and the tree depends on the present weights alone.
//   - Where a node has overflowed, huge has its sum times hugeScale.
//
// The zero value is an empty tree.
type Tree struct {
	leaves []float64 // tier 0: the ledger's weights
	nodes  []line    // tiers 1 and up; the last line starts with the root
	huge   []line    // laid out as nodes is; empty until a node overflows

	top    int                  // the root's tier
	starts [maxTiers + 1]uint32 // by tier, its first line in nodes
}

// A line is the nodes one tier under a node.
type line = [fanOut]float64

const (
	fanOut   = store.CapMultiple
	maxTiers = 10

	hugeScale = 0x1p-32 // brings the sum of store.MaxLen weights into range
)

const _ = uint(1<<(3*maxTiers) - store.MaxLen) // the tiers must reach over store.MaxLen leaves

// Fit builds the tree afresh if the ledger's Cap has changed, and reports whether it did.
func (t *Tree) Fit(items *store.Store) (built bool) {
	if items.Cap() == len(t.leaves) {
		return false
	}
	shrunk := cap(items.Weights()) < cap(t.leaves)
	t.Build(items)
	if shrunk { // the ledger has given memory back
		t.nodes = mem.WithLen(t.nodes, len(t.nodes))
		t.huge = mem.WithLen(t.huge, len(t.huge))
	}
	return true
}

// Build sums all of the ledger's weights, and reuses memory.
func (t *Tree) Build(items *store.Store) {
	items.PadToCapMultiple()
	t.leaves = items.Weights()
	t.layOut()
	if items.IsReserved() {
		t.ReserveHuge()
	}
	n := len(t.leaves)
	for tier := 1; tier <= t.top; tier++ {
		n = linesOf(n)
		lines := t.nodes[t.starts[tier]:][:linesOf(n)]
		lines[len(lines)-1] = line{}
		for node := range uint(n) {
			total := sum(t.under(tier, int(node)))
			lines[node/fanOut][node%fanOut] = total
			if total > math.MaxFloat64 {
				t.sumHuge(tier, int(node))
			}
		}
	}
}

// layOut makes room for the tiers over the leaves. A tier has a node for each line of the one below.
func (t *Tree) layOut() {
	t.top = 0
	size := 0
	for n := len(t.leaves); n > 1; {
		n = linesOf(n)
		t.top++
		t.starts[t.top] = uint32(size)
		size += linesOf(n)
	}
	t.nodes = mem.Reuse(t.nodes, size)
	t.huge = t.huge[:0]
}

func linesOf(nodes int) int { return (nodes + fanOut - 1) / fanOut }

// ReserveHuge makes room for sums that overflow.
func (t *Tree) ReserveHuge() {
	if len(t.huge) != len(t.nodes) {
		t.huge = mem.Reuse(t.huge, len(t.nodes))
	}
}

// Update follows a change of one weight.
func (t *Tree) Update(index int) {
	node, nodes := uint(index)/fanOut, t.nodes
	l := (*line)(t.leaves[node*fanOut : node*fanOut+fanOut])
	var total float64
	for _, start := range t.starts[1 : t.top+1] {
		total = sum(l)
		l = &nodes[uint(start)+node/fanOut]
		l[node%fanOut] = total
		node /= fanOut
	}
	if total <= math.MaxFloat64 { // and so no node has overflowed
		return
	}
	for tier := 1; tier <= t.top; tier++ {
		index /= fanOut
		t.sumHuge(tier, index)
	}
}

// Prefetch starts to load the lines of tier 1 that up to mem.PrefetchBatch updates will change.
func (t *Tree) Prefetch(indices []int) {
	var lines [mem.PrefetchBatch]int
	for k, index := range indices {
		lines[k] = int(uint(index) / (fanOut * fanOut))
	}
	mem.Prefetch(t.nodes, lines[:len(indices)])
}

func (t *Tree) sumHuge(tier, node int) {
	t.ReserveHuge()
	var scaled line
	t.scaleUnder(tier, node, hugeScale, &scaled)
	t.huge[int(t.starts[tier])+node/fanOut][node%fanOut] = sum(&scaled)
}

// under returns the children of a node.
func (t *Tree) under(tier, node int) *line {
	if tier == 1 {
		return (*line)(t.leaves[node*fanOut : node*fanOut+fanOut])
	}
	return &t.nodes[int(t.starts[tier-1])+node]
}

// scaleUnder sets scaled to the children of a node times a scale, which is hugeScale if any has
// overflowed. Returning a line would copy it, and the copy would wait for these stores.
func (t *Tree) scaleUnder(tier, node int, scale float64, scaled *line) {
	const least, leastNormal = 0x1p-1074, 0x1p-1022
	for k, child := range t.under(tier, node) {
		switch {
		case child < leastNormal && scale == tinyScale:
			// Multiplying a subnormal is slow, and its bits count its multiples of the least float.
			multiples := int64(math.Float64bits(math.Abs(child)))
			scaled[k] = float64(float64(multiples) * (least * tinyScale))
		case child > math.MaxFloat64:
			scaled[k] = t.huge[int(t.starts[tier-1])+node][k]
		default:
			scaled[k] = float64(child * scale) // the conversion forbids a fused multiply-add
		}
	}
}

func sum(l *line) float64 {
	return ((l[0] + l[1]) + (l[2] + l[3])) + ((l[4] + l[5]) + (l[6] + l[7]))
}

// Release drops the tree's memory without writing to it. Build must be called next.
func (t *Tree) Release() { *t = Tree{} }
