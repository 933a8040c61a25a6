package cascade

import (
	"math"

	"github.com/weighted/weighted/internal/exact"
)

const (
	fractionBits = 52 // of a float64

	// Times 2^53, even the least weight, 2^-1074, has a normal float just below it.
	subnormalOctaves = 53
	maxOctaves       = subnormalOctaves + 1<<11
)

// A key is the bits of the float just below a positive weight. From the high bits down, they
// are the weight's octave, its level within that, and how much of its edge it fills:
//
//	| exponent field | level: 2 or 3 bits | threshold: 16 bits | further bits of the edge's fill |
//
// Taking the float just below closes every range at the top, so a round weight fills its edge
// where it would otherwise open an empty one. A subnormal weight is made normal first, and
// its key has an exponent field of 0 or less.
type key int64

// normalKey is keyOf for a weight above the least normal one.
func normalKey(w float64) key { return key(math.Float64bits(w)) - 1 }

func keyOf(w float64) key {
	if k := normalKey(w); k >= 1<<fractionBits {
		return k
	}
	return normalKey(w*(1<<subnormalOctaves)) - subnormalOctaves<<fractionBits
}

// octave returns the number of a key's octave, which is 1 for the least weight.
func (k key) octave() int { return int(k>>fractionBits) + subnormalOctaves }

// A resolution is the number of levels in an octave, m, in the forms that the code needs.
//
// An octave holds the items whose weights are over m tiles and at most 2m, for a tile that is a
// power of two. Its level j holds those of more than m+j and at most m+j+1 tiles, and each of
// them is proposed as if it had all m+j+1. The first of those tiles is its edge.
type resolution struct {
	levelMask      uint // m - 1
	thresholdShift uint // the number of bits in a key below its threshold

	// A tile whose fraction, from level.divide, is over pastEdge is no edge, and a draw skips its coin.
	// That branch is mispredicted so often that it pays only when entries are out of cache,
	// so with four levels no fraction is over it.
	pastEdge uint64
}

// More levels mean fewer rejections, which cost most when they wait for memory.
// Fewer mean a table that is smaller, and that changes wear out more slowly.
var (
	fourLevels  = resolution{3, fractionBits - 2 - exact.CoinBits, math.MaxUint64}
	eightLevels = resolution{7, fractionBits - 3 - exact.CoinBits, maxEdgeFraction}
)

const (
	maxLevels = 8             // in an octave
	maxTiles  = 2 * maxLevels // of an item
)

func (r resolution) perOctave() uint { return r.levelMask + 1 }

// edgeBits returns the number of bits in a key that say how full the edge is.
func (r resolution) edgeBits() uint { return r.thresholdShift + exact.CoinBits }

// tileExp returns the exponent of an octave's tiles. The last bit of a float is worth 2^-1075
// times 2 to its exponent field, and a tile is edgeBits above the last bit of a key.
func (r resolution) tileExp(octave int) int {
	return octave - subnormalOctaves - 1075 + int(r.edgeBits())
}

// octaveWithTile is the inverse of tileExp.
func (r resolution) octaveWithTile(exp int) int { return exp - r.tileExp(0) }

// tiles returns the number that an item is proposed with, by its level's id.
func (r resolution) tiles(id uint) uint64 { return uint64(r.perOctave() + id&r.levelMask + 1) }

// level returns the number of a key's level within its octave. Here and elsewhere, "& 63" on a
// shift that is less than 64 anyway saves the compiler's check for a larger one.
func (r resolution) level(k key) uint {
	return uint(k>>(r.thresholdShift&63)>>exact.CoinBits) & r.levelMask
}

func (r resolution) threshold(k key) uint16 { return uint16(k >> (r.thresholdShift & 63)) }

// fill returns how much of its edge a weight fills, to the last bit.
func (r resolution) fill(k key) exact.Chance {
	return exact.Chance{Below: uint64(k) & (1<<r.edgeBits() - 1), Bits: r.edgeBits()}
}
