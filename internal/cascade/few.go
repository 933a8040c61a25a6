package cascade

import (
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

const fanOut = ledger.Line

// A line is either eight sums, or where each of those starts.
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

// Each tier adds seven times, and a draw subtracts once.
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
	two := sums[0] + sums[1]
	four := two + (sums[2] + sums[3])
	third := sums[4] + sums[5]
	six := four + third
	starts[1], starts[2], starts[3], starts[4], starts[5], starts[6], starts[7] = sums[0], two, two+sums[2], four, four+sums[4], six, six+sums[6]
	return four + (third + (sums[6] + sums[7]))
}

// resum follows a change of one weight.
func (t *prefixTree) resum(weights []float64, i int) {
	switch top := &t.top; t.size {
	case ledger.HalfLine:
		w := (*[ledger.HalfLine]float64)(weights)
		top[1] = w[0]
		top[2] = top[1] + w[1]
		top[3] = top[2] + w[2]
		total := top[3] + w[3]
		top[4], top[5], top[6], top[7] = total, total, total, total
	case fanOut:
		accumulate(top, (*line)(weights))
	case pairs:
		w := (*[pairs]float64)(weights)
		top[1] = w[0] + w[1]
		top[2] = top[1] + (w[2] + w[3])
		top[3] = top[2] + (w[4] + w[5])
		top[4] = top[3] + (w[6] + w[7])
		top[5] = top[4] + (w[8] + w[9])
		top[6] = top[5] + (w[10] + w[11])
		top[7] = top[6] + (w[12] + w[13])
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
		accumulate(top, above)
	}
}

// search returns the last part of a line that starts at or below the point, and
// the point's offset there. It has no branch.
func search(starts *line, point float64) (k int, offset float64) {
	k = 2 * (exact.Bit(point >= starts[2]) + exact.Bit(point >= starts[4]) + exact.Bit(point >= starts[6]))
	k += exact.Bit(point >= starts[k&6+1])
	return k, point - starts[k&7]
}

// choose returns what exact.Choose would, unless rounding leaves it in doubt.
func (t *prefixTree) choose(weights []float64, word uint64) (i int, sure bool) {
	total := t.top[fanOut-1]
	switch {
	case t.size > pairs:
		total += t.lines[topSums][fanOut-1]
	case t.size == pairs:
		total += weights[pairs-1] + weights[pairs-2]
	case t.size == fanOut:
		total += weights[fanOut-1]
	}
	i, offset := search(&t.top, exact.Point(word, total))
	if t.size == pairs {
		starts := [2]float64{0, weights[2*i]}
		k := exact.Bit(offset >= starts[1])
		i, offset = 2*i+k, offset-starts[k&1]
	} else if t.size > pairs {
		var k int
		at := twoTierLeaves + i
		if t.size > twoTiers {
			k, offset = search(&t.lines[middleStarts+i], offset)
			i = fanOut*i + k
			at = leaves + i
		}
		if at >= len(t.lines) { // rounding took the point past the last line
			return 0, false
		}
		k, offset = search(&t.lines[at], offset)
		i = fanOut*i + k
	}
	return i, uint(i) < uint(len(weights)) && exact.Clear(offset, weights[i], total, treeRoundings)
}

// build makes a tree over at least the first span weights.
func (t *prefixTree) build(weights []float64, span int) {
	t.size = ledger.RoundUp(span)
	t.lines = mem.Reuse(t.lines, linesFor(t.size))
	clear(t.lines)
	t.resumAll(weights)
}

// resumAll follows a change of any weights.
func (t *prefixTree) resumAll(weights []float64) {
	for i := 0; i < t.size && (i == 0 || t.size > pairs); i += fanOut {
		t.resum(weights, i)
	}
}

// follow is resum for a change that may have moved the span of the weights.
func (t *prefixTree) follow(book *ledger.Ledger, weights []float64, span, changed int) {
	if span <= t.size && t.size <= len(weights) && (span > t.size/4 || t.size <= fanOut) {
		t.resum(weights, changed)
		return
	}
	if span <= t.size && !book.Reserved() {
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
	return prefixTree{t.top, mem.WithLen(t.lines, len(t.lines)), t.size}
}
