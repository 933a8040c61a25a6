package weighted

import (
	"math"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
)

// BinaryTree is a tree of partial sums, the smallest of the samplers. A draw takes
// exactly one random word, and gives each item its share to within 2⁻⁴⁵.
//
// Draws and changes take O(log n) time, whatever the weights. The zero value is an
// empty sampler.
type BinaryTree struct {
	items

	// Only every third level of the tree is stored. The eight nodes under a node
	// fill a cache line, and the six between are added up when needed.
	// tiers[0] is the ledger's weights, and the last tier starts with the root.
	tiers [][]float64

	// Where a node of tiers[t] overflows, huge[t] has its sum times hugeScale.
	huge [][]float64
}

// A line is the nodes three levels under one node.
type line = [ledger.Line]float64

// cachedItems is the size from which a tier is not expected to be in cache.
const cachedItems = 1 << 17

const (
	hugeScale = 0x1p-32 // brings the sum of MaxLen weights into range
	tinyRoot  = 0x1p-900
	tinyScale = 0x1p+900 // lifts a root below tinyRoot clear of the subnormals
)

// NewBinaryTree returns a BinaryTree that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewBinaryTree(weights []float64) (*BinaryTree, error) {
	return construct[BinaryTree](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (b *BinaryTree) Sample(src rand.Source) (index int, ok bool) {
	if b.book.Positives() == 0 {
		return -1, false
	}
	return b.pick(exact.OrGlobal(src).Uint64()), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (b *BinaryTree) SampleInto(src rand.Source, dst []int) (ok bool) {
	if b.book.Positives() == 0 {
		return false
	}
	var block wordBlock
	for len(dst) > 0 {
		words := block.read(src, len(dst))
		b.pickAll(words, dst[:len(words)])
		dst = dst[len(words):]
	}
	return true
}

// Update sets an item's weight. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (b *BinaryTree) Update(index int, weight float64) error {
	_, err := b.book.Update(index, weight)
	if err == nil {
		b.change(index)
	}
	return err
}

// Insert adds an item at the lowest free index.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (b *BinaryTree) Insert(weight float64) (index int, err error) {
	if index, err = b.book.Insert(weight); err == nil && !b.follow() {
		b.change(index)
	}
	return index, err
}

// Remove deletes an item and frees its index. It fails with [ErrNotFound].
func (b *BinaryTree) Remove(index int) error {
	_, err := b.book.Remove(index)
	if err == nil && !b.follow() {
		b.change(index)
	}
	return err
}

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (b *BinaryTree) Reset(weights []float64) error {
	return thenBuild(b.book.Reset(weights), b.build)
}

