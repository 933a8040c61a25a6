package mem

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestResizing(t *testing.T) {
	s := []int{1, 2, 3}
	require.Equal(t, []int{1, 2}, WithLen(s, 2))
	require.Equal(t, []int{1, 2, 3, 0}, WithLen(s, 4))
	require.Same(t, &s[0], &Reuse(s, 2)[0])
	require.Equal(t, 125, cap(Reserve(make([]int, 100), 101)))
}

func TestPoolKeepsSizeClassesApart(t *testing.T) {
	var pool Pool[[]int]
	large := make([]int, 1<<20)
	pool.Put(len(large), &large)
	for _, size := range []int{0, 300, len(large) / 4} {
		require.Empty(t, *pool.Get(size))
	}
}
