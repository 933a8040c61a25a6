package weighted

import (
	"testing"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// inspectCascade checks the frequencies of the draws with a statistical test. The tests of package
// cascade check the exact probabilities.
func inspectCascade(t testing.TB, c *LogCascade) {
	if c.store.NumPositive() == 0 {
		samplertest.RequireNothingToDraw(t, c)
		return
	}
	samplertest.RequireGoodFit(t, samplertest.Draws(c, NewSource(1), samplertest.ShortOrLong(300, 5000)), c.store.Weights()[:c.store.Span()]...)
}
