package cascade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// All the items pass through level after level, and abandon a region in each.
func TestArenaReclaimsAbandonedRegions(t *testing.T) {
	const n = 500
	s := Subject.Must(t, samplertest.Repeat(1, n)...)
	forbidRest(s)
	for w := 1.0; w < 1e9; w *= 1.13 {
		samplertest.SetAll(t, s, samplertest.Repeat(w, n)...)
		_, room := arenaCost(s)
		require.Less(t, room, 6*n)
	}
	inspect(t, s)
}
