// Package prefix is a tree of rounded prefix sums, which makes exact choices among a few thousand
// weights at most. The Log Cascade and the draws without replacement use it.
package prefix

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
)

// A Tree is rounded prefix sums over weights that the caller keeps. It is the filter of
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
//   - Every weight from size on is 0. The weights may also end before size, and the others count as 0.
//   - Each line has the prefix sums of its parts, as accumulate rounds them. A part is a weight
//     times the scale, or the total of a line. A change recomputes one line in each tier from
//     its parts, so nothing drifts.
//   - The total is 0, or it is finite and at least minTotal.
type Tree struct {
	top      line
	lines    []line
	size     uint16 // a power of two
	latest   uint16 // the weight that was changed last
	topParts uint8  // 2, 4 or 8
	scale    scale
	wait     uint8 // changes until a scaled tree tries to do without its scale
}

// A line has the sum of its first k parts at k. So it starts with +0, and ends with its total.
type line [FanOut + 1]float64

const (
	// FanOut is the number of parts in a line. The weights must come in whole lines, or be one MinSize.
	FanOut = 8
	// MinSize is the size of the least tree.
	MinSize = FanOut / 2

	// A fifth tier would be slower than a cascade.
	maxTiers = 4
	// MaxSize is the most weights that a tree is over.
	MaxSize = 1 << (3 * maxTiers)

	// A weight is rounded once by its scale, and at most four times in each tier. A point is
	// rounded by one subtraction in each tier.
	roundings = 1 + 5*maxTiers
)

// A scale is a factor on all the weights, which keeps their total in range.
type scale uint8

const (
	unscaled scale = iota
	scaledUp
	scaledDown
)

var factors = [...]float64{
	unscaled:   1,
	scaledUp:   0x1p120,       // lifts the least weight, 2^-1074, above minTotal
	scaledDown: 0.5 / MaxSize, // brings any total under MaxFloat64
}

const (
	// From minTotal up, the absolute part of the filter's margin, 2^-1022, is at most 2^-52 of
	// the total. So the filter is nearly always sure.
	minTotal = exact.MinWithNormalULP

	// ScaleRetryInterval is how many changes a tree keeps a scale for. They pay for the pass over all its
	// lines that tries to do without, if it has no more than twice as many weights.
	ScaleRetryInterval = math.MaxUint8
)

// Size returns the number of weights that the tree has room for.
func (t *Tree) Size() int { return int(t.size) }

// Total returns about the sum of the weights, times the scale. It is 0 only if they all are.
func (t *Tree) Total() float64 { return t.top[FanOut] }

// ErrorBound returns more than any sum in the tree, or any point, is off by.
func (t *Tree) ErrorBound() float64 { return exact.ErrorBound(t.Total(), roundings) }

// IsScaled reports whether the scale is other than 1.
func (t *Tree) IsScaled() bool { return t.scale != unscaled }

// Choose returns what exact.Choose would for a word.
func (t *Tree) Choose(weights []float64, word uint64, src rand.Source) int {
	if index, sure := t.Filter(weights, word); sure {
		return index
	}
	return t.ChooseExactly(weights, word, src)
}

// ChooseExactly is Choose, without the filter.
func (t *Tree) ChooseExactly(weights []float64, word uint64, src rand.Source) int {
	return exact.Choose(weights[:min(len(weights), int(t.size))], word, src)
}

// Filter is Choose, unless rounding leaves the choice in doubt.
func (t *Tree) Filter(weights []float64, word uint64) (index int, sure bool) {
	return inline.PairNested(func() (int, bool) {
		if t.isSurelyLatest(weights, word) {
			return int(t.latest), true
		}
		return t.Search(word)
	})
}

// Search is Filter, without its short way for a weight that has just changed.
func (t *Tree) Search(word uint64) (index int, sure bool) {
	return inline.Pair(func() (int, bool) {
		offset := exact.Point(word, t.Total())
		l, lines := &t.top, t.lines
		var part uint
		if t.topParts == 2 { // one comparison, which saves a fifth of a draw among 16 weights
			part = uint(exact.BoolToInt(offset > l[1]))
		} else {
			part = l.search(offset)
		}
		node := part
		for node < uint(len(lines)) {
			offset -= l[part&7]
			l = &lines[node]
			part = l.search(offset)
			node = uint(t.topParts) + FanOut*node + part
		}
		return int(node) - len(lines), exact.IsSafelyInside(offset, l[part&7], l[part&7+1], t.Total(), roundings)
	})
}

// firstLeaf returns the node of the first leaf, in a tree that has more lines than its top.
func (t *Tree) firstLeaf() int { return len(t.lines) - int(t.size/FanOut) }

// isSurelyLatest reports whether the weight that was changed last is so much of the total that a
// word must choose it. If the others come to less than 1/64, then any U from 1/64 to 63/64 does.
//
// A program that keeps drawing and changing one dominant item would otherwise wait for each
// search, and each search for the change before it. This branch lets the CPU run ahead of both.
func (t *Tree) isSurelyLatest(weights []float64, word uint64) bool {
	const sixtyFourth = 1 << 58
	return t.latestDominates(weights) && word-sixtyFourth < 62*sixtyFourth
}

