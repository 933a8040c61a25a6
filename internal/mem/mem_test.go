package mem

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestResizing(t *testing.T) {
	s := []int{1, 2, 3}
	require.Equal(t, []int{1, 2}, WithLen(s, 2))
	require.Equal(t, []int{1, 2, 3, 0}, WithLen(s, 4))
	require.Equal(t, 9, cap(Clone(WithCap(s, 9))))
	require.Same(t, &s[0], &Reuse(s, 2)[0])
	require.Equal(t, 125, cap(Reserve(make([]int, 100), 101)))
}
