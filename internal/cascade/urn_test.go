package cascade

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// After each take, the urn holds each item that is left once, in its own level or in the head.
func TestUrnKeepsTheItemsLeft(t *testing.T) {
	var urn Urn
	for k, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread, workload.Skewed} {
		s, r := Subject.Must(t, kind.Weights(someLevels, 1)...), samplertest.Seeded(1)
		if k%2 == 1 {
			putUnderHead(t, s)
			require.Equal(t, headAndTable, stateOf(s))
		}
		items, c := levelsOf(t, s)
		taken := map[int]bool{}
		urn.Fill(c, items, someLevels)
		for left := someLevels - 1; left >= 0; left-- {
			taken[urn.Take(c, items, r)] = true
			held, total := map[int]bool{}, new(big.Int)
			hold := func(index int) {
				require.False(t, taken[index])
				held[index] = true
				total.Add(total, samplertest.Units(items.Weights()[index]))
			}
			for id, l := range c.directory.levels {
				for place := range l.count - urn.taken[id] {
					index := int(urn.left.entryAt(c, l.start+place) & c.mask)
					if int(c.directory.id(keyOf(items.Weights()[index]))) != id {
						t.Fatalf("item %d does not belong in level %d", index, id)
					}
					hold(index)
				}
			}
			for places := urn.left.head; places != 0; places &= places - 1 {
				hold(int(c.head.items[lowest(places)]))
			}
			require.Len(t, held, left)
			require.Equal(t, samplertest.Round(total), urn.total.Float64())
		}
		inspect(t, s)
	}
}