func (t *Tree) latestDominates(weights []float64) bool {
	const share = 0.985 // more than 63/64, by far more than the total's rounding
	return int(t.latest) < len(weights) && weights[t.latest] > share*t.Total() && !t.IsScaled()
}

// inDoubt stands in a batch for a choice that the filter has left open.
const inDoubt = -1

// ChooseAll sets dst[i] to the choice that starts with words[i].
func (t *Tree) ChooseAll(weights []float64, words []uint64, src rand.Source, dst []int) {
	dst = dst[:len(words)]
	t.filterAll(weights, words, dst)
	for i, index := range dst {
		if index == inDoubt {
			dst[i] = t.ChooseExactly(weights, words[i], src)
		}
	}
}

// filterEach sets dst[i] to what Filter gives for words[i], or to inDoubt. filterAll does the same,
// in assembly if it can. The two may differ in what they doubt, but never in the choices that follow.
func (t *Tree) filterEach(weights []float64, words []uint64, dst []int) {
	dst = dst[:len(words)]
	for i, word := range words {
		index, sure := t.Filter(weights, word)
		if !sure {
			index = inDoubt
		}
		dst[i] = index
	}
}

// search returns the last part that starts below a point, or else the first. It has no branch, and
// no comparison waits for another. Floats from +0 up are in the order of their bits.
func (l *line) search(point float64) uint {
	return inline.ValueNested(func() uint {
		// Two counts, so that each chain of additions is half as long.
		starts, at := exact.BitsOf((*[FanOut]float64)(l[:])), math.Float64bits(point)
		odd := exact.CountIfLess(0, starts[1], at)
		even := exact.CountIfLess(0, starts[2], at)
		odd = exact.CountIfLess(odd, starts[3], at)
		even = exact.CountIfLess(even, starts[4], at)
		odd = exact.CountIfLess(odd, starts[5], at)
		even = exact.CountIfLess(even, starts[6], at)
		odd = exact.CountIfLess(odd, starts[7], at)
		return uint(odd + even)
	})
}

// accumulate sets a line from its parts. It adds by pairs, because the next draw waits for the
// longest chain of additions.
//
// search compares floats by their bits, which fails for -0. The ledger stores a weight of zero
// as -0, so we add 0 to the first part to make it +0.
func (l *line) accumulate(a, b, c, d, e, f, g, h float64) {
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

func (l *line) accumulateArray(p *[FanOut]float64) {
	inline.DoNested(func() { l.accumulate(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]) })
}

// accumulateHalf is accumulate for a line of four parts. The starts after theirs stay at +Inf.
func (l *line) accumulateHalf(a, b, c, d float64) {
	one := a + 0
	two := one + b
	l[1] = one
	l[2] = two
	l[3] = two + c
	l[4] = two + (c + d)
	l[8] = l[4]
}

// Update follows a change of one weight. A removal may have shrunk weights so that they end before
// index. The tree is then summed afresh, which costs no more than the shrinking did.
func (t *Tree) Update(weights []float64, index int) {
	switch {
	case index >= len(weights):
		t.Build(weights, t.Size())
	case t.IsScaled():
		t.resumScaled(weights, index)
		t.wait--
	case t.size == MinSize:
		t.ResumHalfLine(weights, index)
	default:
		t.ResumUnscaled(weights, index)
	}
	// A total of 0 is right as it is, unless scaledDown has rounded all the weights away.
	total := t.Total()
	tooSmall := total < minTotal && (total > 0 || t.scale == scaledDown)
	if tooSmall || total > math.MaxFloat64 || t.wait == 0 {
		t.Rescale(weights)
	}
}

// Rescale recomputes every line, with no scale if that leaves the total in range.
func (t *Tree) Rescale(weights []float64) {
	t.resumAll(weights, unscaled)
	switch total := t.Total(); {
	case total > math.MaxFloat64:
		t.resumAll(weights, scaledDown)
	case total > 0 && total < minTotal:
		t.resumAll(weights, scaledUp)
	}
}

func (t *Tree) resumAll(weights []float64, s scale) {
	t.scale = s
	t.wait = ScaleRetryInterval
	if len(t.lines) == 0 {
		if len(weights) > 0 {
			t.resumScaled(weights, 0)
		}
		return
	}
	firstLeaf := t.firstLeaf()
	for leaf := range min(int(t.size), len(weights)) / FanOut {
		w := (*[FanOut]float64)(weights[leaf*FanOut:])
		if t.IsScaled() {
			scaled := t.scaled(w[:])
			w = &scaled
		}
		t.lines[firstLeaf+leaf].accumulateArray(w)
	}
	for node := firstLeaf - 1; node >= 0; node-- {
		t.lines[node].accumulateLines(t.lines[int(t.topParts)+FanOut*node:])
	}
	t.resumTop()
}

