package weighted

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/mem"
)

// sumTree is the nodes of a BinaryTree. Only every third level, a tier, is stored. The
// eight nodes under a node fill a cache line, and the six between are added up when needed.
type sumTree struct {
	leaves []float64 // tier 0: the ledger's slots
	nodes  []line    // tiers 1 and up; the last line starts with the root
	huge   []line    // where a node overflows, its sum times hugeScale; empty until one does

	top    int                  // the root's tier
	starts [maxTiers + 1]uint32 // by tier, in nodes
}

// A line is the nodes three levels under one node.
type line = [ledger.Line]float64

const (
	maxTiers = 10 // above MaxLen leaves

	// cachedLeaves is the number from which the lowest tiers are not expected to be in cache.
	cachedLeaves = 1 << 17

	hugeScale = 0x1p-32 // brings the sum of MaxLen weights into range
	tinyRoot  = 0x1p-900
	tinyScale = 0x1p+900 // lifts a root below tinyRoot clear of the subnormals
)

// follow builds a new tree if the ledger's room has changed, and reports whether it did.
func (s *sumTree) follow(items *ledger.Ledger) bool {
	if items.Cap() == len(s.leaves) {
		return false
	}
	if cap(items.Weights()) < cap(s.leaves) {
		s.nodes, s.huge = nil, nil
	}
	s.build(items)
	return true
}

// build sums all of the ledger's room, and reuses memory.
func (s *sumTree) build(items *ledger.Ledger) {
	items.PadToLine()
	s.leaves, s.top = items.Weights(), 0
	size := 0
	for n := len(s.leaves); n > 1; size += linesOf(n) {
		s.top++
		n, s.starts[s.top] = linesOf(n), uint32(size)
	}
	s.nodes, s.huge = mem.Reuse(s.nodes, size), s.huge[:0]
	if items.Reserved() {
		s.needHuge()
	}
	for t, n := 1, linesOf(len(s.leaves)); t <= s.top; t, n = t+1, linesOf(n) {
		tier := s.nodes[s.starts[t]:][:linesOf(n)]
		tier[len(tier)-1] = line{}
		for node := range uint(n) {
			total := sum(s.under(t, int(node)))
			if tier[node/ledger.Line][node%ledger.Line] = total; total > math.MaxFloat64 {
				s.sumHuge(t, int(node))
			}
		}
	}
}

func linesOf(nodes int) int { return (nodes + ledger.Line - 1) / ledger.Line }

func (s *sumTree) needHuge() {
	if len(s.huge) != len(s.nodes) {
		s.huge = mem.Reuse(s.huge, len(s.nodes))
	}
}

// change recomputes an item's ancestors from their children, so nothing drifts.
func (s *sumTree) change(item int) {
	node, nodes, total := uint(item)/ledger.Line, s.nodes, 0.0
	l := (*line)(s.leaves[node*ledger.Line : node*ledger.Line+ledger.Line])
	for _, start := range s.starts[1 : s.top+1] {
		total, l = sum(l), &nodes[uint(start)+node/ledger.Line]
		l[node%ledger.Line], node = total, node/ledger.Line
	}
	for t := 1; total > math.MaxFloat64 && t <= s.top; t++ {
		item /= ledger.Line
		s.sumHuge(t, item)
	}
}

// prefetch starts to load the ancestors that changes to these items would wait for.
func (s *sumTree) prefetch(items []int) {
	var nodes [mem.PrefetchBatch]int
	for k, item := range items {
		nodes[k] = int(uint(item) / (ledger.Line * ledger.Line))
	}
	mem.Prefetch(s.nodes, nodes[:len(items)])
}

func (s *sumTree) sumHuge(t, node int) {
	s.needHuge()
	scaled := s.scaledUnder(t, node, hugeScale)
	s.huge[int(s.starts[t])+node/ledger.Line][node%ledger.Line] = sum(&scaled)
}

// under returns the children of a node of tier t.
func (s *sumTree) under(t, node int) *line {
	if t == 1 {
		return (*line)(s.leaves[node*ledger.Line : node*ledger.Line+ledger.Line])
	}
	return &s.nodes[int(s.starts[t-1])+node]
}

