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

// compareVersions runs each loop both ways, on tables made from seed and on the
// given words followed by ones that aim at the rare cases.
func compareVersions(t *testing.T, seed uint64, size int, words []uint64) {
	r := samplertest.Seeded(seed)
	b := Layout{Entries: make([]uint32, size), Mask: 1<<(16+r.IntN(14)) - 1}
	b.Small = uint32(1 + r.IntN(size))
	b.Large = uint32(r.IntN(2) * r.IntN(size+1))
	b.SmallStart, b.LargeStart = r.IntN(size+1)-int(b.Small), r.IntN(size+1)-int(b.Large)
	for i := range b.Entries {
		b.Entries[i] = r.Uint32()
	}
	words = words[:min(len(words), simd.BatchSize)]
	for n := r.IntN(simd.BatchSize + 1); len(words) < n; {
		words = append(words, awkwardWord(r, &b))
	}
	got, want := make([]int, len(words)), make([]int, len(words))

	kept, doubt := Propose(b, words, got)
	wantKept, _ := proposePortable(&b, words, want, 0)
	require.Equal(t, want[:wantKept], got[:kept])
	require.True(t, doubt || kept == 0 || slices.Min(got[:kept]) >= 0)
}

func awkwardWord(r *rand.Rand, b *Layout) uint64 {
	slot := r.Uint32N(b.Slots())
	word := samplertest.WordFor(uint64(slot), uint64(b.Slots()))
	switch r.IntN(8) {
	case 0: // at the border between two slots
		return word + r.Uint64N(1<<19) - 1<<18
	case 1: // a coin on or next to the threshold
		return (word+1<<20)&^0xffff | uint64(uint16(b.Entries[b.Position(slot)]>>16+r.Uint32N(3)-1))
	}
	return r.Uint64()
}

func TestVectorMatchesPortable(t *testing.T) {
	if !simd.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for seed := range uint64(2000) {
		compareVersions(t, seed, 1+int(seed*seed%3001), nil)
	}
	compareVersions(t, 1, 5_000_011, nil)
}

func FuzzPropose(f *testing.F) {
	f.Add(uint64(1), uint16(2), slices.Repeat([]byte{0xff}, 64))
	f.Add(uint64(2), uint16(999), make([]byte, 72))
	f.Fuzz(func(t *testing.T, seed uint64, size uint16, data []byte) {
		var words []uint64
		for ; len(data) >= 8; data = data[8:] {
			words = append(words, binary.LittleEndian.Uint64(data))
		}
		compareVersions(t, seed, 1+int(size), words)
	})
}

// Each of these is what a draw may see of an array while a change is under way.
func TestTheAssemblyIsNotHandedBadBounds(t *testing.T) {
	entries, words, dst := make([]uint32, 8), make([]uint64, simd.BatchSize), make([]int, simd.BatchSize)
	for _, b := range []Layout{
		{Entries: entries},
		{Small: 1},
		{Entries: entries, SmallStart: 1, Small: 8},
		{Entries: entries, SmallStart: -9, Small: 1},
		{Entries: entries, Small: 1, LargeStart: 8, Large: 1},
		{Entries: entries, Small: 1, LargeStart: -1, Large: 1 << 31},
	} {
		require.PanicsWithValue(t, exact.ConcurrentModification, func() { Propose(b, words, dst) })
	}
}
