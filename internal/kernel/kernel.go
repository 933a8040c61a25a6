// Package kernel holds the inner loops of batch draws that are not one structure's own.
// Each has a portable version, and an AVX2 version that gives identical results.
package kernel

import (
	"math/bits"

	"github.com/weighted/weighted/internal/entry"
	"github.com/weighted/weighted/internal/exact"
)

const (
	// Lanes is how many words the vector loops take at a time. It is also the number of a Source's
	// generators, which is frozen; source.go asserts that.
	Lanes = 4

	// Group is how many they take of 32-bit values: entries, and the numbers of columns.
	Group = 8

	// Block is the most words that a batch takes at a time.
	Block = 256
)

// Xoshiro is one xoshiro256++ generator (Blackman and Vigna) in each lane,
// indexed by state word and then by lane.
type Xoshiro [4][Lanes]uint64

// fillPortable writes the lanes' outputs in turn.
func fillPortable(x *Xoshiro, words []uint64) {
	for lane := range Lanes {
		s0, s1 := x[0][lane], x[1][lane]
		s2, s3 := x[2][lane], x[3][lane]
		for i := lane; i < len(words); i += Lanes {
			words[i] = bits.RotateLeft64(s0+s3, 23) + s0
			t := s1 << 17
			s2 ^= s0
			s3 ^= s1
			s1 ^= s2
			s0 ^= s3
			s2 ^= t
			s3 = bits.RotateLeft64(s3, 45)
		}
		x[0][lane], x[1][lane] = s0, s1
		x[2][lane], x[3][lane] = s2, s3
	}
}

// Buckets is a proposal array: a stretch of small buckets, and one of large buckets
// that have twice the capacity and so take two slots each. A stretch with a negative
// start wraps around from the end.
type Buckets struct {
	Entries                []uint32 // as package entry packs them
	SmallStart, LargeStart int
	Small, Large           uint32
	Mask                   uint32
}

// holds reports whether a stretch of n buckets is within Entries.
func (b *Buckets) holds(start int, n uint32) bool {
	return n == 0 || start >= -len(b.Entries) && int64(start)+int64(n) <= int64(len(b.Entries))
}

// Slots returns the number of equally likely slots that an attempt picks from.
func (b *Buckets) Slots() uint32 { return b.Small + 2*b.Large }

// IsPlain reports whether each slot's position is SmallStart more than it.
func (b *Buckets) IsPlain() bool { return b.Large == 0 && b.SmallStart >= 0 }

// Position returns the bucket that a slot belongs to. It has no branch.
func (b *Buckets) Position(slot uint32) int {
	over := int64(slot) - int64(b.Small)
	large := int64(b.LargeStart) + over>>1
	position := large + (int64(b.SmallStart)+int64(slot)-large)&(over>>63)
	return int(position + int64(len(b.Entries))&(position>>63))
}

// proposePortable loads in one loop and judges in another, so that the cache
// misses overlap. first is the number of words[0] in the whole block.
func proposePortable(b *Buckets, words []uint64, dst []int, first int) (kept int, doubt bool) {
	var entries [Block]uint32
	slots, mask := b.Slots(), b.Mask
	for i, word := range words {
		slot, _ := exact.Slot(word, slots)
		entries[i] = b.Entries[b.Position(slot)]
	}
	for i, word := range words {
		packed, coin := entries[i], entry.Coin(word, mask)
		dst[kept] = int(packed & mask)
		if _, sure := exact.Slot(word, slots); !sure || coin == packed|mask {
			dst[kept], doubt = ^(first + i), true
		}
		kept += exact.Bit(coin <= packed|mask)
	}
	return kept, doubt
}
