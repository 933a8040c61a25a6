package baseline

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
)

const (
	// countBits is the number of bits in a count of items, which is at most weighted.MaxLen.
	countBits = 30

	// maxSumBits is the number of bits in the sum of the mantissas of one group.
	maxSumBits = mantissaBits + countBits

	// maxGroups is the number of exponents that a weight or a sum of weights can have.
	maxGroups = exact.MaxSplitExp - exact.MinSplitExp + countBits + 2
)

// A layer partitions its children into groups, by the exponents of their weights.
//
// The children of layer 0 are the sampler's items, and their ids are the item indices. The children
// of any other layer are groups of the layer below, and their ids are positions in that layer's
// groups array.
type layer struct {
	records multiset.Index[packedFloat] // by id; a child of weight 0 is in no group
	mask    uint32                      // selects the id from a multiset entry
	groups  [maxGroups]*group           // by exp - exact.MinSplitExp; nil until first used
	roots   []*group                    // the groups that are roots, by descending exp
	dirty   []*group                    // the groups whose rounded sums are out of date
}

// A group holds the children of a layer whose weights have the same exponent. So the weights in a
// group differ by less than a factor of 2.
type group struct {
	exp       int
	sum       extFloat // the total weight of the children, rounded down
	children  []uint32 // multiset entries
	high, low uint64   // the 128-bit sum of the children's mantissas; exact, so it cannot drift
	isRoot    bool     // whether the group is in layer.roots
	isDirty   bool     // whether the group is in layer.dirty
}

// resize gives the layer records for n children, and widens the entries if the ids need more bits.
func (l *layer) resize(n int) {
	l.records = mem.WithLen(l.records, n)
	mask := multiset.MaskFor(n)
	if mask <= l.mask {
		return
	}
	for _, g := range l.groups {
		if g != nil {
			multiset.Widen(g.children, l.mask, mask)
		}
	}
	l.mask = mask
}

// acceptance returns the probability with which rejection sampling accepts a child. It is the
// child's weight divided by the upper bound of its group, which is mantissa/2^53.
func acceptance(weight extFloat) exact.Probability {
	return exact.Probability{MaxAccepted: weight.mantissa - 1, Bits: mantissaBits}
}

// set sets the weight of a child, and moves the child to the group for that weight. It marks the
// old and the new group as dirty.
func (l *layer) set(id int, weight extFloat) {
	record := &l.records[id]
	old := record.Data.unpack()
	if old == weight {
		return
	}
	record.Data = weight.pack()
	var carry uint64
	if old.mantissa != 0 {
		g := l.markDirty(old.exp)
		last := len(g.children) - 1
		l.records.Remove(g.children, 0, record.Position, uint32(last), l.mask, multiset.NoTag)
		g.children = g.children[:last]
		g.low, carry = bits.Sub64(g.low, old.mantissa, 0)
		g.high -= carry
	}
	if weight.mantissa != 0 {
		g := l.markDirty(weight.exp)
		entry := multiset.Pack(id, acceptance(weight).Threshold(), l.mask)
		g.children = append(g.children, 0)
		l.records.Add(g.children, 0, uint32(len(g.children)-1), id, entry, 0)
		g.low, carry = bits.Add64(g.low, weight.mantissa, 0)
		g.high += carry
	}
}

// markDirty marks the group for an exponent as dirty, and returns it. It creates the group if
// necessary.
func (l *layer) markDirty(exp int) *group {
	g := l.groups[exp-exact.MinSplitExp]
	if g == nil {
		g = &group{exp: exp}
		l.groups[exp-exact.MinSplitExp] = g
	}
	if !g.isDirty {
		g.isDirty = true
		l.dirty = append(l.dirty, g)
	}
	return g
}

// roundSum recomputes g.sum from the exact sum, and clears the dirty flag.
func (g *group) roundSum() {
	g.isDirty = false
	g.sum = extFloat{}
	if len(g.children) == 0 {
		return
	}
	// Shift the exact sum right until it has mantissaBits bits.
	shift := bits.Len64(g.high<<(64-mantissaBits) | g.low>>mantissaBits)
	g.sum = extFloat{g.high<<(64-shift) | g.low>>shift, g.exp + shift}
	if g.sum.mantissa == 1<<(mantissaBits-1) { // an extFloat stores a power of two as 2^53
		g.sum = extFloat{1 << mantissaBits, g.sum.exp - 1}
	}
}

// setRoot adds g to the layer's roots, or removes it from them.
func (l *layer) setRoot(g *group, isRoot bool) {
	if g.isRoot == isRoot {
		return
	}
	g.isRoot = isRoot
	i, _ := slices.BinarySearchFunc(l.roots, g.exp, func(root *group, exp int) int { return exp - root.exp })
	if isRoot {
		l.roots = slices.Insert(l.roots, i, g)
	} else {
		l.roots = slices.Delete(l.roots, i, i+1)
	}
}

// pickChild returns the id of a random child of g, chosen with probability proportional to its
// weight. It uses rejection sampling, and each attempt succeeds with probability above 1/2.
//
// An attempt uses one 64-bit random word. The high bits select a child uniformly. The low bits are
// the coin. The child is accepted if the coin is below the threshold in the child's entry.
func (l *layer) pickChild(g *group, src rand.Source) int {
	n := uint32(len(g.children))
	if n == 1 {
		return int(g.children[0] & l.mask)
	}
	for {
		word := src.Uint64()
		position, sure := exact.Slot(word, n)
		if !sure && !exact.SlotIsUnbiased(word, n) {
			continue
		}
		entry := g.children[position]
		id := int(entry & l.mask)
		coin := multiset.Coin(word, l.mask)
		if coin < entry {
			return id
		}
		// The entry has only the leading bits of the threshold. A tie needs the whole mantissa.
		isTie := coin == entry|l.mask
		if isTie && acceptance(l.records[id].Data.unpack()).Flip(uint16(word), src) {
			return id
		}
	}
}

// findRoot gives the layer's roots consecutive intervals, and returns the root whose interval
// contains *point. An interval's length is the root's weight in units of 2^unitExp. If the point is
// past all intervals, findRoot subtracts their total length from *point and returns nil, so that
// the search can continue in another layer.
func (l *layer) findRoot(point *uint64, unitExp int) *group {
	for _, g := range l.roots {
		if g.exp+maxSumBits < unitExp { // this root and all later ones are less than one unit
			break
		}
		length := g.sum.units(unitExp)
		if *point < length {
			return g
		}
		*point -= length
	}
	return nil
}