// UnmarshalBinary replaces all items by those of a snapshot.
// It fails with [ErrCorrupt].
func (b *BinaryTree) UnmarshalBinary(data []byte) error {
	return thenBuild(b.book.Restore(data), b.build)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (b *BinaryTree) Grow(n int) {
	b.book.Grow(n)
	b.follow()
}

// Clone returns an independent copy that draws as b does.
func (b *BinaryTree) Clone() *BinaryTree {
	c := &BinaryTree{items: items{b.book.Clone()}}
	c.follow()
	return c
}

// follow builds a new tree if the ledger's room has changed, and reports whether it did.
func (b *BinaryTree) follow() bool {
	n := b.book.Cap()
	if n == 0 || len(b.tiers) > 0 && len(b.tiers[0]) == n {
		return false
	}
	b.tiers, b.huge = [][]float64{b.book.Slots()}, [][]float64{nil}
	for n > 1 {
		n = (n + ledger.Line - 1) / ledger.Line
		padded := (n + ledger.Line - 1) / ledger.Line * ledger.Line
		b.tiers = append(b.tiers, make([]float64, padded))
		b.huge = append(b.huge, make([]float64, n))
	}
	b.sumAll()
	return true
}

func (b *BinaryTree) build() {
	if !b.follow() {
		b.sumAll()
	}
}

func (b *BinaryTree) sumAll() {
	for t := 1; t < len(b.tiers); t++ {
		for node := range b.huge[t] {
			b.tiers[t][node] = sum(b.under(t, node))
			if b.tiers[t][node] > math.MaxFloat64 {
				b.sumHuge(t, node)
			}
		}
	}
}

// change recomputes an item's ancestors from their children, so nothing drifts.
func (b *BinaryTree) change(node int) {
	for t := 1; t < len(b.tiers); t++ {
		node = int(uint(node) / ledger.Line)
		s := sum(b.under(t, node))
		b.tiers[t][node] = s
		if s > math.MaxFloat64 {
			b.sumHuge(t, node)
		}
	}
}

func (b *BinaryTree) sumHuge(t, node int) {
	scaled := b.scaledUnder(t, node, hugeScale)
	b.huge[t][node] = sum(&scaled)
}

func (b *BinaryTree) under(t, node int) *line {
	return (*line)(b.tiers[t-1][node*ledger.Line:])
}

func (b *BinaryTree) scaledUnder(t, node int, scale float64) (scaled line) {
	for k := range scaled {
		scaled[k] = b.scaled(t-1, node*ledger.Line+k, scale)
	}
	return scaled
}

func (b *BinaryTree) scaled(t, node int, scale float64) float64 {
	if s := b.tiers[t][node]; s <= math.MaxFloat64 {
		return float64(s * scale) // the conversion forbids a fused multiply-add
	}
	return b.huge[t][node]
}

func sum(l *line) float64 {
	return ((l[0] + l[1]) + (l[2] + l[3])) + ((l[4] + l[5]) + (l[6] + l[7]))
}

// pointBelow maps a word to [0, total].
func pointBelow(total float64, word uint64) float64 {
	return float64(float64(int64(word>>11)) * 0x1p-53 * total)
}

// step descends three levels at once: it returns the node of the line that the
// point falls in, and the point's offset there. That node is never of weight 0.
func step(l *line, point float64) (k int, rest float64) {
	var starts line
	starts[1], starts[2] = l[0], l[0]+l[1]
	starts[3], starts[4] = starts[2]+l[2], starts[2]+(l[2]+l[3])
	starts[5], starts[6] = starts[4]+l[4], starts[4]+(l[4]+l[5])
	starts[7] = starts[6] + l[6]
	k = (exact.Bit(point >= starts[1]) + exact.Bit(point >= starts[2])) +
		(exact.Bit(point >= starts[3]) + exact.Bit(point >= starts[4])) +
		(exact.Bit(point >= starts[5]) + exact.Bit(point >= starts[6]) + exact.Bit(point >= starts[7]))
	for l[k&7] == 0 { // rounding took the point past the last positive node
		k--
	}
	return k, point - starts[k&7]
}

// scale returns the factor that brings the root into the range of full precision.
func (b *BinaryTree) scale() float64 {
	switch root := b.tiers[len(b.tiers)-1][0]; {
	case root > math.MaxFloat64/2:
		return hugeScale
	case root < tinyRoot:
		return tinyScale
	}
	return 1
}

func (b *BinaryTree) pick(word uint64) (node int) {
	t, scale := len(b.tiers)-1, b.scale()
	point := pointBelow(b.scaled(t, 0, scale), word)
	for ; t > 0; t-- {
		if t == 2 && len(b.tiers[0]) > cachedItems { // all the node's leaves, so that the last two misses overlap
			kernel.Prefetch(&b.tiers[0][node*ledger.Line*ledger.Line], ledger.Line)
		}
		l := b.under(t, node)
		if scale != 1 {
			scaled := b.scaledUnder(t, node, scale)
			l = &scaled
		}
		var k int
		k, point = step(l, point)
		node = node*ledger.Line + k
	}
	return node
}

// pickAll descends a tier at a time for all the words, so that their misses
// overlap. It keeps the points in words.
func (b *BinaryTree) pickAll(words []uint64, nodes []int) {
	if b.scale() != 1 {
		for i, word := range words {
			nodes[i] = b.pick(word)
		}
		return
	}
	t := len(b.tiers) - 1
	for i, word := range words {
		nodes[i], words[i] = 0, math.Float64bits(pointBelow(b.tiers[t][0], word))
	}
	for ; t > 0; t-- {
		for i, node := range nodes {
			k, rest := step(b.under(t, node), math.Float64frombits(words[i]))
			nodes[i], words[i] = node*ledger.Line+k, math.Float64bits(rest)
			if t > 1 && len(b.tiers[t-2]) > cachedItems {
				kernel.Prefetch(&b.under(t-1, nodes[i])[0], 1)
			}
		}
	}
}