func (s *sumTree) scaledUnder(t, node int, scale float64) (scaled line) {
	for k, child := range s.under(t, node) {
		if scaled[k] = float64(child * scale); child > math.MaxFloat64 { // the conversion forbids a fused multiply-add
			scaled[k] = s.huge[int(s.starts[t-1])+node][k]
		}
	}
	return scaled
}

func sum(l *line) float64 {
	return ((l[0] + l[1]) + (l[2] + l[3])) + ((l[4] + l[5]) + (l[6] + l[7]))
}

func (s *sumTree) root() float64 { return s.nodes[len(s.nodes)-1][0] }

// scale returns the factor that brings the root into the range of full precision.
func (s *sumTree) scale() float64 {
	switch root := s.root(); {
	case root > math.MaxFloat64/2:
		return hugeScale
	case root < tinyRoot:
		return tinyScale
	}
	return 1
}

// step descends three levels at once: it returns the node of a line that the point falls
// in, and the point's offset there. The point is in the scale of scaled, where a positive
// node may have become 0. The node is never one of weight 0, so its own line has a
// positive node too.
func step(l, scaled *line, point float64) (k int, rest float64) {
	var starts line
	starts[1], starts[2] = scaled[0], scaled[0]+scaled[1]
	starts[3], starts[4] = starts[2]+scaled[2], starts[2]+(scaled[2]+scaled[3])
	starts[5], starts[6] = starts[4]+scaled[4], starts[4]+(scaled[4]+scaled[5])
	starts[7] = starts[6] + scaled[6]
	k = (exact.Bit(point >= starts[1]) + exact.Bit(point >= starts[2])) +
		(exact.Bit(point >= starts[3]) + exact.Bit(point >= starts[4])) +
		(exact.Bit(point >= starts[5]) + exact.Bit(point >= starts[6]) + exact.Bit(point >= starts[7]))
	// Rounding may take the point past the last positive node. There is one, unless a change has
	// overtaken the draw.
	for l[k&7] == 0 && k > 0 {
		k--
	}
	return k, point - starts[k&7]
}

// pick returns the item at a fraction of the total, which must be positive.
func (s *sumTree) pick(u float64) int {
	scale, total := s.scale(), s.root()
	if scale != 1 {
		total = s.scaledUnder(s.top+1, 0, scale)[0]
	}
	return s.descend(float64(u*total), scale)
}

// descend returns the item at a point, which is in that scale.
func (s *sumTree) descend(point, scale float64) (node int) {
	for t := s.top; t > 0; t-- {
		if t == 2 && len(s.leaves) > cachedLeaves { // all the node's leaves, so that the last two misses overlap
			mem.PrefetchLines(&s.leaves[node*ledger.Line*ledger.Line], ledger.Line)
		}
		l := s.under(t, node)
		scaled := l
		if scale != 1 {
			copied := s.scaledUnder(t, node, scale)
			scaled = &copied
		}
		var k int
		k, point = step(l, scaled, point)
		node = node*ledger.Line + k
	}
	return node
}

// pickAll descends a tier at a time for all the words, so that their misses
// overlap. It keeps the points in words.
func (s *sumTree) pickAll(words []uint64, nodes []int) {
	if s.scale() != 1 {
		for i, word := range words {
			nodes[i] = s.pick(exact.Fraction(word))
		}
		return
	}
	for i, word := range words {
		nodes[i], words[i] = 0, math.Float64bits(exact.Point(word, s.root()))
	}
	for t := s.top; t > 0; t-- {
		prefetch := t > 1 && len(s.leaves)>>(3*(t-2)) > cachedLeaves
		for i, node := range nodes {
			l := s.under(t, node)
			k, rest := step(l, l, math.Float64frombits(words[i]))
			nodes[i], words[i] = node*ledger.Line+k, math.Float64bits(rest)
			if prefetch {
				mem.PrefetchLines(&s.under(t-1, nodes[i])[0], 1)
			}
		}
	}
}
