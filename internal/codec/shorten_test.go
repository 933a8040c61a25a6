package codec

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestShortenKeepsTheFirst64Characters(t *testing.T) {
	longest := strings.Repeat("é", 64)
	require.Equal(t, longest, Shorten(longest))
	require.Equal(t, longest+"...", Shorten(longest+"x"))
}

func TestShortenErrorWrapsOnlyLongErrors(t *testing.T) {
	require.NoError(t, ShortenError(nil))
	short := errors.New(strings.Repeat("x", 200))
	require.Same(t, short, ShortenError(short))

	long := errors.New(short.Error() + "y")
	require.EqualError(t, ShortenError(long), short.Error()+"... (shortened)")
	require.ErrorIs(t, ShortenError(long), long)
}
