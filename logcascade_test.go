package weighted

import (
	"math/rand/v2"
	"testing"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// inspectCascade holds the tree form to the definition of Pick, and the levels to their
// frequencies. Package cascade's own tests read those back exactly.
func inspectCascade(t testing.TB, c *LogCascade) {
	switch weights := c.ledger.Weights()[:c.ledger.Span()]; {
	case c.ledger.Positives() == 0:
		samplertest.RequireNothingToDraw(t, c)
	case !c.cascade.InLevels():
		samplertest.ChoiceOfFloats(weights).Require(t, false, func(src rand.Source) int {
			index, _ := c.Sample(src)
			return index
		})
	default:
		samplertest.RequireFit(t, samplertest.Draws(c, NewSource(1), samplertest.Effort(1000, 10_000)), weights...)
	}
}
