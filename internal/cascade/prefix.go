package cascade

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// A prefixTree is rounded prefix sums over weights that the caller keeps. It is the filter of
// a choice: it finds the item that a word chooses, unless rounding leaves that in doubt.
//
// The nodes are numbered tier by tier, as in a heap: first the lines, and then the weights. The
// top line has nodes 0 to topParts-1 under it, and line i has the eight from topParts + 8i.
// For 128 weights:
//
//	top        0 1                      topParts is 2
//	lines      2 … 9   10 … 17          the parts of lines 0 and 1
//	weights    18 … 25   …   138 … 145  the parts of lines 2 to 17, which are the leaves
//
// Invariants:
//   - Every weight from size on is 0.
//   - Each line has the prefix sums of its parts, as accumulate rounds them. A part is a weight
//     times the scale, or the total of a line. A change recomputes one line in each tier from
//     its parts, so nothing drifts.
//   - The total is 0, or it is finite and at least minTotal.
type prefixTree struct {
	top      prefixLine
	lines    []prefixLine
	size     uint16 // a power of two
	last     uint16 // the weight that was changed last
	topParts uint8  // 2, 4 or 8
	scale    scale
	wait     uint8 // changes until a scaled tree tries to do without its scale
}

// A prefixLine has the sum of its first k parts at k. So it starts with +0, and ends with its total.
type prefixLine [fanOut + 1]float64

const (
	fanOut   = 8
	halfLine = fanOut / 2

	// A fifth tier would leave draws at less than a third of the speed of a table.
	maxTreeTiers = 4
	maxTreeSize  = 1 << (3 * maxTreeTiers)

	// A weight is rounded once by its scale, and at most four times in each tier. A point is
	// rounded by one subtraction in each tier.
	treeRoundings = 1 + 5*maxTreeTiers
)

// The tree reads the ledger's weights a whole line at a time, so they must come in such lines.
var _, _ = [fanOut]byte([ledger.Line]byte{}), [halfLine]byte([ledger.HalfLine]byte{})

// A scale is a factor on all the weights, which keeps their total in range.
type scale uint8

const (
	unscaled scale = iota
	scaledUp
	scaledDown
)

var factors = [...]float64{
	unscaled:   1,
	scaledUp:   0x1p120,           // lifts the least weight, 2^-1074, above minTotal
	scaledDown: 0.5 / maxTreeSize, // brings any total under MaxFloat64
}

const (
	// From minTotal up, the absolute part of the filter's margin, 2^-1022, is at most 2^-52 of
	// the total. So the filter is nearly always sure.
	minTotal = exact.MinOrdinary

	// A new scale costs a pass over all the lines, which this many changes help to pay for.
	scaleWait = math.MaxUint8
)

func (t *prefixTree) total() float64 { return t.top[fanOut] }
func (t *prefixTree) isScaled() bool { return t.scale != unscaled }

// choose returns what exact.Choose would for a word.
func (t *prefixTree) choose(weights []float64, word uint64, src rand.Source) int {
	if index, sure := t.filter(weights, word); sure {
		return index
	}
	return t.chooseExactly(weights, word, src)
}

func (t *prefixTree) chooseExactly(weights []float64, word uint64, src rand.Source) int {
	return exact.Choose(weights[:min(len(weights), int(t.size))], word, src)
}

// filter is choose, unless rounding leaves the choice in doubt.
func (t *prefixTree) filter(weights []float64, word uint64) (index int, sure bool) {
	return inline.Try(func() (int, bool) {
		if t.isSurelyLast(weights, word) {
			return int(t.last), true
		}
		offset := exact.Point(word, t.total())
		line, lines := &t.top, t.lines
		part := line.search(offset)
		node := part
		for node < uint(len(lines)) {
			offset -= line[part&7]
			line = &lines[node]
			part = line.search(offset)
			node = uint(t.topParts) + fanOut*node + part
		}
		return int(node) - len(lines), exact.Inside(offset, line[part&7], line[part&7+1], t.total(), treeRoundings)
	})
}

// isSurelyLast reports whether the weight that was changed last is so much of the total that a
// word must choose it. If the others come to less than 1/64, then any U from 1/64 to 63/64 does.
//
// A program that keeps drawing and changing one dominant item would otherwise wait for each
// search, and each search for the change before it. This branch lets the CPU run ahead of both.
func (t *prefixTree) isSurelyLast(weights []float64, word uint64) bool {
	const sixtyFourth = 1 << 58
	return t.lastDominates(weights) && word-sixtyFourth < 62*sixtyFourth
}

