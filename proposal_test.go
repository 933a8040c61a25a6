package weighted

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// inspectProposal checks the invariants of a ProposalArray.
func inspectProposal(t testing.TB, p *ProposalArray) {
	inspectBuckets(t, p, guarantees{lowRatio: 1, highRatio: 2, bucketsPerItem: 3, attempts: 2})
}

// This is the example in the overview of proposal.go.
func TestProposalLayout(t *testing.T) {
	// The mean of the positive weights is 5, so the capacity is 4.
	p, err := NewProposalArray([]float64{1, 0, 10, 4})
	require.NoError(t, err)
	require.EqualValues(t, 2, p.structure.array.Exp)
	want := []uint32{0x3fff_0000, 0x7fff_0002, 0xffff_0003, 0xffff_0002, 0xffff_0002}
	require.Equal(t, want, p.structure.array.Entries)
}

func TestAverageSourceCallsPerDraw(t *testing.T) {
	limit := map[string]float64{
		"AliasTable": 1, "BinaryTree": 1, "LogCascade": 1.26,
		"ProposalArray": 2, "DynamicProposalArray": 2, "ProposalArrayStar": 2,
	}
	forEachSubject(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range append(workload.PaperKinds, workload.Spread) {
			s := sub.MustNew(t, kind.Weights(1000, 1)...)
			require.LessOrEqual(t, samplertest.WordsPerDraw(s), limit[sub.Name], kind.Name)
		}
		mostlyZeros := append(make([]float64, 10_000), 1, 2)
		require.LessOrEqual(t, samplertest.WordsPerDraw(sub.MustNew(t, mostlyZeros...)), limit[sub.Name])
	})
}

var proposalSubjects = []subject{proposalSubject, dynamicSubject, starSubject}

// arrayOf returns the up-to-date array of any of the three Proposal Arrays.
func arrayOf(s samplertest.Sampler) (*buckets.Array, *store.Store) {
	if p, ok := s.(*ProposalArray); ok {
		p.structure.guard.rebuildIfStale(p.rebuild)
		return &p.structure.array, &p.store
	}
	return &multisetOf(s).Array, storeOf(s)
}

// guarantees holds the paper's bounds, with the constants that apply when capacities are powers of
// two.
type guarantees struct {
	lowRatio, highRatio float64 // the range of mean/capacity, for every capacity in use
	bucketsPerItem      float64 // the maximum, on average over the items
	attempts            float64 // the maximum expected number for one draw
}

// inspectBuckets adds up each item's probability, slot by slot, and checks that it is exact. It
// also checks that the array meets the guarantees.
func inspectBuckets(t testing.TB, s samplertest.Sampler, within guarantees) {
	a, items := arrayOf(s)
	masses := samplertest.Distribution{}
	counts := map[int]float64{} // the number of buckets of each item
	for slot := range a.NumSlots() {
		position := a.Position(slot)
		item, p := bucketAt(a, items, slot)
		if a.Entries[position] != multiset.Pack(item, p.Threshold(), a.Mask) {
			t.Fatalf("bucket %d of item %d has a stale threshold", position, item)
		}
		masses.Add(item, p.MaxAccepted+1, int(a.Exp)-samplertest.FixedPointExp-int(p.Bits))
		counts[item] += 1 - 0.5*float64(exact.BoolToInt(slot >= a.NumSmall)) // 2 slots if large
	}
	masses.RequireExact(t, s)
	if a.NumSlots() == 0 {
		return
	}

	inCapacities := func(amount *big.Int) float64 {
		f := new(big.Float).SetInt(amount)
		x, _ := f.SetMantExp(f, samplertest.FixedPointExp-int(a.Exp)).Float64()
		return x
	}
	n := float64(len(counts))
	total := inCapacities(samplertest.FixedPointTotal(s))
	ratio := total / n
	require.GreaterOrEqual(t, ratio/float64(1+min(a.NumLarge, 1)), within.lowRatio)
	require.LessOrEqual(t, ratio, within.highRatio)
	require.LessOrEqual(t, float64(a.NumSmall+a.NumLarge), within.bucketsPerItem*n)
	require.LessOrEqual(t, float64(a.NumSlots())/total, within.attempts)
	for item, count := range counts {
		w, _ := s.Weight(item)
		overMean := inCapacities(samplertest.ToFixedPoint(w)) / ratio
		if count < within.lowRatio*overMean*(1-1e-12) || count > 1+within.highRatio*overMean {
			t.Fatalf("item %d weighs %v times the mean, but has %v buckets", item, overMean, count)
		}
	}
}

