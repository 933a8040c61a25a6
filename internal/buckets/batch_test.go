package buckets

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// requireSameResults checks that Propose and proposePortable agree on a random layout of the given
// size. The batch starts with the given words, and continues with words from edgeCaseWord.
func requireSameResults(t *testing.T, seed uint64, size int, words []uint64) {
	r := samplertest.NewRand(seed)
	l := Layout{Entries: make([]uint32, size), Mask: 1<<(16+r.IntN(14)) - 1}
	l.NumSmall = uint32(1 + r.IntN(size))
	l.NumLarge = uint32(r.IntN(2) * r.IntN(size+1))
	l.SmallStart = r.IntN(size+1) - int(l.NumSmall)
	l.LargeStart = r.IntN(size+1) - int(l.NumLarge)
	for i := range l.Entries {
		l.Entries[i] = r.Uint32()
	}
	words = words[:min(len(words), simd.BatchSize)]
	for n := r.IntN(simd.BatchSize + 1); len(words) < n; {
		words = append(words, edgeCaseWord(r, &l))
	}
	got, want := make([]int, len(words)), make([]int, len(words))

	kept, undecided := Propose(l, words, got)
	wantKept, _ := proposePortable(&l, words, want, 0)
	require.Equal(t, want[:wantKept], got[:kept])
	require.True(t, undecided || kept == 0 || slices.Min(got[:kept]) >= 0)
}

// edgeCaseWord returns a random word that often leads to one of the rare cases of an attempt.
func edgeCaseWord(r *rand.Rand, l *Layout) uint64 {
	slot := r.Uint32N(l.NumSlots())
	word := samplertest.WordFor(uint64(slot), uint64(l.NumSlots()))
	switch r.IntN(8) {
	case 0: // at the border between two slots
		return word + r.Uint64N(1<<19) - 1<<18
	case 1: // a coin on or next to the threshold
		threshold := l.Entries[l.Position(slot)] >> 16
		return (word+1<<20)&^0xffff | uint64(uint16(threshold+r.Uint32N(3)-1))
	}
	return r.Uint64()
}

func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for seed := range uint64(2000) {
		requireSameResults(t, seed, 1+int(seed*seed%3001), nil)
	}
	requireSameResults(t, 1, 5_000_011, nil)
}

func FuzzPropose(f *testing.F) {
	f.Add(uint64(1), uint16(2), slices.Repeat([]byte{0xff}, 64))
	f.Add(uint64(2), uint16(999), make([]byte, 72))
	f.Fuzz(func(t *testing.T, seed uint64, size uint16, data []byte) {
		var words []uint64
		for ; len(data) >= 8; data = data[8:] {
			words = append(words, binary.LittleEndian.Uint64(data))
		}
		requireSameResults(t, seed, 1+int(size), words)
	})
}

// A draw could see any of these layouts during a concurrent modification. None of them may reach
// the assembly.
func TestProposePanicsOnInvalidLayout(t *testing.T) {
	entries := make([]uint32, 8)
	words := make([]uint64, simd.BatchSize)
	dst := make([]int, simd.BatchSize)
	for _, l := range []Layout{
		{Entries: entries},
		{NumSmall: 1},
		{Entries: entries, SmallStart: 1, NumSmall: 8},
		{Entries: entries, SmallStart: -9, NumSmall: 1},
		{Entries: entries, NumSmall: 1, LargeStart: 8, NumLarge: 1},
		{Entries: entries, NumSmall: 1, LargeStart: -1, NumLarge: 1 << 31},
	} {
		require.PanicsWithValue(t, exact.ConcurrentModification, func() { Propose(l, words, dst) })
	}
}
