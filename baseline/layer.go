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
	mantissaBits = 53
	countBits    = 30                                                    // of a number of items, up to weighted.MaxLen
	maxSumBits   = mantissaBits + countBits                              // of the mantissas of one range
	maxGroups    = exact.MaxSplitExp - exact.MinSplitExp + countBits + 2 // one for each exp of a weight or a sum
)

// A magnitude is mantissa·2^exp, with the mantissa in (2^52, 2^53], or the zero
// value. Unlike a float64, it holds any sum of weights at full precision.
type magnitude struct {
	mantissa uint64
	exp      int
}

func magnitudeOf(w float64) magnitude {
	if w == 0 {
		return magnitude{}
	}
	below, exp := exact.Split(w)
	return magnitude{below + 1, exp}
}

// in returns m in units of 2^unitExp, rounded down. It must be under 2^63 of them.
func (m magnitude) in(unitExp int) uint64 {
	const spareBits = 63 - mantissaBits // so that the shift to the right is never negative
	return m.mantissa << spareBits >> uint(unitExp-m.exp+spareBits)
}

// A layer sorts items into ranges. Those of the first layer are the sampler's own;
// those of any other are ranges of the layer below, by their place in groups.
type layer struct {
	items   multiset.Index[packedMagnitude] // the zero magnitude if the item is in no range
	mask    uint32                          // of the item index in an entry
	groups  [maxGroups]*group               // by exp - exact.MinSplitExp
	roots   []*group                        // by descending exp
	changed []*group                        // whose sums are yet to settle
}

// A packedMagnitude is a magnitude in 12 bytes, so that an item takes 16.
type packedMagnitude struct {
	high, low uint32 // of the mantissa
	exp       int32
}

func (m magnitude) pack() packedMagnitude {
	return packedMagnitude{uint32(m.mantissa >> 32), uint32(m.mantissa), int32(m.exp)}
}

func (p packedMagnitude) unpack() magnitude {
	return magnitude{uint64(p.high)<<32 | uint64(p.low), int(p.exp)}
}

// A group is a range: the items whose magnitudes have one exp.
type group struct {
	exp       int
	sum       magnitude // of the children, rounded down
	children  []uint32  // multiset entries
	high, low uint64    // the exact sum of the mantissas, so that nothing drifts
	isRoot    bool
	isChanged bool
}

// resize gives the layer a record for each of n items, and entries that can hold their indices.
func (l *layer) resize(n int) {
	l.items = mem.WithLen(l.items, n)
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

func chanceOf(mantissa uint64) exact.Probability {
	return exact.Probability{Below: mantissa - 1, Bits: mantissaBits}
}

// set moves an item to the range of its new magnitude, or to none.
func (l *layer) set(id int, m magnitude) {
	it := &l.items[id]
	old := it.Data.unpack()
	if old == m {
		return
	}
	it.Data = m.pack()
	var carry uint64
	if old.mantissa != 0 {
		g := l.touch(old.exp)
		last := len(g.children) - 1
		l.items.Remove(g.children, 0, it.Position, uint32(last), l.mask)
		g.children = g.children[:last]
		g.low, carry = bits.Sub64(g.low, old.mantissa, 0)
		g.high -= carry
	}
	if m.mantissa != 0 {
		g := l.touch(m.exp)
		end := uint32(len(g.children))
		g.children = append(g.children, 0)
		l.items.Add(g.children, 0, end, id, multiset.Pack(id, chanceOf(m.mantissa).Threshold(), l.mask), 0)
		g.low, carry = bits.Add64(g.low, m.mantissa, 0)
		g.high += carry
	}
}

// touch returns a range that is about to change.
func (l *layer) touch(exp int) *group {
	g := l.groups[exp-exact.MinSplitExp]
	if g == nil {
		g = &group{exp: exp}
		l.groups[exp-exact.MinSplitExp] = g
	}
	if !g.isChanged {
		g.isChanged = true
		l.changed = append(l.changed, g)
	}
	return g
}

// settle rounds the exact sum to a magnitude.
func (g *group) settle() {
	g.isChanged = false
	g.sum = magnitude{}
	if len(g.children) == 0 {
		return
	}
	// The shift leaves the sum mantissaBits bits.
	shift := bits.Len64(g.high<<(64-mantissaBits) | g.low>>mantissaBits)
	g.sum = magnitude{g.high<<(64-shift) | g.low>>shift, g.exp + shift}
	if g.sum.mantissa == 1<<(mantissaBits-1) {
		g.sum = magnitude{1 << mantissaBits, g.sum.exp - 1}
	}
}

func (l *layer) setRoot(g *group, isRoot bool) {
	if g.isRoot == isRoot {
		return
	}
	g.isRoot = isRoot
	at, _ := slices.BinarySearchFunc(l.roots, g.exp, func(root *group, exp int) int { return exp - root.exp })
	if isRoot {
		l.roots = slices.Insert(l.roots, at, g)
	} else {
		l.roots = slices.Delete(l.roots, at, at+1)
	}
}

// pickChild draws from a range by rejection. More than half the attempts succeed.
func (l *layer) pickChild(g *group, src rand.Source) int {
	n := uint32(len(g.children))
	if n == 1 {
		return int(g.children[0] & l.mask)
	}
	for {
		word := src.Uint64()
		place, sure := exact.Slot(word, n)
		if !sure && !exact.SlotIsFair(word, n) {
			continue
		}
		entry := g.children[place]
		item := int(entry & l.mask)
		coin := multiset.Coin(word, l.mask)
		if coin < entry {
			return item
		}
		isTie := coin == entry|l.mask
		if isTie && chanceOf(l.items[item].Data.unpack().mantissa).Flip(uint16(word), src) {
			return item
		}
	}
}

// rootAt returns the root at a point, in units of 2^unitExp. If the point is past them all, it
// returns nil and moves the point back by their length.
func (l *layer) rootAt(point *uint64, unitExp int) *group {
	for _, g := range l.roots {
		if g.exp+maxSumBits < unitExp { // this and all the rest round to 0
			break
		}
		size := g.sum.in(unitExp)
		if *point < size {
			return g
		}
		*point -= size
	}
	return nil
}
