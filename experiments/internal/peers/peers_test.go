package peers

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestPeersDoTheJobThatIsTimed(t *testing.T) {
	for _, of := range Types {
		s := of.Must([]float64{1, 2, 3})
		samplertest.RequireShares(t, s, 1, 2, 3)
		require.NoError(t, s.Update(0, 4))
		require.NoError(t, s.Remove(1))
		samplertest.RequireShares(t, s, 4, 0, 3)
		_, err := s.Insert(5)
		require.NoError(t, err)
		samplertest.RequireShares(t, s, 4, 5, 3)
	}
}