// attemptWord returns a random word that picks the given slot and has the given coin.
func attemptWord(slot, slots uint32, coin uint16) uint64 {
	middle := samplertest.WordFor(2*uint64(slot)+1, 2*uint64(slots))
	return middle>>exact.CoinBits<<exact.CoinBits | uint64(coin)
}

// remainderSlot returns the slot of an item's remainder bucket. The array must be freshly built, so
// that the remainder buckets come first.
func remainderSlot(s samplertest.Sampler, item int) (slot uint32) {
	for a, items := arrayOf(s); ; slot++ {
		if owner, _ := bucketAt(a, items, slot); owner == item {
			return slot
		}
	}
}

// firstAttempt returns the outcome of a draw's first attempt, given the attempt's word and the
// words that break a tie. It checks that Sample, SampleInto and the exact fallback all agree.
func firstAttempt(
	t *testing.T, s samplertest.Sampler, word uint64, more []uint64,
) (item int, accepted bool) {
	a, items := arrayOf(s)
	single := &samplertest.ScriptedSource{Words: append([]uint64{word}, more...)}
	item, _ = s.Sample(single)

	// A batch reads the words of all its attempts before it breaks any tie. The other attempts get
	// the word 0.
	batch := make([]int, minBatch)
	words := make([]uint64, minBatch)
	words[0] = word
	src := &samplertest.ScriptedSource{Words: append(words, more...)}
	s.SampleInto(src, batch)

	// A rejected attempt may leave some of its words unread, so the number of words read does not
	// show the outcome. Get the outcome from the exact fallback.
	exactItem, accepted := decideExactly(a, items, word, &samplertest.ScriptedSource{Words: more})
	if accepted {
		require.Equal(t, [2]int{exactItem, exactItem}, [2]int{item, batch[0]})
		require.LessOrEqual(t, single.Calls, len(single.Words))
	} else {
		require.Greater(t, single.Calls, 1)
		require.Greater(t, src.Calls, minBatch)
	}
	return item, accepted
}

// For every slot, the greatest random number below the acceptance probability is accepted, and the
// next number is rejected. That holds however many words it takes to tell the two apart.
func TestProposalAcceptsWithExactProbability(t *testing.T) {
	t.Parallel()
	forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
		afterRandomOperations(t, sub, func(s samplertest.Sampler) {
			a, items := arrayOf(s)
			for slot := range a.NumSlots() {
				owner, p := bucketAt(a, items, slot)
				for _, value := range []uint64{0, p.MaxAccepted, p.MaxAccepted + 1} {
					if value>>p.Bits != 0 {
						continue
					}
					coin, more := samplertest.CoinAndWordsFor(value, p.Bits)
					item, accepted := firstAttempt(t, s, attemptWord(slot, a.NumSlots(), coin), more)
					require.Equal(t, value <= p.MaxAccepted, accepted)
					require.True(t, !accepted || item == owner)
				}
			}
		})
	})
}

