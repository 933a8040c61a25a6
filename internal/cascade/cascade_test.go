package cascade

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/prefix"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func TestMain(m *testing.M) { samplertest.Main(m) }

// someLevels is a size in the level form.
const someLevels = maxSmallSpan + 44

// forRegimes runs a test with each kind of weight, or with two of them in a short run.
func forRegimes(t *testing.T, test func(t *testing.T, regime int)) {
	for regime := range samplertest.Regimes {
		if samplertest.Long || regime == samplertest.WholeRange || regime == samplertest.HeavyTail {
			t.Run(fmt.Sprint("regime", regime), func(t *testing.T) {
				t.Parallel()
				test(t, regime)
			})
		}
	}
}

func removeFrom(t *testing.T, s samplertest.Sampler, first int) {
	for index := range s.All() {
		if index >= first {
			require.NoError(t, s.Remove(index))
		}
	}
}

func TestEveryStepAcrossTheForms(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		sub := Subject
		sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
			forbidRest(s)
			inspect(t, s)
		}
		h := samplertest.NewHistory(t, sub)
		h.Load(maxSmallSpan-1, regime)
		h.Resize(maxSmallSpan, regime)
		require.Equal(t, smallTree, stateOf(h.Sampler))
		h.Resize(maxSmallSpan+1, regime)
		levelsOf(t, h.Sampler)
		h.Resize(someLevels, regime)

		// From the low indices up, so that the span stays.
		s := Subject.Clone(h.Sampler)
		for index := range someLevels - 1 {
			require.NoError(t, s.Remove(index))
			inspect(t, s)
		}
		require.Equal(t, headAlone, stateOf(s))
		for s.Len() < 2*headSize {
			_, err := s.Insert(float64(s.Len()))
			require.NoError(t, err)
			inspect(t, s)
		}
		require.NotEqual(t, headAlone, stateOf(s))

		removeFrom(t, h.Sampler, minLevelSpan)
		levelsOf(t, h.Sampler)
		inspect(t, h.Sampler)
		removeFrom(t, h.Sampler, minLevelSpan-1)
		require.Equal(t, smallTree, stateOf(h.Sampler))
		inspect(t, h.Sampler)
	})
}

// A steering is done to a sampler after each call, to hold it in states that are otherwise rare.
var steerings = []struct {
	reaches state
	steer   func(samplertest.Sampler)
}{
	{tableAlone, forbidRest},
	{headAndTable, func(s samplertest.Sampler) { forbidRest(s); spendCredit(s) }},
	{resting, func(s samplertest.Sampler) {
		spendCredit(s)
		if _, c := PartsOf(s); stateOf(s) == resting { // so that the levels soon wake, and rest again
			c.levels.restEnd = min(c.levels.restEnd, c.levels.changes+20)
		}
	}},
}

func TestEveryStepOfHistoriesInEachState(t *testing.T) {
	for _, steering := range steerings {
		t.Run(string(steering.reaches), func(t *testing.T) {
			forRegimes(t, func(t *testing.T, regime int) {
				sub, seen := Subject, map[state]int{}
				sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
					seen[stateOf(s)]++
					every := samplertest.Effort(4, 1)
					if stateOf(s) == resting { // a tree's read-back is the slowest
						every *= 16
					}
					if (seen[stateOf(s)]-1)%every == 0 {
						inspect(t, s)
					}
					steering.steer(s)
				}
				h := samplertest.NewHistory(t, sub)
				h.Load(someLevels, regime)
				h.Replay(samplertest.KeepingSize(samplertest.RandomProgram(uint64(regime), 500)), samplertest.Effort(90, 500))
				if regime == samplertest.WholeRange || regime == samplertest.HeavyTail {
					require.Positive(t, seen[steering.reaches], "%v", seen)
				}
			})
		})
	}
}

func FuzzForms(f *testing.F) {
	for steering := range uint8(len(steerings) + 1) {
		f.Add(uint16(maxSmallSpan), uint8(0), steering, samplertest.RandomProgram(1, 10))
		f.Add(uint16(someLevels), uint8(samplertest.WholeRange), steering, samplertest.RandomProgram(2, 10))
	}
	f.Fuzz(func(t *testing.T, n uint16, regime, steering uint8, program []byte) {
		// One step may be hundreds of calls, and the fuzzer takes ten seconds for a hang.
		sub, calls := Subject, 0
		sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
			calls++
			if _, c := PartsOf(s); c.InLevels() || calls%64 == 0 {
				inspect(t, s)
			}
			if int(steering) < len(steerings) {
				steerings[steering].steer(s)
			}
		}
		h := samplertest.NewHistory(t, sub)
		h.Scale = 6
		h.Load(int(n%(2*maxSmallSpan)), int(regime)%len(samplertest.Regimes))
		h.Replay(program, 100)
		inspect(t, h.Sampler)
	})
}

func TestTheResolutionFollowsTheSize(t *testing.T) {
	s := Subject.Must(t, workload.Noisy.Weights(manyItems-1, 1)...)
	requireResolution := func(want resolution) {
		_, c := levelsOf(t, s)
		require.Equal(t, want, c.directory.resolution)
		inspect(t, s)
	}
	requireResolution(fourLevels)
	_, err := s.Insert(5e-324)
	require.NoError(t, err)
	requireResolution(eightLevels)
	for i := 0; s.Len() > fewItems; i++ {
		require.NoError(t, s.Remove(i))
	}
	requireResolution(eightLevels)
	require.NoError(t, s.Remove(manyItems-2))
	requireResolution(fourLevels)
}

