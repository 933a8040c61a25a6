package cascade

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
)

const (
	subnormalOctaves = 53
	maxOctaves       = subnormalOctaves + 2048
)

// A key is a positive weight's octave, level, and how much of its edge it fills, from
// the high bits down. It is the float just below the weight, so that a round weight
// fills its edge. A negative exponent field makes a subnormal normal.
type key int64

func normalKey(w float64) key { return key(math.Float64bits(w)) - 1 }

func keyOf(w float64) key {
	if k := normalKey(w); k >= 1<<52 {
		return k
	}
	return normalKey(w*(1<<subnormalOctaves)) - subnormalOctaves<<52
}

func (k key) octave() int { return int(k>>52) + subnormalOctaves }

// A grain is the number of levels in an octave, m.
//
// An octave holds the items whose weights are in (m·2^exp, 2m·2^exp]. Its level j
// holds those of more than m+j and at most m+j+1 slices of 2^exp, and each of them is
// proposed as if it had the full m+j+1. The first of those is its edge.
type grain struct {
	mask  uint // m - 1
	shift uint // the bits of a key below its threshold

	// A slice whose rest, from divide, is over this is no edge, and a draw skips its coin.
	// That branch is mispredicted so often that it pays only when entries are out of cache.
	pastEdge uint64
}

// More levels mean fewer rejections, which cost most when they wait for memory.
// Fewer mean a table that is smaller, and that changes wear out more slowly.
var (
	fourLevels  = grain{3, 52 - 2 - exact.CoinBits, math.MaxUint64}
	eightLevels = grain{7, 52 - 3 - exact.CoinBits, 1 << 48}
)

const (
	maxLevels = 8             // in an octave
	maxSlices = 2 * maxLevels // of an item
)

func (g grain) levels() uint   { return g.mask + 1 }
func (g grain) edgeBits() uint { return g.shift + exact.CoinBits }

// minExp returns the exponent of the slices of octave 0.
func (g grain) minExp() int { return int(g.edgeBits()) - 1075 - subnormalOctaves }

// slices returns the number that an item is proposed with, by its level's id.
func (g grain) slices(id uint) uint64 { return uint64(g.mask + 2 + id&g.mask) }

func (g grain) level(k key) uint       { return uint(k>>(g.shift&63)>>exact.CoinBits) & g.mask }
func (g grain) threshold(k key) uint16 { return uint16(k >> (g.shift & 63)) }

func (g grain) edge(k key) exact.Chance {
	return exact.Chance{Below: uint64(k) & (1<<g.edgeBits() - 1), Bits: g.edgeBits()}
}
