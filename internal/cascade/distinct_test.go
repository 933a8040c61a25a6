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

// takeSome resets d and takes n items. It takes the same items on every call.
func takeSome(d *DistinctSampler, s samplertest.Sampler, n int) (taken []int) {
	items, c := PartsOf(s)
	d.Reset(c, items, n+1)
	for r := samplertest.NewRand(1); len(taken) < n; {
		taken = append(taken, d.Take(c, items, r))
	}
	return taken
}

func TestDistinctIsExactInTreeForm(t *testing.T) {
	var d DistinctSampler
	for _, st := range states[:2] {
		s := wandered(t, st, workload.Lognormal.Weights(st.size(), 1))
		items, c := PartsOf(s)
		for n := range st.size() {
			left := slices.Clone(items.Weights())
			for _, index := range takeSome(&d, s, n) {
				left[index] = 0
			}
			samplertest.NewOracle(left).RequirePick(t, false, func(src rand.Source) int {
				takeSome(&d, s, n)
				return d.Take(c, items, src)
			})
		}
		inspect(t, s)
	}
}

// Each remaining item appears once before the end of the search, and is accepted for exactly its
// weight.
func TestDistinctIsExactInLevelForm(t *testing.T) {
	inLevels(t, func(t *testing.T, s samplertest.Sampler) {
		items, _ := PartsOf(s)
		var d DistinctSampler
		for _, n := range []int{0, 5, items.NumPositive() / 2, items.NumPositive() - 1} {
			probeDistinct(t, &d, s, n)
		}
		inspect(t, s)
	})
}

func probeDistinct(t *testing.T, d *DistinctSampler, s samplertest.Sampler, n int) {
	items, cascade := PartsOf(s)
	c, seen := cascade.levels, map[int]bool{}
	for _, index := range takeSome(d, s, n) {
		seen[index] = true
	}
	end, unit, _ := d.searchEnd(c)
	attempt := func(at *big.Int) int {
		takeSome(d, s, n)
		number := floorOf(at, quarterExp(unit)-64)
		words := []uint64{samplertest.WordFor(new(big.Int).Rsh(number, 64).Uint64(), end), lowWord(number)}
		if index, accepted := d.attempt(c, items, &samplertest.ScriptedSource{Words: append(words, refinements(at, unit)...)}); accepted {
			return index
		}
		return noItem
	}
	at, total := new(big.Int), new(big.Int)
	for _, id := range searchOrder(&c.directory) {
		l := &c.levels[id]
		for position := range l.count - d.taken[id] {
			index := int(d.entryAt(c, l.start+position) & c.mask)
			require.False(t, seen[index])
			seen[index] = true
			if weight := items.Weights()[index]; (len(seen)-n-1)%samplertest.ShortOrLong(40, 7) == 0 {
				requireEnds(t, index, weight, l, at, attempt)
				takeSome(d, s, n)
			}
			at.Add(at, l.bounds(1))
			total.Add(total, samplertest.ToFixedPoint(items.Weights()[index]))
		}
	}
	require.Len(t, seen, items.NumPositive())
	require.Equal(t, samplertest.FromFixedPoint(total), d.total.Float64())
	length := quartersOf(end, unit)
	require.Negative(t, at.Cmp(length), "the bounds end before the search does")
	require.Negative(t, length.Cmp(total.Lsh(total, 1)), "Take needs fewer than two attempts on average")
	require.Equal(t, noItem, attempt(at))
}

// The weights are as far below their bounds as possible.
func TestDistinctWithWeightsFarBelowBounds(t *testing.T) {
	var d DistinctSampler
	s := Subject.MustNew(t, samplertest.Repeat(1.0000001, levelFormSize)...)
	probeDistinct(t, &d, s, 3)
	for index := range levelFormSize {
		state{byTable, true}.steer(s)
		require.NoError(t, s.Update(index, 1.4))
		require.NoError(t, s.Update(index, 1.0000001))
	}
	probeDistinct(t, &d, s, 3)
}