func TestProposalBreaksTiesWithStoredWeight(t *testing.T) {
	t.Parallel()
	forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
		// The capacity is 1/2, so there are 3 buckets, and item 1 fills 1/2 + 2^-40 of its bucket.
		s := sub.MustNew(t, 1, 0.25+0x1p-41)
		tie := attemptWord(remainderSlot(s, 1), 3, 1<<15)
		other := attemptWord(remainderSlot(s, 0), 3, 0)
		for next, want := range map[uint64]int{1<<40 - 1: 1, 1 << 40: 0} {
			got, _ := s.Sample(&samplertest.ScriptedSource{Words: []uint64{tie, next}, Fallback: samplertest.ConstantSource(other)})
			require.Equal(t, want, got)
			batch := make([]int, minBatch)
			words := slices.Repeat([]uint64{other}, minBatch)
			words[5] = tie
			s.SampleInto(&samplertest.ScriptedSource{Words: append(words, next), Fallback: samplertest.ConstantSource(other)}, batch)
			require.Equal(t, []int{0, 0, 0, 0, 0, want, 0, 0}, batch[:8])
		}
	})
}

func TestProposalLemireRejection(t *testing.T) {
	t.Parallel()
	forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
		// 2^48 = 3k + 1, so one of the 3 slots has a surplus value. Lemire's method rejects the
		// last value of slot 0, and the draw then goes on to the word other, which picks slot 1.
		s := sub.MustNew(t, 1, 1, 1)
		const surplus, other = (1 << 48) / 3 << 16, 1 << 63
		wantSlots := map[uint64]uint32{surplus - 1<<16: 0, surplus: 1, math.MaxUint64 - 0xffff: 2}
		for word, slot := range wantSlots {
			a, items := arrayOf(s)
			want, _ := bucketAt(a, items, slot)
			got, _ := s.Sample(&samplertest.ScriptedSource{Words: []uint64{word, other}})
			require.Equal(t, want, got)
			batch := make([]int, minBatch)
			words := append([]uint64{word}, slices.Repeat([]uint64{other}, minBatch)...)
			s.SampleInto(&samplertest.ScriptedSource{Words: words}, batch)
			require.Equal(t, want, batch[0])
		}
	})
}

func TestProposalDrawsItemOfTinyProbability(t *testing.T) {
	t.Parallel()
	forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
		// The capacity is 2^999, so item 1 is accepted only by a random number that starts with
		// 1999 zero bits: the coin, 30 words, and 63 bits of the next word.
		s := sub.MustNew(t, 0x1p1000, 0x1p-1000)
		for last, want := range map[uint64]int{1: 1, 2: 0} {
			words := make([]uint64, 32)
			words[0] = attemptWord(remainderSlot(s, 1), 3, 0)
			words[31] = last
			other := attemptWord(remainderSlot(s, 0), 3, 0)
			got, _ := s.Sample(&samplertest.ScriptedSource{Words: words, Fallback: samplertest.ConstantSource(other)})
			require.Equal(t, want, got)
		}
	})
}

// A rebuild that races with a modification may leave entries that reject every coin.
func TestDrawFromCorruptedArrayTerminates(t *testing.T) {
	forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
		s := sub.MustNew(t, 0, 1, 3)
		a, _ := arrayOf(s)
		clear(a.Entries)
		require.Subset(t, []int{1, 2}, samplertest.Draws(s, samplertest.ConstantSource(1<<63|1), minBatch))
	})
}

