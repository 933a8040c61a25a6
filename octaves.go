package weighted

import (
	"github.com/weighted/weighted/internal/bitset"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/mem"
)

const (
	levelBits       = 3
	levelsPerOctave = 1 << levelBits
	maxOctaves      = exact.MaxSplitExp - exact.MinSplitExp + 1

	// A slice is an eighth of an octave's lower bound. Of the bits that
	// exact.Split gives, edgeBits are finer than that.
	edgeBits  = 52 - levelBits
	minOctave = exact.MinSplitExp + edgeBits
)

// An octave holds the items whose weights are in (8·2^exp, 16·2^exp].
// Its level j holds those of more than 8+j and at most 9+j slices of 2^exp,
// and each of them is proposed as if it had the full 9+j.
type octave struct {
	// slices counts the slices under each inner node of a binary tree over the
	// levels, in heap order. slices[0] is the whole octave's.
	slices [levelsPerOctave - 1]uint64
	exp    int16
	lower  uint16 // the next occupied octave down
	chain  uint16 // the next octave in this hash chain, or the next spare one
	levels [levelsPerOctave]level
}

// slicesAt returns the number of slices that an item of level j is proposed with.
func slicesAt(j uint) uint64 { return uint64(levelsPerOctave + 1 + j) }

// classify returns the octave and level of a positive weight, and how much of
// its last slice it fills.
func classify(w float64) (exp int, j uint, edge exact.Chance) {
	below, e := exact.Split(w)
	return e + edgeBits, uint(below>>edgeBits) % levelsPerOctave,
		exact.Chance{Below: below % (1 << edgeBits), Bits: edgeBits}
}

// count adds slices, which may be a negated count, to level j's nodes.
func (o *octave) count(j uint, slices uint64) {
	o.slices[0] += slices
	o.slices[1+j>>2&1] += slices
	o.slices[3+j>>1&3] += slices
}

// reciprocals[j] is ⌈2^64 / slicesAt(j)⌉: multiplying by it divides exactly, for
// any count of slices.
var reciprocals = func() (r [levelsPerOctave]uint64) {
	for j := range r {
		r[j] = (1<<64-1)/slicesAt(uint(j)) + 1
	}
	return r
}()

// octaves is the directory of occupied octaves. It finds one by exponent and
// lists them from the heaviest down, in memory proportional to their number:
// a table over the whole float64 range would dwarf a small sampler.
type octaves struct {
	byID     []octave   // byID[0] is no octave; its lower is the heaviest one
	chains   []uint16   // heads of the hash chains, by the low bits of exp
	occupied bitset.Set // exp - minOctave
	spare    uint16     // unused ids; their levels keep their regions
}

func (d *octaves) reset() {
	if d.byID == nil {
		d.chains = make([]uint16, 64)
		d.occupied.Resize(maxOctaves)
		d.reserve(3)
	}
	d.byID, d.spare = append(d.byID[:0], octave{}), 0
	clear(d.chains)
	d.occupied.Fill(0)
}

// reserve makes room for n octaves.
func (d *octaves) reserve(n int) {
	d.byID = mem.Reserve(d.byID, min(n, maxOctaves)+1)
	size := len(d.chains)
	for size < cap(d.byID) {
		size *= 2
	}
	if size > len(d.chains) {
		d.chains = make([]uint16, size)
		for id := d.byID[0].lower; id != 0; id = d.byID[id].lower {
			head := d.chainOf(int(d.byID[id].exp))
			d.byID[id].chain, *head = *head, id
		}
	}
}

func (d *octaves) clone() octaves {
	if d.byID == nil {
		return octaves{}
	}
	return octaves{mem.Clone(d.byID), mem.Clone(d.chains), d.occupied.Clone(), d.spare}
}

func (d *octaves) chainOf(exp int) *uint16 { return &d.chains[exp&(len(d.chains)-1)] }

// find returns an octave's id, or 0 if it is not occupied.
func (d *octaves) find(exp int) uint16 {
	id := *d.chainOf(exp)
	for id != 0 && int(d.byID[id].exp) != exp {
		id = d.byID[id].chain
	}
	return id
}

// above returns the octave whose lower is, or is to be, the one at exp.
func (d *octaves) above(exp int) *octave {
	if next := d.occupied.Next(exp - minOctave + 1); next >= 0 {
		return &d.byID[d.find(next+minOctave)]
	}
	return &d.byID[0]
}

// open adds an empty octave and returns its id. Pointers to octaves go stale.
func (d *octaves) open(exp int) uint16 {
	id := d.spare
	if id != 0 {
		d.spare = d.byID[id].chain
	} else {
		id = uint16(len(d.byID))
		if len(d.byID) == cap(d.byID) {
			d.reserve(len(d.byID) + 3)
		}
		d.byID = append(d.byID, octave{})
	}
	o, above, head := &d.byID[id], d.above(exp), d.chainOf(exp)
	o.exp = int16(exp)
	o.lower, above.lower = above.lower, id
	o.chain, *head = *head, id
	d.occupied.Add(exp - minOctave)
	return id
}

// close drops an octave that has become empty.
func (d *octaves) close(id uint16) {
	o := &d.byID[id]
	exp := int(o.exp)
	d.above(exp).lower = o.lower
	referrer := d.chainOf(exp)
	for *referrer != id {
		referrer = &d.byID[*referrer].chain
	}
	*referrer = o.chain
	o.chain, d.spare = d.spare, id
	d.occupied.Remove(exp - minOctave)
}
