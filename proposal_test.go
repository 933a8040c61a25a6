package weighted

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/weighted/weighted/internal/buckets"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func inspectProposal(t testing.TB, p *ProposalArray) {
	inspectBuckets(t, p, limits{lowRatio: 1, highRatio: 2, bucketsPerItem: 3, attempts: 2})
}

func TestProposalLayout(t *testing.T) {
	// The mean of the positive weights is 5, so the capacity is 4.
	p, err := NewProposalArray([]float64{1, 0, 10, 4})
	require.NoError(t, err)
	require.EqualValues(t, 2, p.structure.array.Exp)
	require.Equal(t, []uint32{0x3fff_0000, 0x7fff_0002, 0xffff_0003, 0xffff_0002, 0xffff_0002}, p.structure.array.Entries)
}

func TestWordsPerDraw(t *testing.T) {
	most := map[string]float64{
		"AliasTable": 1, "BinaryTree": 1, "LogCascade": 1.26,
		"ProposalArray": 2, "DynamicProposalArray": 2, "ProposalArrayStar": 2,
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range append(workload.Paper, workload.Spread) {
			require.LessOrEqual(t, samplertest.WordsPerDraw(sub.Must(t, kind.Weights(1000, 1)...)), most[sub.Name], kind.Name)
		}
		mostlyZeros := append(make([]float64, 10_000), 1, 2)
		require.LessOrEqual(t, samplertest.WordsPerDraw(sub.Must(t, mostlyZeros...)), most[sub.Name])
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

// limits are the paper's guarantees, with the constants that hold for capacities
// that are powers of two.
type limits struct {
	lowRatio, highRatio float64 // of mean/capacity, for every bucket
	bucketsPerItem      float64
	attempts            float64 // expected, for a draw
}

// inspectBuckets reads each item's probability out of the array, slot by slot, and
// holds the array to its limits.
func inspectBuckets(t testing.TB, s samplertest.Sampler, within limits) {
	b, items := arrayOf(s)
	masses, counts := samplertest.Masses{}, map[int]float64{}
	for slot := range b.Slots() {
		position := b.Position(slot)
		item, fill := fillOf(b, items, slot)
		if b.Entries[position] != multiset.Pack(item, fill.Threshold(), b.Mask) {
			t.Fatalf("bucket %d of item %d has a stale threshold", position, item)
		}
		masses.Add(item, fill.Below+1, int(b.Exp)-samplertest.UnitExp-int(fill.Bits))
		counts[item] += 1 - 0.5*float64(exact.BoolToInt(slot >= b.Small))
	}
	masses.RequireExact(t, s)
	if b.Slots() == 0 {
		return
	}

	inCapacities := func(amount *big.Int) float64 {
		f := new(big.Float).SetInt(amount)
		x, _ := f.SetMantExp(f, samplertest.UnitExp-int(b.Exp)).Float64()
		return x
	}
	n, total := float64(len(counts)), inCapacities(samplertest.TotalUnits(s))
	ratio := total / n
	require.GreaterOrEqual(t, ratio/float64(1+min(b.Large, 1)), within.lowRatio)
	require.LessOrEqual(t, ratio, within.highRatio)
	require.LessOrEqual(t, float64(b.Small+b.Large), within.bucketsPerItem*n)
	require.LessOrEqual(t, float64(b.Slots())/total, within.attempts)
	for item, count := range counts {
		w, _ := s.Weight(item)
		overMean := inCapacities(samplertest.Units(w)) / ratio
		if count < within.lowRatio*overMean*(1-1e-12) || count > 1+within.highRatio*overMean {
			t.Fatalf("item %d weighs %v means, and %v buckets do not suit that", item, overMean, count)
		}
	}
}

// attemptWord returns a word that picks a slot, and carries a coin.
func attemptWord(slot, slots uint32, coin uint16) uint64 {
	middle := samplertest.WordFor(2*uint64(slot)+1, 2*uint64(slots))
	return middle>>exact.CoinBits<<exact.CoinBits | uint64(coin)
}

// remainderSlot returns the slot of an item's remainder bucket, in an array just built.
func remainderSlot(s samplertest.Sampler, item int) (slot uint32) {
	for b, items := arrayOf(s); ; slot++ {
		if owner, _ := fillOf(b, items, slot); owner == item {
			return slot
		}
	}
}

// firstAttempt returns what becomes of a draw's first attempt, given its word and
// those that break a tie, and checks that a batch agrees.
func firstAttempt(t *testing.T, s samplertest.Sampler, word uint64, more []uint64) (item int, accepted bool) {
	b, items := arrayOf(s)
	single := &samplertest.Script{Words: append([]uint64{word}, more...)}
	item, _ = s.Sample(single)

	// A batch takes its words first. Those beside the one under test are zeros.
	batch, words := make([]int, minBatch), make([]uint64, minBatch)
	words[0] = word
	src := &samplertest.Script{Words: append(words, more...)}
	s.SampleInto(src, batch)

	// Every word of a rejected attempt need not be read, so ask settle as well.
	settled, accepted := settle(b, items, word, &samplertest.Script{Words: more})
	if accepted {
		require.Equal(t, [2]int{settled, settled}, [2]int{item, batch[0]})
		require.LessOrEqual(t, single.Taken, len(single.Words))
	} else {
		require.Greater(t, single.Taken, 1)
		require.Greater(t, src.Taken, minBatch)
	}
	return item, accepted
}

// For every slot, the last number under the bucket's fill is accepted and the next
// is not, however many words it takes to tell them apart.
func TestProposalDrawsFollowTheBuckets(t *testing.T) {
	t.Parallel()
	forEach(t, proposalSubjects, func(t *testing.T, sub subject) {
		afterHistories(t, sub, func(s samplertest.Sampler) {
			b, items := arrayOf(s)
			for slot := range b.Slots() {
				owner, fill := fillOf(b, items, slot)
				for _, value := range []uint64{0, fill.Below, fill.Below + 1} {
					if value>>fill.Bits != 0 {
						continue
					}
					coin, more := samplertest.Spell(value, fill.Bits)
					item, accepted := firstAttempt(t, s, attemptWord(slot, b.Slots(), coin), more)
					require.Equal(t, value <= fill.Below, accepted)
					require.True(t, !accepted || item == owner)
				}
			}
		})
	})
}

func TestProposalTieGoesToTheStoredWeight(t *testing.T) {
	t.Parallel()
	forEach(t, proposalSubjects, func(t *testing.T, sub subject) {
		// The capacity is 1/2, so item 1 fills 1/2 + 2^-40 of its bucket, of 3.
		s := sub.Must(t, 1, 0.25+0x1p-41)
		tie, other := attemptWord(remainderSlot(s, 1), 3, 1<<15), attemptWord(remainderSlot(s, 0), 3, 0)
		for next, want := range map[uint64]int{1<<40 - 1: 1, 1 << 40: 0} {
			got, _ := s.Sample(&samplertest.Script{Words: []uint64{tie, next}, Then: samplertest.Constant(other)})
			require.Equal(t, want, got)
			batch, words := make([]int, minBatch), slices.Repeat([]uint64{other}, minBatch)
			words[5] = tie
			s.SampleInto(&samplertest.Script{Words: append(words, next), Then: samplertest.Constant(other)}, batch)
			require.Equal(t, []int{0, 0, 0, 0, 0, want, 0, 0}, batch[:8])
		}
	})
}

func TestProposalLemireRejection(t *testing.T) {
	t.Parallel()
	forEach(t, proposalSubjects, func(t *testing.T, sub subject) {
		// 2^48 = 3k + 1, so slot 0 has one word too many: its last.
		s := sub.Must(t, 1, 1, 1)
		const surplus, other = (1 << 48) / 3 << 16, 1 << 63
		for word, slot := range map[uint64]uint32{surplus - 1<<16: 0, surplus: 1, math.MaxUint64 - 0xffff: 2} {
			b, items := arrayOf(s)
			want, _ := fillOf(b, items, slot)
			got, _ := s.Sample(&samplertest.Script{Words: []uint64{word, other}})
			require.Equal(t, want, got)
			batch := make([]int, minBatch)
			s.SampleInto(&samplertest.Script{Words: append([]uint64{word}, slices.Repeat([]uint64{other}, minBatch)...)}, batch)
			require.Equal(t, want, batch[0])
		}
	})
}

func TestProposalDrawsAWeightOf2ToTheMinus2000(t *testing.T) {
	t.Parallel()
	forEach(t, proposalSubjects, func(t *testing.T, sub subject) {
		// The capacity is 2^999, so item 1 needs a number that starts with 1999 zeros:
		// the coin, 30 words, and 63 bits of the next.
		s := sub.Must(t, 0x1p1000, 0x1p-1000)
		for last, want := range map[uint64]int{1: 1, 2: 0} {
			words := make([]uint64, 32)
			words[0], words[31] = attemptWord(remainderSlot(s, 1), 3, 0), last
			got, _ := s.Sample(&samplertest.Script{Words: words, Then: samplertest.Constant(attemptWord(remainderSlot(s, 0), 3, 0))})
			require.Equal(t, want, got)
		}
	})
}

// A rebuild that a change has overtaken may leave entries that reject every coin.
func TestADrawFromASpoiltArrayEnds(t *testing.T) {
	forEach(t, proposalSubjects, func(t *testing.T, sub subject) {
		s := sub.Must(t, 0, 1, 3)
		b, _ := arrayOf(s)
		clear(b.Entries)
		require.Subset(t, []int{1, 2}, samplertest.Draws(s, samplertest.Constant(1<<63|1), minBatch))
	})
}
