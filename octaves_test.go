package weighted

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestEveryOctaveAtOnce(t *testing.T) {
	s := cascadeSubject.Zero()
	for _, k := range samplertest.Seeded(1).Perm(maxOctaves - 1) {
		_, err := s.Insert(math.Ldexp(1, k-1074))
		require.NoError(t, err)
	}
	_, err := s.Insert(math.MaxFloat64)
	require.NoError(t, err)
	require.Len(t, occupiedOctaves(s.(*LogCascade)), maxOctaves)
	cascadeSubject.Inspect(t, s)
	for i := 0; i < maxOctaves; i += 2 {
		require.NoError(t, s.Remove(i))
	}
	cascadeSubject.Inspect(t, s)
}

func TestReciprocalsDivideTheLargestCounts(t *testing.T) {
	for j, reciprocal := range reciprocals {
		for slice := uint64(16*MaxLen - 40); slice <= 16*MaxLen; slice++ {
			quotient, _ := bits.Mul64(slice, reciprocal)
			require.Equal(t, slice/slicesAt(uint(j)), quotient)
		}
	}
}
