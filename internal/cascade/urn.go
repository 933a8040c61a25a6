package cascade

import (
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/intmap"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// A LevelUrn draws from the level form without replacement, and only reads it. It copies nothing but
// the total: it notes how many items it has taken from each level, and which entries it has
// moved into their gaps, as a sparse Fisher–Yates shuffle does.
type LevelUrn struct {
	left    scanner
	total   exact.Sum
	moved   intmap.Map
	taken   []uint32 // by id; 0 except at the ids in touched, up to its capacity
	touched []uint32
}

// Fill readies the urn for up to draws draws, in O(draws) time once its memory has grown.
func (u *LevelUrn) Fill(c *Levels, items *ledger.Ledger, draws int) {
	for _, id := range u.touched {
		u.taken[id] = 0
	}
	u.touched = mem.Reserve(u.touched[:0], draws)
	u.taken = mem.Reuse(u.taken, len(c.directory.levels))
	u.moved.Reset(draws)
	u.left = c.scanner(items)
	items.Total().CopyTo(&u.total)
	u.left.total = &u.total
	u.left.taken = u.taken
	u.left.moved = &u.moved
}

// Take draws one of the items left, of which there must be one, and removes it.
func (u *LevelUrn) Take(c *Levels, items *ledger.Ledger, src rand.Source) int {
	index, found := u.left.draw(c, items, src)
	u.total.Replace(items.Weights()[index], 0)
	u.left.positives--
	if found == noTile {
		u.left.head &^= 1 << (c.records[index].Place % headSize)
		return index
	}
	u.touched = append(u.touched, found.id)
	u.taken[found.id]++
	l := &c.directory.levels[found.id]
	last := u.left.entryAt(c, l.start+l.count-u.taken[found.id])
	u.moved.Set(int(found.position), last)
	return index
}

// A TreeUrn draws from the tree form without replacement, and only reads it. It keeps its own
// copies of just those lines that are over the items removed.
type TreeUrn struct {
	tree    *prefixTree
	weights []float64

	top     prefixLine
	copies  []lineCopy
	copyOf  []uint16 // by line: 1 + its place in copies, or 0; all 0 past its length too
	removed []int

	// Rarely, the shared lines cannot settle a draw. The urn then goes on with a whole tree of its own.
	hasOwn     bool
	ownTree    prefixTree
	ownWeights []float64
}

type lineCopy struct {
	prefixLine
	node    uint16
	removed uint8 // in a leaf, a bit for each part that is
}

// Fill readies the urn, in O(1) time once its memory has grown.
func (u *TreeUrn) Fill(c *Cascade, items *ledger.Ledger) {
	u.tree = &c.tree
	u.weights = items.Weights()
	u.top = c.tree.top
	u.hasOwn = false
	u.copyOf = mem.Reuse(u.copyOf, len(c.tree.lines))
}

// Empty lets go of the cascade, and must come before the next Fill.
func (u *TreeUrn) Empty() {
	for i := range u.copies {
		u.copyOf[u.copies[i].node] = 0
	}
	u.tree, u.weights = nil, nil
	u.copies, u.removed = u.copies[:0], u.removed[:0]
}

func (u *TreeUrn) line(node int) *prefixLine {
	if at := u.copyOf[node]; at != 0 {
		return &u.copies[at-1].prefixLine
	}
	return &u.tree.lines[node]
}

// copyFor returns the urn's copy of a line, whose sums the caller sets.
func (u *TreeUrn) copyFor(node int) *lineCopy {
	if u.copyOf[node] == 0 {
		u.copies = append(u.copies, lineCopy{node: uint16(node)})
		u.copyOf[node] = uint16(len(u.copies))
	}
	return &u.copies[u.copyOf[node]-1]
}

// Remove takes an item out.
func (u *TreeUrn) Remove(index int) {
	if u.hasOwn {
		u.ownWeights[index] = 0
		u.ownTree.update(u.ownWeights, index)
		return
	}
	t, topParts := u.tree, int(u.tree.topParts)
	u.removed = append(u.removed, index)
	parts := t.scaled(u.weights[index&^(fanOut-1):][:min(t.size, fanOut)])
	if len(t.lines) == 0 {
		for _, gone := range u.removed {
			parts[gone] = 0
		}
		u.top.accumulateArray(&parts)
		return
	}

	node := (len(t.lines) + index - topParts) / fanOut
	leaf := u.copyFor(node)
	leaf.removed |= 1 << (index % fanOut)
	for gone := leaf.removed; gone != 0; gone &= gone - 1 {
		parts[bits.TrailingZeros8(gone)] = 0
	}
	leaf.accumulateArray(&parts)
	for node >= topParts {
		node = (node - topParts) / fanOut
		u.resum(&u.copyFor(node).prefixLine, topParts+fanOut*node, fanOut)
	}
	u.resum(&u.top, 0, topParts)
}

// resum sets a line from the totals of n lines, from first on.
func (u *TreeUrn) resum(line *prefixLine, first, n int) {
	var parts [fanOut]float64
	for k := range n {
		parts[k] = u.line(first + k)[fanOut]
	}
	line.accumulateArray(&parts)
}

// Sample draws one of the items left, of which there must be one.
func (u *TreeUrn) Sample(src rand.Source) int {
	word := src.Uint64()
	if !u.hasOwn {
		if index, sure := u.filter(word); sure {
			return index
		}
		u.buildOwn()
	}
	return u.ownTree.choose(u.ownWeights, word, src)
}

// filter is prefixTree.filter, through the copies. It is in doubt if the items left weigh too
// little for the tree's scale.
func (u *TreeUrn) filter(word uint64) (index int, sure bool) {
	total := u.top[fanOut]
	offset, line := exact.Point(word, total), &u.top
	part := int(line.search(offset))
	node := part
	for node < len(u.copyOf) {
		offset -= line[part]
		line = u.line(node)
		part = int(line.search(offset))
		node = int(u.tree.topParts) + fanOut*node + part
	}
	return node - len(u.copyOf), exact.Inside(offset, line[part], line[part+1], total, treeRoundings)
}

func (u *TreeUrn) buildOwn() {
	n := min(len(u.weights), int(u.tree.size))
	u.ownWeights = append(u.ownWeights[:0], u.weights[:n]...)
	for _, gone := range u.removed {
		u.ownWeights[gone] = 0
	}
	u.ownTree.build(u.ownWeights, n)
	u.hasOwn = true
}
