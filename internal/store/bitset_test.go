package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBitsetMatchesSortedSlice(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var s bitset
	require.Equal(t, [2]int{-1, -1}, [2]int{s.Next(0), s.Max()})
	var members []int
	for _, n := range []int{1, 64, 65, 200, 4096, 300_000, 1<<24 + 5} {
		s.Resize(n)
		for range 600 {
			i := r.IntN(n)
			if len(members) > 0 && r.IntN(2) == 0 {
				i = members[r.IntN(len(members))]
			}
			if at, found := slices.BinarySearch(members, i); found {
				s.Remove(i)
				members = slices.Delete(members, at, at+1)
			} else {
				s.Add(i)
				members = slices.Insert(members, at, i)
			}
			from := r.IntN(n + 70)
			at, _ := slices.BinarySearch(members, from)
			require.Equal(t, append(members, -1)[at], s.Next(from))
			require.Equal(t, slices.Max(append(members, -1)), s.Max())
			var listed []int
			for from, to := s.Run(0); from < to; from, to = s.Run(to) {
				for i := from; i < to; i++ {
					listed = append(listed, i)
				}
			}
			require.True(t, slices.Equal(members, listed))
		}
	}
}

func TestRunCrossesWordsUpToCapacity(t *testing.T) {
	var s bitset
	s.Resize(256)
	for i := 3; i < 256; i++ {
		s.Add(i)
	}
	var runs []int
	for from, to := s.Run(0); from < to; from, to = s.Run(to) {
		runs = append(runs, from, to)
	}
	require.Equal(t, []int{3, 256}, runs)
}

func TestResetEqualsAddingEachMember(t *testing.T) {
	var s bitset
	for _, n := range []int{300_000, 0, 1, 63, 64, 65, 4096, 4097} {
		for _, capacity := range []int{n, 2*n + 70} {
			var want bitset
			want.Resize(capacity)
			for i := range n {
				want.Add(i)
			}
			s.Reset(n, capacity)
			require.Equal(t, want.start[:want.numBitmaps+1], s.start[:s.numBitmaps+1])
			require.True(t, slices.Equal(want.words, s.words), "%d of %d", n, capacity)
		}
	}
}
