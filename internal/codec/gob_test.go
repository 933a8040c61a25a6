package codec

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFromGobRequiresExactlyOneValue(t *testing.T) {
	data, err := AppendGob([]byte("head"), &[]int{4, 2})
	require.NoError(t, err)
	stream := bytes.TrimPrefix(data, []byte("head"))
	var loaded []int
	require.NoError(t, FromGob(&loaded, stream))
	require.Equal(t, []int{4, 2}, loaded)
	require.Error(t, FromGob(&loaded, stream[:len(stream)-1]))
	require.ErrorContains(t, FromGob(&loaded, append(stream, 0)), "after its end")
}
