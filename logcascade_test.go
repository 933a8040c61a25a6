package weighted

import (
	"testing"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// inspectCascade holds the draws to their frequencies. Package cascade's own tests read those back
// exactly.
func inspectCascade(t testing.TB, c *LogCascade) {
	if c.store.NumPositive() == 0 {
		samplertest.RequireNothingToDraw(t, c)
		return
	}
	samplertest.RequireGoodFit(t, samplertest.Draws(c, NewSource(1), samplertest.ShortOrLong(300, 5000)), c.store.Weights()[:c.store.Span()]...)
}
