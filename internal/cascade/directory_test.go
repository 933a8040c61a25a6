package cascade

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestEveryOctaveAtOnce(t *testing.T) {
	const octaves = 1074 + 1024 + 1
	s := Subject.Zero()
	for _, k := range samplertest.Seeded(1).Perm(octaves - 1) {
		_, err := s.Insert(math.Ldexp(1, k-1074))
		require.NoError(t, err)
		forbidRest(s)
	}
	_, err := s.Insert(math.MaxFloat64)
	require.NoError(t, err)
	require.NoError(t, s.(samplertest.Full).UnmarshalBinary(snapshot(t, s))) // so that none is in the head
	_, c := levelsOf(t, s)
	forbidRest(s)
	require.Len(t, c.directory.opened[1:], octaves)
	inspect(t, s)
	for i := range octaves - 200 {
		require.NoError(t, s.Remove(i))
	}
	inspect(t, s)
}

func TestReciprocalsDivideTheLargestCounts(t *testing.T) {
	for each := uint64(5); each <= maxTiles; each++ {
		l := level{reciprocal: reciprocals[each]}
		for tile := uint64(maxTiles*ledger.MaxLen - 40); tile <= maxTiles*ledger.MaxLen; tile++ {
			place, fraction := l.divide(tile)
			require.Equal(t, tile/each, place)
			require.Equal(t, -uint32(exact.Bit(tile%each == 0)), l.edgeMask(fraction))
			require.False(t, tile%each == 0 && fraction > eightLevels.pastEdge)
		}
	}
}

func snapshot(t *testing.T, s samplertest.Sampler) []byte {
	data, err := s.(samplertest.Full).MarshalBinary()
	require.NoError(t, err)
	return data
}
