package samplertest

import (
	"testing"

	"github.com/stretchr/testify/require"
)

var kept []byte

func TestAllocatedBytesSeesOneAllocation(t *testing.T) {
	for _, size := range []int{1, 64, 1 << 20} {
		require.InDelta(t, size, AllocatedBytes(func() { kept = make([]byte, size) }), 15)
		require.Zero(t, AllocatedBytes(func() { clear(kept) }))
	}
}