func (t *prefixTree) lastDominates(weights []float64) bool {
	const share = 0.985 // more than 63/64, by far more than the total's rounding
	return int(t.last) < len(weights) && weights[t.last] > share*t.total() && !t.isScaled()
}

// inDoubt stands in a batch for a choice that the filter has left open.
const inDoubt = -1

// chooseAll sets dst[i] to the choice that starts with words[i].
func (t *prefixTree) chooseAll(weights []float64, words []uint64, src rand.Source, dst []int) {
	dst = dst[:len(words)]
	t.filterAll(weights, words, dst)
	for i, index := range dst {
		if index == inDoubt {
			dst[i] = t.chooseExactly(weights, words[i], src)
		}
	}
}

// filterEach sets dst[i] to what filter gives for words[i], or to inDoubt. filterAll does the same,
// in assembly if it can. The two may differ in what they doubt, but never in the choices that follow.
func (t *prefixTree) filterEach(weights []float64, words []uint64, dst []int) {
	dst = dst[:len(words)]
	for i, word := range words {
		index, sure := t.filter(weights, word)
		if !sure {
			index = inDoubt
		}
		dst[i] = index
	}
}

// search returns the last part that starts below a point, or else the first. It has no branch.
// Floats from +0 up are in the order of their bits, so the sign of a difference compares them.
func (l *prefixLine) search(point float64) uint {
	starts, at := exact.BitsOf((*[fanOut]float64)(l[:])), math.Float64bits(point)
	pair := 2 * ((starts[2]-at)>>63 + (starts[4]-at)>>63 + (starts[6]-at)>>63)
	return uint(pair + (starts[pair&6+1]-at)>>63)
}

// accumulate sets a line from its parts. It adds by pairs, because the next draw waits for the
// longest chain of additions.
//
// search compares floats by their bits, which fails for -0. The ledger stores a weight of zero
// as -0, so we add 0 to the first part to make it +0.
func (l *prefixLine) accumulate(a, b, c, d, e, f, g, h float64) {
	inline.Do(func() {
		one := a + 0
		two := one + b
		four := two + (c + d)
		six := four + (e + f)
		l[1] = one
		l[2] = two
		l[3] = two + c
		l[4] = four
		l[5] = four + e
		l[6] = six
		l[7] = six + g
		l[8] = four + ((e + f) + (g + h))
	})
}

func (l *prefixLine) accumulateArray(p *[fanOut]float64) {
	inline.Run(func() { l.accumulate(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]) })
}

// accumulateHalf is accumulate for a line of four parts. The starts after theirs stay at +Inf.
func (l *prefixLine) accumulateHalf(a, b, c, d float64) {
	one := a + 0
	two := one + b
	l[1] = one
	l[2] = two
	l[3] = two + c
	l[4] = two + (c + d)
	l[8] = l[4]
}

// update follows a change of one weight.
func (t *prefixTree) update(weights []float64, index int) {
	if t.isScaled() || t.size == halfLine {
		t.resumScaled(weights, index)
	} else {
		t.resumUnscaled(weights, index)
	}
	t.wait -= uint8(exact.Bit(t.isScaled()))
	total := t.total()
	switch {
	case t.isScaled() && t.wait == 0, total > math.MaxFloat64:
		t.rescale(weights)
	case total < minTotal && (total > 0 || t.scale == scaledDown): // scaledDown may round weights to 0
		t.rescale(weights)
	}
}

// rescale recomputes every line, with no scale if that leaves the total in range.
func (t *prefixTree) rescale(weights []float64) {
	t.resumAll(weights, unscaled)
	switch total := t.total(); {
	case total > math.MaxFloat64:
		t.resumAll(weights, scaledDown)
	case total > 0 && total < minTotal:
		t.resumAll(weights, scaledUp)
	}
}

func (t *prefixTree) resumAll(weights []float64, s scale) {
	t.scale = s
	t.wait = scaleWait
	if len(t.lines) == 0 {
		if len(weights) > 0 {
			t.resumScaled(weights, 0)
		}
		return
	}
	firstLeaf := len(t.lines) - int(t.size)/fanOut
	for leaf := range min(int(t.size), len(weights)) / fanOut {
		w := (*[fanOut]float64)(weights[leaf*fanOut:])
		if t.isScaled() {
			scaled := t.scaled(w[:])
			w = &scaled
		}
		t.lines[firstLeaf+leaf].accumulateArray(w)
	}
	for node := firstLeaf - 1; node >= 0; node-- {
		t.lines[node].accumulateLines(t.lines[int(t.topParts)+fanOut*node:])
	}
	t.resumTop()
}

