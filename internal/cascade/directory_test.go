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
	}
	_, err := s.Insert(math.MaxFloat64)
	require.NoError(t, err)
	_, c := levelsOf(s)
	require.Len(t, c.directory.opened[1:], octaves)
	inspect(t, s)
	for i := range octaves - 200 {
		require.NoError(t, s.Remove(i))
	}
	inspect(t, s)
}

func TestReciprocalsDivideTheLargestCounts(t *testing.T) {
	for each := uint64(5); each <= maxSlices; each++ {
		l := level{reciprocal: reciprocals[each]}
		for slice := uint64(maxSlices*ledger.MaxLen - 40); slice <= maxSlices*ledger.MaxLen; slice++ {
			place, rest := l.divide(slice)
			require.Equal(t, slice/each, place)
			require.Equal(t, -uint32(exact.Bit(slice%each == 0)), l.edge(rest))
			require.False(t, slice%each == 0 && rest > eightLevels.pastEdge)
		}
	}
}
