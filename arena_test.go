package weighted

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// All the items pass through level after level, and abandon a region in each.
func TestArenaReclaimsAbandonedRegions(t *testing.T) {
	const n = 500
	c := cascadeSubject.Must(t, samplertest.Repeat(1, n)...).(*LogCascade)
	for w := 1.0; w < 1e9; w *= 1.13 {
		samplertest.SetAll(t, c, samplertest.Repeat(w, n)...)
		require.Less(t, cap(c.arena.words), 6*n)
	}
	inspectCascade(t, c)
}