func (t *prefixTree) scaled(weights []float64) (scaled [fanOut]float64) {
	for k, w := range weights {
		scaled[k] = float64(w * factors[t.scale]) // the conversion forbids a fused multiply-add
	}
	return scaled
}

// resumScaled recomputes the lines over a weight, in a tree of any size and scale.
func (t *prefixTree) resumScaled(weights []float64, index int) {
	scaled := t.scaled(weights[index&^(fanOut-1):][:min(t.size, fanOut)])
	if t.size == halfLine {
		t.resumHalfLine(scaled[:], index)
	} else {
		t.resum(&scaled, index)
	}
}

// resumHalfLine is resumScaled for a tree of the least size and no scale.
func (t *prefixTree) resumHalfLine(w []float64, index int) {
	_ = w[3]
	t.last = uint16(index)
	t.top.accumulateHalf(w[0], w[1], w[2], w[3])
}

// resumUnscaled is resumScaled for any larger tree with no scale.
func (t *prefixTree) resumUnscaled(weights []float64, index int) {
	first := uint(index) &^ (fanOut - 1)
	t.resum((*[fanOut]float64)(weights[first:first+fanOut]), index)
}

// resum recomputes the lines over a weight, given the parts of its leaf.
func (t *prefixTree) resum(w *[fanOut]float64, index int) {
	t.last = uint16(index)
	lines, topParts := t.lines, uint(t.topParts)
	if len(lines) == 0 {
		t.top.accumulateArray(w)
		return
	}
	node := (uint(len(lines)+index) - topParts) / fanOut
	lines[node].accumulateArray(w)
	for node >= topParts {
		node = (node - topParts) / fanOut
		first := topParts + fanOut*node
		lines[node].accumulateLines(lines[first : first+fanOut])
	}
	t.resumTop()
}

// accumulateLines is accumulate for the totals of the first eight lines.
func (l *prefixLine) accumulateLines(lines []prefixLine) {
	inline.Run(func() {
		const end = fanOut
		p := (*[fanOut]prefixLine)(lines)
		l.accumulate(p[0][end], p[1][end], p[2][end], p[3][end], p[4][end], p[5][end], p[6][end], p[7][end])
	})
}

func (t *prefixTree) resumTop() {
	inline.Call(func() bool {
		const end = fanOut
		switch t.topParts {
		case fanOut:
			t.top.accumulateLines(t.lines)
		case halfLine:
			p := (*[halfLine]prefixLine)(t.lines)
			t.top.accumulateHalf(p[0][end], p[1][end], p[2][end], p[3][end])
		default:
			p := (*[2]prefixLine)(t.lines)
			t.top[1] = p[0][end]
			t.top[2] = p[0][end] + p[1][end]
			t.top[end] = t.top[2]
		}
		return true
	})
}

// shapeFor returns the size of a tree over n weights, the parts of its top, and its other lines.
func shapeFor(n int) (size, topParts, lines int) {
	size = 1 << bits.Len(uint(max(n, halfLine)-1))
	topParts = size
	for topParts > fanOut {
		topParts /= fanOut
		lines += topParts
	}
	return size, topParts, lines
}

// build makes a tree over the first n weights, and reuses memory.
func (t *prefixTree) build(weights []float64, n int) {
	size, topParts, lines := shapeFor(n)
	t.size = uint16(size)
	t.topParts = uint8(topParts)
	t.lines = mem.Reuse(t.lines, lines)
	clear(t.lines)
	// No point gets to a part that the top line does not have.
	for part := 1; part < fanOut; part++ {
		t.top[part] = math.Inf(1)
	}
	t.top[fanOut] = 0
	t.rescale(weights)
}

// isTooLargeFor reports whether a tree over n weights had better be built afresh. It then gets
// a quarter of its size, and so can double before it is too large again.
func (t *prefixTree) isTooLargeFor(n int) bool { return t.size > fanOut && n <= int(t.size)/4 }

// trim gives back the memory of lines that a tree over n weights would not need. A tree that
// is larger than that must not be in use.
func (t *prefixTree) trim(n int) {
	if _, _, room := shapeFor(min(n, maxTreeSize)); cap(t.lines) > max(2*room, fanOut) {
		t.lines = mem.WithCap(t.lines, room)
	}
}

// reserve makes room for a tree over n weights, or over any fewer.
func (t *prefixTree) reserve(n int) {
	_, _, lines := shapeFor(n)
	t.lines = mem.Reserve(t.lines, lines)
}

func (t *prefixTree) clone() prefixTree {
	clone := *t
	clone.lines = mem.WithLen(t.lines, len(t.lines))
	return clone
}