// Two samplers with the same history must make the same draws, and read the same number of random
// words, whatever their capacity for items (not the capacity of a bucket). That capacity affects
// where the buckets are in memory. Above 2^16 indices it also shortens the threshold in each entry,
// which makes ties more frequent.
func TestProposalDrawsDoNotDependOnCapacity(t *testing.T) {
	t.Parallel()
	// The insertions below double the capacity of an ordinary sampler, which takes it past 2^16
	// indices. In the second case the number of items passes 2^16 too.
	const insertions = 600
	for _, n := range []int{40_000, 1<<16 - insertions/2} {
		weights := workload.Noisy.Weights(n, 1)
		t.Run(strconv.Itoa(n), func(t *testing.T) {
			forEachSubject(t, proposalSubjects, func(t *testing.T, sub subject) {
				samplers := withDifferentCapacities(t, sub, weights)
				requireSameProposalDraws(t, samplers)
				plain, _ := arrayOf(samplers["new"])
				grown, _ := arrayOf(samplers["grown"])
				require.EqualValues(t, 1<<16-1, plain.Mask)

				// The mean more than triples, which forces a rebuild or a migration.
				r := samplertest.NewRand(2)
				mean := samplers["new"].Total() / float64(n)
				migrated := false
				for step := range insertions {
					index := r.IntN(n)
					weight := r.Float64() * mean * float64(n) / 100
					for _, s := range samplers {
						_, err := s.Insert(mean)
						require.NoError(t, err)
						require.NoError(t, s.Update(index, weight))
					}
					if step%150 == 0 {
						requireSameProposalDraws(t, samplers)
						require.Less(t, plain.Mask, grown.Mask)
						migrated = migrated || plain.NumLarge > 0
					}
					if step == insertions/2 {
						samplers["clone"] = sub.Clone(samplers["new"]).(samplertest.FullSampler)
						samplers["clone of grown"] = sub.Clone(samplers["grown"]).(samplertest.FullSampler)
						samplers["grown midway"].Grow(1 << 17)
					}
				}
				require.Equal(t, sub.Name == starSubject.Name, migrated)
				requireSameProposalDraws(t, samplers)

				// Removals make the samplers that have no reservation release memory.
				for _, s := range samplers {
					for index := s.Len() - 1; index >= 1000; index-- {
						if err := s.Remove(index); err != nil {
							t.Fatal(err)
						}
					}
				}
				requireSameProposalDraws(t, samplers)
			})
		})
	}
}

// withDifferentCapacities returns samplers that hold the same weights, but got them in ways that
// leave different amounts of spare capacity.
func withDifferentCapacities(
	t *testing.T, sub subject, weights []float64,
) map[string]samplertest.FullSampler {
	build := func(weights []float64) samplertest.FullSampler {
		return sub.MustNew(t, weights...).(samplertest.FullSampler)
	}
	larger := samplertest.Repeat(1, 150_000)
	samplers := map[string]samplertest.FullSampler{
		"new":                build(weights),
		"grown":              build(weights),
		"grown midway":       build(weights),
		"reset from larger":  build(larger),
		"loaded into larger": build(larger),
		"loaded into empty":  build(nil),
	}
	samplers["grown"].Grow(1 << 18)
	require.NoError(t, samplers["reset from larger"].Reset(weights))
	snapshot, err := samplers["new"].MarshalBinary()
	require.NoError(t, err)
	require.NoError(t, samplers["loaded into larger"].UnmarshalBinary(snapshot))
	require.NoError(t, samplers["loaded into empty"].UnmarshalBinary(snapshot))
	return samplers
}

// requireSameProposalDraws checks that all samplers make the same draws as samplers["new"], by
// Sample and by SampleInto, and read as many random words.
func requireSameProposalDraws(t *testing.T, samplers map[string]samplertest.FullSampler) {
	t.Helper()
	draw := func(s samplertest.Sampler) (drawn []int, wordsRead int) {
		src := &samplertest.ScriptedSource{Fallback: nearTies{samplertest.NewRand(3)}}
		drawn = samplertest.Draws(s, src, 1001)
		return drawn, src.Calls
	}
	want, wantWords := draw(samplers["new"])
	for name, s := range samplers {
		got, gotWords := draw(s)
		require.True(t, slices.Equal(want, got), "the draws of %q differ", name)
		require.Equal(t, wantWords, gotWords, name)
	}
}

// nearTies is a source in which about half of the coins are among the 16 highest. Whether such a
// coin ties with the threshold of a full bucket depends on how many threshold bits an entry has.
type nearTies struct{ r *rand.Rand }

func (s nearTies) Uint64() uint64 { return s.r.Uint64() | 0xfff0*s.r.Uint64N(2) }
