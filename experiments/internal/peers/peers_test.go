package peers

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestPeersDrawWithCorrectFrequencies(t *testing.T) {
	for _, typ := range Types {
		s := typ.MustNew([]float64{1, 2, 3})
		samplertest.RequireFrequencies(t, s, 1, 2, 3)
		require.NoError(t, s.Update(0, 4))
		require.NoError(t, s.Remove(1))
		samplertest.RequireFrequencies(t, s, 4, 0, 3)
		_, err := s.Insert(5)
		require.NoError(t, err)
		samplertest.RequireFrequencies(t, s, 4, 5, 3)
	}
}

// If the sums of a peer drifted, a program would draw different items, and the timings would not be
// comparable.
func TestHandWrittenPeersDoNotDriftInPrograms(t *testing.T) {
	for _, typ := range []catalog.Type{SumTree, CompositionRejection} {
		for _, program := range workload.Programs {
			var s weighted.Sampler
			run := program.Start(100, func(weights []float64) workload.Sampler {
				s = typ.MustNew(weights)
				return s
			})
			for range 50_000 {
				run.Step()
			}
			require.Zero(t, run.FailedDraws, "%s in %s", typ.Name, program.Name)
			samplertest.RequireFrequencies(t, s, run.Weights...)
		}
	}
}
