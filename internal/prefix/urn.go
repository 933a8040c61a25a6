package prefix

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

// An Urn draws from a Tree without replacement, and only reads it. It keeps its own
// copies of just those lines that are over the items removed.
type Urn struct {
	tree    *Tree
	weights []float64

	top     line
	copies  []lineCopy
	copyOf  []uint16 // by line: 1 + its place in copies, or 0; all 0 past its length too
	removed []int

	// Rarely, the shared lines cannot settle a draw. The urn then goes on with a whole tree of its own.
	hasOwn     bool
	ownTree    Tree
	ownWeights []float64
}

type lineCopy struct {
	line
	node    uint16
	removed uint8 // in a leaf, a bit for each part that is
}

// Fill readies the urn, in O(1) time once its memory has grown.
func (u *Urn) Fill(t *Tree, weights []float64) {
	u.tree = t
	u.weights = weights
	u.top = t.top
	u.hasOwn = false
	u.copyOf = mem.Reuse(u.copyOf, len(t.lines))
}

// Empty lets go of the tree, and must come before the next Fill.
func (u *Urn) Empty() {
	for i := range u.copies {
		u.copyOf[u.copies[i].node] = 0
	}
	u.tree, u.weights = nil, nil
	u.copies, u.removed = u.copies[:0], u.removed[:0]
}

func (u *Urn) line(node int) *line {
	if at := u.copyOf[node]; at != 0 {
		return &u.copies[at-1].line
	}
	return &u.tree.lines[node]
}

// copyFor returns the urn's copy of a line, whose sums the caller sets.
func (u *Urn) copyFor(node int) *lineCopy {
	if u.copyOf[node] == 0 {
		u.copies = append(u.copies, lineCopy{node: uint16(node)})
		u.copyOf[node] = uint16(len(u.copies))
	}
	return &u.copies[u.copyOf[node]-1]
}

// Remove takes an item out.
func (u *Urn) Remove(index int) {
	if u.hasOwn {
		u.ownWeights[index] = 0
		u.ownTree.Update(u.ownWeights, index)
		return
	}
	t, topParts := u.tree, int(u.tree.topParts)
	u.removed = append(u.removed, index)
	parts := t.scaled(u.weights[index&^(FanOut-1):][:min(t.size, FanOut)])
	if len(t.lines) == 0 {
		for _, gone := range u.removed {
			parts[gone] = 0
		}
		u.top.accumulateArray(&parts)
		return
	}

	node := (len(t.lines) + index - topParts) / FanOut
	leaf := u.copyFor(node)
	leaf.removed |= 1 << (index % FanOut)
	for gone := leaf.removed; gone != 0; gone &= gone - 1 {
		parts[bits.TrailingZeros8(gone)] = 0
	}
	leaf.accumulateArray(&parts)
	for node >= topParts {
		node = (node - topParts) / FanOut
		u.resum(&u.copyFor(node).line, topParts+FanOut*node, FanOut)
	}
	u.resum(&u.top, 0, topParts)
}

// resum sets a line from the totals of n lines, from first on.
func (u *Urn) resum(l *line, first, n int) {
	var parts [FanOut]float64
	for k := range n {
		parts[k] = u.line(first + k)[FanOut]
	}
	l.accumulateArray(&parts)
}

// Sample draws one of the items left, of which there must be one.
func (u *Urn) Sample(src rand.Source) int {
	word := src.Uint64()
	if !u.hasOwn {
		if index, sure := u.filter(word); sure {
			return index
		}
		u.buildOwn()
	}
	return u.ownTree.Choose(u.ownWeights, word, src)
}

// filter is Tree.Filter, through the copies. It is in doubt if the items left weigh too
// little for the tree's scale.
func (u *Urn) filter(word uint64) (index int, sure bool) {
	total := u.top[FanOut]
	offset, l := exact.Point(word, total), &u.top
	part := int(l.search(offset))
	node := part
	for node < len(u.copyOf) {
		offset -= l[part]
		l = u.line(node)
		part = int(l.search(offset))
		node = int(u.tree.topParts) + FanOut*node + part
	}
	return node - len(u.copyOf), exact.Inside(offset, l[part], l[part+1], total, roundings)
}

func (u *Urn) buildOwn() {
	n := min(len(u.weights), int(u.tree.size))
	u.ownWeights = append(u.ownWeights[:0], u.weights[:n]...)
	for _, gone := range u.removed {
		u.ownWeights[gone] = 0
	}
	u.ownTree.Build(u.ownWeights, n)
	u.hasOwn = true
}
