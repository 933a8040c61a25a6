package cascade

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/cpu"
	"github.com/weighted/weighted/internal/kernel"
	"github.com/weighted/weighted/internal/ledger"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// compareProposals aims some words at either side of the border of fairness.
func compareProposals(t *testing.T, c *Levels) {
	r, words := samplertest.Seeded(1), make([]uint64, kernel.Block)
	for range 40 {
		for i := range words {
			words[i] = r.Uint64()
			if i%3 == 0 {
				words[i] = samplertest.WordFor(r.Uint64N(c.table.bound), c.table.bound) - r.Uint64N(3)
			}
		}
		words[1], words[2] = 0, math.MaxUint64
		var got, want kernel.Attempts
		c.proposeVector(words, &got)
		c.propose(words, 0, &want)
		require.Equal(t, want, got)
	}
}

func TestVectorMatchesPortable(t *testing.T) {
	if !cpu.AVX2 {
		t.Skip("only the portable loops are in use")
	}
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread, workload.Delta} {
		for _, n := range []int{someLevels, manyItems} {
			_, c := levelsOf(t, Subject.Must(t, kind.Weights(n, 1)...))
			compareProposals(t, c)
		}
	}

	// The finest tiles and the largest counts. Proposing reads no entry, so none need exist.
	c := new(Levels)
	c.directory.reset(eightLevels)
	c.table.mostSlots = maxSlots
	for j := range uint(maxLevels) {
		id := c.directory.open(keyOf(1.0625 + float64(j)/maxLevels))
		c.directory.levels[id].start, c.directory.levels[id].count = 1<<31, ledger.MaxLen
		c.table.push(id, 0, 0, maxSlots/maxLevels>>(j%2*4))
	}
	compareProposals(t, c)
}
