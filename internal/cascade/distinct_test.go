package cascade

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// takeSome fills an urn and takes the same n items each time.
func takeSome(u *DistinctSampler, s samplertest.Sampler, n int) (taken []int) {
	items, c := PartsOf(s)
	u.Reset(c, items, n+1)
	for r := samplertest.Seeded(1); len(taken) < n; {
		taken = append(taken, u.Take(c, items, r))
	}
	return taken
}

func TestAnUrnOfATreeChoosesAmongTheItemsLeft(t *testing.T) {
	var urn DistinctSampler
	for _, st := range states[:2] {
		s := wandered(t, st, workload.Lognormal.Weights(st.size(), 1))
		items, c := PartsOf(s)
		for n := range st.size() {
			left := slices.Clone(items.Weights())
			for _, index := range takeSome(&urn, s, n) {
				left[index] = 0
			}
			samplertest.ChoiceAmong(left).Require(t, false, func(src rand.Source) int {
				takeSome(&urn, s, n)
				return urn.Take(c, items, src)
			})
		}
		inspect(t, s)
	}
}

// Each item that is left lies once before the scan's end, and is accepted for exactly its weight.
func TestAnUrnOfLevelsChoosesAmongTheItemsLeft(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		items, _ := PartsOf(s)
		var urn DistinctSampler
		for _, n := range []int{0, 5, items.NumPositive() / 2, items.NumPositive() - 1} {
			probeUrn(t, &urn, s, n)
		}
		inspect(t, s)
	})
}

func probeUrn(t *testing.T, urn *DistinctSampler, s samplertest.Sampler, n int) {
	items, cascade := PartsOf(s)
	c, seen := cascade.levels, map[int]bool{}
	for _, index := range takeSome(urn, s, n) {
		seen[index] = true
	}
	end, unit, _ := urn.scanEnd(c)
	attempt := func(at *big.Int) int {
		takeSome(urn, s, n)
		number := floorOf(at, tileExp(unit)-64)
		words := []uint64{samplertest.WordFor(new(big.Int).Rsh(number, 64).Uint64(), end), lowWord(number)}
		if index, accepted := urn.attempt(c, items, &samplertest.Script{Words: append(words, refinements(at, unit)...)}); accepted {
			return index
		}
		return noItem
	}
	at, total := new(big.Int), new(big.Int)
	for _, id := range scanOrder(&c.directory) {
		l := &c.levels[id]
		for place := range l.count - urn.taken[id] {
			index := int(urn.entryAt(c, l.start+place) & c.mask)
			require.False(t, seen[index])
			seen[index] = true
			if weight := items.Weights()[index]; (len(seen)-n-1)%samplertest.Effort(40, 7) == 0 {
				requireEnds(t, index, weight, l, at, attempt)
				takeSome(urn, s, n)
			}
			at.Add(at, l.ceilings(1))
			total.Add(total, samplertest.Units(items.Weights()[index]))
		}
	}
	require.Len(t, seen, items.NumPositive())
	require.Equal(t, samplertest.Round(total), urn.total.Float64())
	length := inTiles(end, unit)
	require.Negative(t, at.Cmp(length), "the ceilings end before the scan does")
	require.Negative(t, length.Cmp(total.Lsh(total, 1)), "a take needs under two attempts")
	require.Equal(t, noItem, attempt(at))
}

// The items fill as little of their ceilings as they can.
func TestAnUrnReachesItemsThatAreLow(t *testing.T) {
	var urn DistinctSampler
	s := Subject.Must(t, samplertest.Repeat(1.0000001, someLevels)...)
	probeUrn(t, &urn, s, 3)
	for index := range someLevels {
		state{byTable, true}.steer(s)
		require.NoError(t, s.Update(index, 1.4))
		require.NoError(t, s.Update(index, 1.0000001))
	}
	probeUrn(t, &urn, s, 3)
}
