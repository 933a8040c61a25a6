package weighted

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"hash/crc32"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func snapshotOf(t testing.TB, s samplertest.Sampler) []byte {
	data, err := s.(samplertest.Full).MarshalBinary()
	require.NoError(t, err)
	return data
}

func withChecksum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// frame writes a snapshot as docs/snapshots.md specifies, whatever its contents.
func frame(version, span uint32, records []byte) []byte {
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte("WGHT"), version), span)
	return append(withChecksum(header), withChecksum(slices.Clone(records))...)
}

func recordOf(w float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(w)) }

// The file is never rewritten: every later release must open it.
func TestGoldenSnapshot(t *testing.T) {
	data, err := os.ReadFile("testdata/snapshot-v1.bin")
	require.NoError(t, err)
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s := sub.Zero().(samplertest.Full)
		require.NoError(t, s.UnmarshalBinary(data))
		require.Equal(t, map[int]float64{1: 0.1, 2: 0, 4: 5e-324, 5: math.MaxFloat64, 6: 3}, maps.Collect(s.All()))
		require.Equal(t, data, snapshotOf(t, s))
		for _, want := range []int{0, 3, 7} {
			index, err := s.Insert(1)
			require.NoError(t, err)
			require.Equal(t, want, index)
		}
	})
}

func TestEveryTypeLoadsEveryOthers(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, from subject) {
		for seed := range uint64(samplertest.Effort(2, 5)) {
			h := samplertest.NewHistory(t, from)
			h.Replay(samplertest.RandomProgram(seed, 20*int(seed)), 200)
			data := snapshotOf(t, h.Sampler)
			for _, to := range subjects {
				s := to.Must(t, workload.Spread.Weights(30*int(seed), 1)...).(samplertest.Full)
				input := slices.Clone(data)
				require.NoError(t, s.UnmarshalBinary(input))
				clear(input)
				require.Equal(t, maps.Collect(h.Sampler.All()), maps.Collect(s.All()))
				require.Equal(t, data, snapshotOf(t, s))
				to.Inspect(t, s)
			}
		}
	})
}

func TestGob(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		var wire bytes.Buffer
		require.NoError(t, gob.NewEncoder(&wire).Encode(sub.Must(t, 1, 0, 3)))
		s := sub.Zero()
		require.NoError(t, gob.NewDecoder(&wire).Decode(s))
		samplertest.RequireShares(t, s, 1, 0, 3)
	})
}

func TestCorruptSnapshots(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		good := snapshotOf(t, sub.Must(t, 5, 6, 7))
		s := sub.Must(t, 1, 2).(samplertest.Full)
		before := samplertest.Draws(s, NewSource(1), 50)
		refuses := func(data []byte, cause string) {
			err := s.UnmarshalBinary(data)
			require.ErrorIs(t, err, ErrCorrupt)
			require.ErrorContains(t, err, cause)
		}
		for i := range good {
			refuses(good[:i], "truncated")
			for bit := range 8 {
				damaged := slices.Clone(good)
				damaged[i] ^= 1 << bit
				refuses(damaged, "damaged")
			}
		}
		refuses(append(good, 0), "damaged")
		refuses(frame(2, 1, recordOf(1)), "newer version")
		refuses(frame(0, 1, recordOf(1)), "damaged")
		refuses(frame(1, math.MaxUint32, nil), "damaged")
		refuses(frame(1, 1, bytes.Repeat([]byte{0xff}, 8)), "damaged")
		for _, bad := range []float64{-1, math.Copysign(0, -1), math.Inf(1), math.NaN()} {
			refuses(frame(1, 2, append(recordOf(bad), recordOf(1)...)), "damaged")
		}
		boastful := frame(1, MaxLen, recordOf(1))
		refuses(boastful, "truncated")
		require.Less(t, samplertest.AllocatedBytes(func() { _ = s.UnmarshalBinary(boastful) }), uint64(2000))

		require.Equal(t, map[int]float64{0: 1, 1: 2}, maps.Collect(s.All()))
		require.Equal(t, before, samplertest.Draws(s, NewSource(1), 50))
	})
}

func TestLoadingAllocatesASmallMultipleOfTheSnapshot(t *testing.T) {
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range workload.Paper {
			data, s := snapshotOf(t, sub.Must(t, kind.Weights(10_000, 1)...)), sub.Zero().(samplertest.Full)
			require.Less(t, samplertest.AllocatedBytes(func() { require.NoError(t, s.UnmarshalBinary(data)) }), uint64(7*len(data)))
		}
	})
}

// The run that goes on reloads its own snapshot, as docs/snapshots.md says to.
func TestResumedRunDrawsAsTheUninterruptedOne(t *testing.T) {
	simulate := func(s samplertest.Sampler, src *Source) (drawn []int) {
		r := rand.New(src)
		for range 500 {
			drawn = append(drawn, samplertest.Draws(s, src, 10)...)
			require.NoError(t, s.Remove(drawn[len(drawn)-1]))
			_, err := s.Insert(r.Float64() * float64(len(drawn)))
			require.NoError(t, err)
		}
		return drawn
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		s, src := sub.Must(t, workload.Noisy.Weights(100, 1)...).(samplertest.Full), NewSource(1)
		s.Grow(1 << 17)
		simulate(s, src)

		saved := snapshotOf(t, s)
		state, err := src.MarshalBinary()
		require.NoError(t, err)
		require.NoError(t, s.UnmarshalBinary(saved))

		resumed, resumedSrc := sub.Zero().(samplertest.Full), new(Source)
		require.NoError(t, resumed.UnmarshalBinary(saved))
		require.NoError(t, resumedSrc.UnmarshalBinary(state))
		require.Equal(t, simulate(s, src), simulate(resumed, resumedSrc))
	})
}

func FuzzSnapshot(f *testing.F) {
	f.Add(uint8(0), frame(1, 1, recordOf(2)))
	f.Add(uint8(4), slices.Concat(recordOf(1), bytes.Repeat([]byte{0xff}, 8), recordOf(5e-324)))
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		sub := subjects[int(which)%len(subjects)]
		// Mutated bytes rarely pass a checksum, so they are tried under a right one too.
		for _, input := range [][]byte{data, frame(1, uint32(len(data)/8), data[:len(data)&^7])} {
			s := sub.Must(t, 1, 2).(samplertest.Full)
			want := input
			if err := s.UnmarshalBinary(input); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				want = frame(1, 2, append(recordOf(1), recordOf(2)...))
			}
			require.Equal(t, want, snapshotOf(t, s))
			sub.Inspect(t, s)
		}
		for _, input := range [][]byte{data, withChecksum(append([]byte(sourceMagic), data...))} {
			var src Source
			if err := src.UnmarshalBinary(input); err != nil {
				require.ErrorIs(t, err, ErrCorrupt)
				continue
			}
			state, err := src.MarshalBinary()
			require.NoError(t, err)
			require.Equal(t, input, state)
		}
	})
}