func (t *Tree) scaled(weights []float64) (scaled [FanOut]float64) {
	for k, w := range weights {
		scaled[k] = float64(w * factors[t.scale]) // the conversion forbids a fused multiply-add
	}
	return scaled
}

// resumScaled recomputes the lines over a weight, in a tree of any size and scale.
func (t *Tree) resumScaled(weights []float64, index int) {
	scaled := t.scaled(weights[index&^(FanOut-1):][:min(t.size, FanOut)])
	if t.size == MinSize {
		t.ResumHalfLine(scaled[:], index)
	} else {
		t.resum(&scaled, index)
	}
}

// ResumHalfLine is Update for a tree of the least size with no scale, if the total stays in range.
func (t *Tree) ResumHalfLine(w []float64, index int) {
	_ = w[3]
	t.latest = uint16(index)
	t.top.accumulateHalf(w[0], w[1], w[2], w[3])
}

// ResumUnscaled is ResumHalfLine for any larger tree.
func (t *Tree) ResumUnscaled(weights []float64, index int) {
	first := uint(index) &^ (FanOut - 1)
	t.resum((*[FanOut]float64)(weights[first:first+FanOut]), index)
}

// resum recomputes the lines over a weight, given the parts of its leaf.
func (t *Tree) resum(w *[FanOut]float64, index int) {
	t.latest = uint16(index)
	lines, topParts := t.lines, uint(t.topParts)
	if len(lines) == 0 {
		t.top.accumulateArray(w)
		return
	}
	node := (uint(len(lines)+index) - topParts) / FanOut
	lines[node].accumulateArray(w)
	for node >= topParts {
		node = (node - topParts) / FanOut
		first := topParts + FanOut*node
		lines[node].accumulateLines(lines[first : first+FanOut])
	}
	t.resumTop()
}

// accumulateLines is accumulate for the totals of the first eight lines.
func (l *line) accumulateLines(lines []line) {
	inline.DoNested(func() {
		const end = FanOut
		p := (*[FanOut]line)(lines)
		l.accumulate(p[0][end], p[1][end], p[2][end], p[3][end], p[4][end], p[5][end], p[6][end], p[7][end])
	})
}

func (t *Tree) resumTop() {
	inline.Value(func() bool { // Call, and so a result, because there is a Run and a Do within
		const end = FanOut
		switch t.topParts {
		case FanOut:
			t.top.accumulateLines(t.lines)
		case MinSize:
			p := (*[MinSize]line)(t.lines)
			t.top.accumulateHalf(p[0][end], p[1][end], p[2][end], p[3][end])
		default:
			p := (*[2]line)(t.lines)
			t.top[1] = p[0][end]
			t.top[2] = p[0][end] + p[1][end]
			t.top[end] = t.top[2]
		}
		return true
	})
}

// SizeFor returns the Size of a tree over n weights.
func SizeFor(n int) int { return 1 << bits.Len(uint(max(n, MinSize)-1)) }

// shapeFor returns the size of a tree over n weights, the parts of its top, and its other lines.
func shapeFor(n int) (size, topParts, lines int) {
	size = SizeFor(n)
	topParts = size
	for topParts > FanOut {
		topParts /= FanOut
		lines += topParts
	}
	return size, topParts, lines
}

// Build makes a tree over the first n weights, and reuses memory.
func (t *Tree) Build(weights []float64, n int) {
	size, topParts, lines := shapeFor(n)
	t.size = uint16(size)
	t.topParts = uint8(topParts)
	t.lines = mem.Reuse(t.lines, lines)
	clear(t.lines)
	// No point gets to a part that the top line does not have.
	for part := 1; part < FanOut; part++ {
		t.top[part] = math.Inf(1)
	}
	t.top[FanOut] = 0
	t.Rescale(weights)
}

// IsTooLargeFor reports whether a tree over n weights had better be built afresh. The new tree
// fits n. So n must halve before that one is too large.
func (t *Tree) IsTooLargeFor(n int) bool { return t.size > FanOut && n <= int(t.size)/4 }

// Trim gives back the memory of lines that a tree over n weights would not need. A tree that
// is larger than that must not be in use.
func (t *Tree) Trim(n int) {
	if _, _, room := shapeFor(min(n, MaxSize)); cap(t.lines) > max(2*room, FanOut) {
		t.lines = mem.WithCap(t.lines, room)
	}
}

// Reserve makes room for a tree over n weights, or over any fewer.
func (t *Tree) Reserve(n int) {
	_, _, lines := shapeFor(n)
	t.lines = mem.Reserve(t.lines, lines)
}

// CopyTo makes c an independent copy of t, and reuses its memory.
func (t *Tree) CopyTo(c *Tree) {
	lines := mem.Reuse(c.lines, len(t.lines))
	copy(lines, t.lines)
	*c = *t
	c.lines = lines
}