// rest makes the levels rest, by a change that keeps the weights.
func rest(t testing.TB, s samplertest.Sampler) {
	items, c := PartsOf(s)
	spendCredit(s)
	c.review(items)
	require.Equal(t, resting, stateOf(s))
}

// Every shape of tree, with words from right beside each boundary to well past the filter's margin.
func TestTreesAtTheFiltersMargin(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		for _, n := range []int{1, 3, 4, 5, 8, 9, 16, 17, 33, 65, maxSmallSpan} {
			if n < maxSmallSpan || regime == samplertest.HeavyTail {
				h := samplertest.NewHistory(t, Subject)
				h.Load(n, regime)
				inspectTree(t, h.Sampler, true)
			}
		}
	})
	// Sums of these round the same way every time, so their error is near the bound.
	const awkward = 0x1p-30 + 0x1.fp-54
	for _, n := range []int{prefix.FanOut, prefix.FanOut * prefix.FanOut, maxSmallSpan} {
		inspectTree(t, Subject.Must(t, append([]float64{1}, samplertest.Repeat(awkward, n-1)...)...), true)
	}
}

// The weights are few, and far apart, so that each boundary can be checked.
func TestRestingTreesOfEverySize(t *testing.T) {
	r := samplertest.Seeded(1)
	for size := 2 * maxSmallSpan; size <= prefix.MaxSize; size *= 2 {
		s := Subject.Must(t, make([]float64, size)...)
		require.NoError(t, s.Update(size-1, 1))
		rest(t, s)
		for range 4 {
			require.NoError(t, s.Update(r.IntN(size), r.Float64()))
		}
		require.Equal(t, resting, stateOf(s))
		inspectTree(t, s, size == 2*maxSmallSpan)
		inspect(t, Subject.Clone(s))
	}
}

// The item changed last has just more, or just less, than the share at which a draw skips the search.
func TestADominantItemAtItsMargin(t *testing.T) {
	for _, scale := range []float64{1, 0x1p-1040, 0x1p1023} {
		for others := 0.012; others < 0.02; others += 0.00025 {
			for dominant := range 2 {
				s := Subject.Must(t, 2*others*scale, 2*others*scale)
				require.NoError(t, s.Update(dominant, 2*(1-others)*scale))
				inspectTree(t, s, false)
			}
		}
	}
	s := Subject.Must(t, math.MaxFloat64, math.MaxFloat64, 1)
	require.NoError(t, s.Update(2, math.MaxFloat64/2)) // far more than the scaled total
	inspectTree(t, s, false)
}

func TestTheFilterDecidesAtEverySize(t *testing.T) {
	r := samplertest.Seeded(1)
	s := Subject.Zero()
	for n := 1; n <= 2*maxSmallSpan-1; n++ {
		if n <= maxSmallSpan {
			_, _ = s.Insert(math.Exp(r.NormFloat64()))
		} else {
			require.NoError(t, s.Remove(s.Len()-1))
		}
		require.NoError(t, s.Update(0, 0)) // the ledger keeps this as -0
		require.NoError(t, s.Update(min(1, s.Len()-1), float64(n%2)))
		require.NoError(t, s.Update(r.IntN(s.Len()), r.Float64()))
		require.Equal(t, smallTree, stateOf(s))
		requireCheapDraws(t, s)
	}
}

func TestTheFilterDecidesAtEveryScale(t *testing.T) {
	for _, n := range []int{3, 200} {
		weights := workload.Noisy.Weights(n, 1)
		s := Subject.Must(t, weights...)
		for _, factor := range []float64{0.6e-20, 0.9, 1.3e30} {
			for range 40 {
				for i := range weights {
					weights[i] = min(max(weights[i]*factor, 2.5e-323), math.MaxFloat64)
					require.NoError(t, s.Update(i, weights[i]))
				}
				requireCheapDraws(t, s)
			}
		}
		for range prefix.ScaleWait {
			samplertest.SetAll(t, s, samplertest.Repeat(1, n)...)
		}
		_, c := PartsOf(s)
		require.False(t, c.tree.IsScaled(), "the scale goes with its cause")
	}
}

func TestTheTableGoesWithTheLevels(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(1, someLevels)...)
	require.NoError(t, s.(samplertest.Full).Reset([]float64{1, 2, 3}))
	inspect(t, s)

	s = Subject.Must(t, samplertest.Repeat(1, someLevels)...)
	s.(samplertest.Full).Grow(1) // so that the levels' memory stays
	removeFrom(t, s, minLevelSpan-1)
	require.Equal(t, smallTree, stateOf(s))
	inspect(t, s)
}

// Each of these ends with a total that is out of range for the scale that the tree had.
func TestTheScaleFollowsASuddenTotal(t *testing.T) {
	const huge = math.MaxFloat64
	s := Subject.Must(t, huge, huge, 5e-324, 1e-323)
	samplertest.SetAll(t, s, 0, 0)
	requireCheapDraws(t, s)

	// The sum is wide, and the last update is an ordinary one but for the overflow that it causes.
	s = Subject.Must(t, huge, 1, 1)
	require.NoError(t, s.Update(1, 0x1p973))
	requireCheapDraws(t, s)
}
