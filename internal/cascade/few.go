package cascade

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

const fanOut = ledger.Line

// A line is either eight sums, or where each of those starts. search takes no start of -0,
// so the first weight, which may be that, has 0 added.
type line = [fanOut]float64

// prefixTree is rounded prefix sums over weights that the caller keeps. A change
// recomputes one line a tier, so nothing drifts.
//
//	size       top is over    lines has
//	4, 8       the weights    nothing
//	16         their pairs    nothing
//	to 64      lines of them  the sums under top, and the starts of each line of weights
//	to 256     lines of those the same, with the middle tier's sums and starts between
type prefixTree struct {
	top   line // starts
	total float64
	lines []line
	size  int // of the weights that it is over
}

const (
	pairs    = 2 * fanOut
	twoTiers = fanOut * fanOut
)

// Where the parts of lines begin.
const (
	topSums       = 0
	twoTierLeaves = 1
	middleSums    = 1
	middleStarts  = middleSums + fanOut
	leaves        = middleStarts + fanOut
)

// Each tier adds seven times at most, and a draw subtracts once.
const treeRoundings = 3 * fanOut

func linesFor(size int) int {
	switch {
	case size <= pairs:
		return 0
	case size <= twoTiers:
		return twoTierLeaves + size/fanOut
	}
	return leaves + size/fanOut
}

// accumulate sets starts from sums, and returns their total. It adds by pairs, since the
// next draw waits for the longest chain of additions.
func accumulate(starts, sums *line) float64 {
	return inline.Call(func() float64 {
		one := sums[0] + 0
		two := one + sums[1]
		four := two + (sums[2] + sums[3])
		third := sums[4] + sums[5]
		six := four + third
		starts[1], starts[2], starts[3], starts[4], starts[5], starts[6], starts[7] = one, two, two+sums[2], four, four+sums[4], six, six+sums[6]
		return four + (third + (sums[6] + sums[7]))
	})
}

// resum follows a change of one weight.
func (t *prefixTree) resum(weights []float64, i int) {
	switch top := &t.top; t.size {
	case ledger.HalfLine:
		t.resumHalfLine((*[ledger.HalfLine]float64)(weights))
	case fanOut:
		t.total = accumulate(top, (*line)(weights))
	case pairs:
		w := (*[pairs]float64)(weights)
		top[1] = w[0] + 0 + w[1]
		top[2] = top[1] + (w[2] + w[3])
		top[3] = top[2] + (w[4] + w[5])
		top[4] = top[3] + (w[6] + w[7])
		top[5] = top[4] + (w[8] + w[9])
		top[6] = top[5] + (w[10] + w[11])
		top[7] = top[6] + (w[12] + w[13])
		t.total = top[7] + (w[14] + w[15])
	default:
		k, lines := uint(i)/fanOut, t.lines
		sums, at := (*line)(weights[k*fanOut:k*fanOut+fanOut]), twoTierLeaves+k
		if t.size > twoTiers {
			above := &lines[middleSums+k/fanOut%fanOut]
			above[k%fanOut] = accumulate(&lines[leaves+k], sums)
			k = k / fanOut % fanOut
			sums, at = above, middleStarts+k
		}
		above := &lines[topSums]
		above[k%fanOut] = accumulate(&lines[at], sums)
		t.total = accumulate(top, above)
	}
}

// resumHalfLine is resum for the least size. The top's other starts stay past any point.
func (t *prefixTree) resumHalfLine(w *[ledger.HalfLine]float64) {
	one := w[0] + 0
	two := one + w[1]
	t.top[1], t.top[2], t.top[3], t.total = one, two, two+w[2], two+(w[2]+w[3])
}

// search returns the last part of a line that starts below a point, or else the first.
// It has no branch.
func search(starts *line, point float64) int {
	s, at := exact.BitsOf(starts), math.Float64bits(point)
	k := 2 * ((s[2]-at)>>63 + (s[4]-at)>>63 + (s[6]-at)>>63)
	return int(k+(s[k&6+1]-at)>>63) & 7
}

// choose returns what exact.Choose would, unless rounding leaves it in doubt.
func (t *prefixTree) choose(weights []float64, word uint64) (i int, sure bool) {
	return inline.Try(func() (i int, sure bool) {
		offset := exact.Point(word, t.total)
		i = search(&t.top, offset)
		offset -= t.top[i]
		if t.size == pairs {
			starts := [2]float64{0, weights[2*i]}
			k := exact.Bit(offset >= starts[1])
			i, offset = 2*i+k, offset-starts[k&1]
		} else if t.size > pairs {
			at := twoTierLeaves + i
			if t.size > twoTiers {
				starts := &t.lines[middleStarts+i]
				k := search(starts, offset)
				i, offset = fanOut*i+k, offset-starts[k]
				at = leaves + i
			}
			if uint(at) >= uint(len(t.lines)) { // rounding took the point past the last line
				return 0, false
			}
			starts := &t.lines[at]
			k := search(starts, offset)
			i, offset = fanOut*i+k, offset-starts[k]
		}
		return i, uint(i) < uint(len(weights)) && exact.Clear(offset, weights[i], t.total, treeRoundings)
	})
}

// build makes a tree over at least the first span weights.
func (t *prefixTree) build(weights []float64, span int) {
	t.size = ledger.RoundUp(span)
	t.lines = mem.Reuse(t.lines, linesFor(t.size))
	clear(t.lines)
	for k := ledger.HalfLine; k < fanOut; k++ {
		t.top[k] = math.MaxFloat64
	}
	t.resumAll(weights)
}

// resumAll follows a change of any weights.
func (t *prefixTree) resumAll(weights []float64) {
	for i := 0; i < t.size && (i == 0 || t.size > pairs); i += fanOut {
		t.resum(weights, i)
	}
}

// follow is resum for a change that may have moved the span of the weights.
func (t *prefixTree) follow(items *ledger.Ledger, weights []float64, span, changed int) {
	if span <= t.size && t.size <= len(weights) && (span > t.size/4 || t.size <= fanOut) {
		t.resum(weights, changed)
		return
	}
	if span <= t.size && !items.Reserved() {
		t.lines = nil
	}
	size := min(2*span+1, len(weights), maxFew)
	for _, shape := range [...]int{twoTiers, pairs, fanOut} { // room to grow, but in no slower a shape
		if span <= shape {
			size = min(size, shape)
		}
	}
	t.build(weights, size)
}

func (t *prefixTree) reserve(size int) { t.lines = mem.Reserve(t.lines, linesFor(size)) }

func (t *prefixTree) clone() prefixTree {
	return prefixTree{t.top, t.total, mem.WithLen(t.lines, len(t.lines)), t.size}
}
