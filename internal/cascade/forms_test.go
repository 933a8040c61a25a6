package cascade

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// forRegimes runs a test with each kind of weight, or with the first alone under -short.
func forRegimes(t *testing.T, test func(t *testing.T, regime int)) {
	for regime := range samplertest.Regimes {
		if regime == 0 || !testing.Short() {
			t.Run(fmt.Sprint("regime", regime), func(t *testing.T) { test(t, regime) })
		}
	}
}

func TestEveryStepAcrossTheForms(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		h := samplertest.NewHistory(t, Subject)
		h.Load(maxFew-1, regime)
		for _, stop := range []struct {
			items int
			want  form
		}{{maxFew, denseForm}, {maxFew + 1, levelForm}, {400, levelForm}, {minLevels, levelForm}, {minLevels - 1, packedForm}, {minLevels + 2, packedForm}} {
			h.Resize(stop.items, regime)
			require.Equal(t, stop.want, formOf(h.Sampler), "with %d items", stop.items)
		}
		s := Subject.Clone(h.Sampler)
		for index := range s.All() { // from the low indices up, so that it stays packed
			if s.Len() > 1 {
				require.NoError(t, s.Remove(index))
			}
			if s.Len() < 70 {
				inspect(t, s)
			}
		}
		for s.Len() <= maxFew {
			require.Equal(t, packedForm, formOf(s))
			_, err := s.Insert(float64(s.Len()))
			require.NoError(t, err)
		}
		require.Equal(t, levelForm, formOf(s))
		inspect(t, s)

		for index := range h.Sampler.All() {
			if index >= maxFew {
				require.NoError(t, h.Sampler.Remove(index))
			}
		}
		require.Equal(t, denseForm, formOf(h.Sampler))
		inspect(t, h.Sampler)
	})
}

func TestEveryStepOfHistoriesInLevels(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		h, program := samplertest.NewHistory(t, Subject), samplertest.RandomProgram(uint64(regime), 500)
		for i := 0; i < len(program); i += 2 {
			if op := program[i] % 64; op == 52 || op == 59 || op == 60 || op >= 45 && op < 52 && i%5 != 0 { // stay in levels, and take more kinds of step
				program[i] = 12
			}
		}
		h.Load(300, regime)
		h.Replay(program, 900)
	})
}

func FuzzForms(f *testing.F) {
	f.Add(uint16(maxFew), uint8(0), samplertest.RandomProgram(1, 10))
	f.Add(uint16(400), uint8(5), samplertest.RandomProgram(2, 10))
	f.Fuzz(func(t *testing.T, n uint16, regime uint8, program []byte) {
		// One step may be hundreds of calls, and the fuzzer takes ten seconds for a hang.
		sub, calls := Subject, 0
		sub.Inspect = func(t testing.TB, s samplertest.Sampler) {
			if calls++; formOf(s) == levelForm || calls%32 == 0 {
				inspect(t, s)
			}
		}
		h := samplertest.NewHistory(t, sub)
		h.Scale = 6
		h.Load(int(n%500), int(regime)%len(samplertest.Regimes))
		h.Replay(program, 100)
		inspect(t, h.Sampler)
	})
}

func TestTheGrainFollowsTheSize(t *testing.T) {
	s := Subject.Must(t, workload.Noisy.Weights(manyItems-1, 1)...)
	requireGrain := func(want grain) {
		_, c := levelsOf(s)
		require.Equal(t, want, c.directory.grain)
		inspect(t, s)
	}
	requireGrain(fourLevels)
	_, err := s.Insert(5e-324)
	require.NoError(t, err)
	requireGrain(eightLevels)
	for i := 0; s.Len() > manyItems/grainGap; i++ {
		require.NoError(t, s.Remove(i))
	}
	requireGrain(eightLevels)
	require.NoError(t, s.Remove(manyItems-2))
	requireGrain(fourLevels)
}

// Every shape of tree, with words from right beside each boundary to well past the filter's margin.
func TestFewItemsAtTheFiltersMargin(t *testing.T) {
	forRegimes(t, func(t *testing.T, regime int) {
		for _, n := range []int{1, 3, 4, 5, 8, 9, 16, 17, 64, 65, maxFew} {
			if h := samplertest.NewHistory(t, Subject); n < maxFew || regime < 3 {
				h.Load(n, regime)
				inspectFew(t, h.Sampler, true)
			}
		}
	})
	// Sums of these round the same way every time, so their error is near the bound.
	for _, n := range []int{8, 64, maxFew} {
		inspectFew(t, Subject.Must(t, append([]float64{1}, samplertest.Repeat(0x1p-30+0x1.fp-54, n-1)...)...), true)
	}
}

func TestTheFilterDecidesNearlyAllDraws(t *testing.T) {
	r := samplertest.Seeded(1)
	s := Subject.Zero()
	for n := 1; n <= 2*maxFew-1; n++ {
		if n <= maxFew {
			_, _ = s.Insert(math.Exp(r.NormFloat64()))
		} else {
			require.NoError(t, s.Remove(s.Len()-1))
		}
		require.NoError(t, s.Update(0, 0)) // the ledger keeps this as -0
		require.NoError(t, s.Update(min(1, s.Len()-1), float64(n%2)))
		require.NoError(t, s.Update(r.IntN(s.Len()), r.Float64()))
		items, f := PartsOf(s)
		for range 50 {
			_, sure := f.tree.choose(items.Weights(), r.Uint64())
			require.True(t, sure, "with %d items", s.Len())
		}
	}
}

func TestTheTableGoesWithTheLevels(t *testing.T) {
	s := Subject.Must(t, samplertest.Repeat(1, maxFew+1)...)
	require.NoError(t, s.(samplertest.Full).Reset([]float64{1, 2, 3}))
	inspect(t, s)

	s = Subject.Must(t, samplertest.Repeat(1, maxFew+1)...)
	s.(samplertest.Full).Grow(1) // so that the levels' memory stays
	for item := range maxFew + 2 - minLevels {
		require.NoError(t, s.Remove(item))
	}
	require.Equal(t, packedForm, formOf(s))
	inspect(t, s)
}
