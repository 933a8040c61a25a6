package weighted

// This file implements the static Proposal Array: the algorithms Construct and Sample of
// Allendorf's paper, which doc.go cites. The two dynamic Proposal Arrays use the same code to build
// their buckets and to draw from them.
//
// A Proposal Array draws by rejection sampling. It divides each item's weight among buckets of one
// capacity c, which is close to the mean weight. An item gets as many full buckets as it needs, and
// one remainder bucket for the rest. For the weights 1, 0, 10 and 4, the mean of the positive
// weights is 5, and c is 4:
//
//	            remainder buckets    full buckets
//	item       |  0  |  2  |  3  |   |  2  |  2  |
//	contents   | 1/4 | 2/4 | 4/4 |   | 4/4 | 4/4 |
//
// An attempt is one iteration of rejection sampling. It picks a bucket uniformly at random, and
// accepts the bucket's item with probability contents/c. An item's buckets hold exactly its weight
// w. So if there are B buckets in all, an attempt yields that item with probability w/(c·B), which
// is proportional to w.
//
// Let n be the number of positive weights and W their sum. Only the n remainder buckets can be
// partly empty, so B < W/c + n. The expected number of attempts is B/(W/c), which is less than
// 1 + c/mean.
//
// The paper uses the mean itself as c. We use the power of two in (mean/2, mean], because dividing
// by a power of two does not round. So there are fewer than 3n buckets, and a draw takes fewer than
// 2 attempts on average.
//
// An attempt uses one random word (one result of src.Uint64):
//
//	| 48 bits: pick a slot, and so a bucket | 16 bits: the coin |
//
// The slot is a uniform random integer that selects a bucket. Each bucket has one slot, except in a
// Proposal Array*. The slot is computed by Lemire's multiply-and-shift method, which rejects a few
// words to avoid bias.
//
// The coin is compared with the bucket's threshold, which is contents/c as a 16-bit fraction:
// ⌈2^16·contents/c⌉ - 1. Its leading bits and the item's index are packed into one 32-bit entry, so
// an attempt reads memory once. If the coin ties with the threshold, an exact fallback decides from
// the item's weight. It reads that from the weight store, the store.Store in which every sampler
// keeps its weights.

import (
	"iter"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/buckets"
	"github.com/weighted/weighted/internal/exact"
	"github.com/weighted/weighted/internal/inline"
	"github.com/weighted/weighted/internal/mem"
	"github.com/weighted/weighted/internal/multiset"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// A ProposalArray is a [Sampler] for weights that rarely change. It is small and quick to build.
// Draws are exact and take O(1) expected time. A modification takes O(1) amortized time, but the
// next draw then rebuilds the array in O(n) time.
// Sampling is safe for concurrent use: one goroutine rebuilds while the others wait.
//
// It is Allendorf's static Proposal Array, which draws by rejection sampling. A draw takes fewer
// than two attempts on average. An attempt almost always takes one call to src.Uint64 and one
// memory access.
//
// The zero value is an empty sampler.
type ProposalArray struct {
	_ store.NoCopy
	proposalArrayBase
}

type proposalArrayBase = base[lazyArray, *lazyArray]

// A lazyArray is the data structure of a ProposalArray. The first draw after a modification
// rebuilds it.
type lazyArray struct {
	guard rebuildGuard
	array buckets.Array
}

// NewProposalArray returns a ProposalArray in which item i has weight weights[i]. It takes O(n)
// time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArray(weights []float64) (*ProposalArray, error) {
	return construct[ProposalArray](weights)
}

// Sample returns the index of a random item, chosen with probability proportional to its weight.
// It takes O(1) expected time, except that the first draw after a modification takes O(n) time.
// It returns -1, false if no weight is positive.
func (s *ProposalArray) Sample(src rand.Source) (index int, ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	if s.structure.array.NumSmall == 0 {
		return -1, false
	}
	return sampleContiguous(&s.structure.array, &s.store, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws. It costs no more than len(dst) calls of Sample.
// If no weight is positive, it returns false and does not modify dst.
func (s *ProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	return sampleBucketsInto(&s.structure.array, &s.store, src, dst)
}

// Update sets the weight of an item in O(1) time. If the weight differs from the old one, the next
// draw rebuilds the array. It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *ProposalArray) Update(index int, weight float64) error {
	return s.structure.guard.update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index, and returns that index. It takes O(1) amortized
// time, and the next draw rebuilds the array. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArray) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	return index, s.structure.guard.markStale(err)
}

// Remove deletes an item and frees its index, in O(1) amortized time. The next draw rebuilds the
// array. It fails with [ErrNotFound].
func (s *ProposalArray) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil {
		trimTable(&s.structure.guard, &s.structure.array.Entries, maxEntries(s.store.Cap()))
	}
	return s.structure.guard.markStale(err)
}

// Weight returns the weight of an item. It returns 0, false if the index is not in use.
func (s *ProposalArray) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights in O(1) time. See [Sampler.Total].
func (s *ProposalArray) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *ProposalArray) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *ProposalArray) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, so that item i has weight weights[i]. It reuses the memory of s, and
// takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArray) Reset(weights []float64) error { return s.reset(weights) }

// Grow reserves memory for n more items. The memory is kept until the next Reset.
// Grow panics if n is negative or if s would have more than [MaxLen] items.
func (s *ProposalArray) Grow(n int) {
	s.store.Grow(n)
	a := &s.structure.array
	s.structure.guard.withLock(func() { a.Entries = mem.Reserve(a.Entries, maxEntries(s.Len()+n)) })
}

// Clone returns an independent copy of s in O(n) time. Given the same calls and the same random
// numbers, the copy makes the same draws as s.
func (s *ProposalArray) Clone() *ProposalArray {
	clone := new(ProposalArray)
	s.store.CopyTo(&clone.store)
	from, to := &s.structure, &clone.structure
	from.guard.cloneInto(&to.guard, func() {
		to.array = from.array
		to.array.Entries = cloneTable(&s.store, from.array.Entries, maxEntries(s.store.Cap()))
	})
	return clone
}

// rebuild brings the array up to date. The caller must hold the guard's lock.
func (s *ProposalArray) rebuild() { s.structure.fill(&s.store) }

// Build implements [builder].
func (l *lazyArray) Build(items *store.Store) { l.guard.buildNow(func() { l.fill(items) }) }

// Release implements [builder].
func (l *lazyArray) Release() { l.guard.withLock(func() { l.array = buckets.Array{} }) }

// fill is the paper's Construct. The caller must hold the guard's lock.
func (l *lazyArray) fill(items *store.Store) {
	a := &l.array
	a.NumSmall = 0
	if n := items.NumPositive(); n > 0 {
		fullSpace := chooseCapacity(a, items)
		a.Entries = mem.Reuse(a.Entries, n+fullSpace)
		a.Mask = multiset.MaskFor(items.Cap())
		a.FirstFull = uint32(n)
		fillBuckets(a, items)
	}
	a.Entries = a.Entries[:a.NumSmall]
}

// maxEntries returns the most entries that fillBuckets can write for n items. There are n remainder
// buckets. There are fewer than 2n full buckets, because the capacity is more than half the mean.
func maxEntries(n int) int { return 3*n + buckets.BuildUnroll }

// chooseCapacity sets the bucket capacity to the power of two in (mean/2, mean]. It returns the
// number of entries that fillBuckets needs for the full buckets. Some weight must be positive.
func chooseCapacity(a *buckets.Array, items *store.Store) (fullSpace int) {
	// Compute the mean from the leading 63 bits of the total, in multiples of 2^lowExp.
	total := items.Total()
	lowExp := total.Log2() - 62
	mean := total.Floor(lowExp) / uint64(items.NumPositive())
	a.Exp = int32(lowExp + bits.Len64(mean) - 1)

	// There are at most total/capacity full buckets, which is less than 2n. So the limit of 2n has
	// no effect in a correct program. But if a concurrent modification changes the total while a
	// draw is rebuilding, the limit keeps that draw from allocating an enormous array.
	return int(min(total.Floor(int(a.Exp)), 2*uint64(items.NumPositive()))) + buckets.BuildUnroll
}

// fillBuckets writes the buckets of all items of positive weight, in order of index. The remainder
// buckets end at a.FirstFull, and the full buckets start there. It returns the sum of the weights
// in the fixed-point format [buckets.Units].
func fillBuckets(a *buckets.Array, items *store.Store) (total buckets.Units) {
	a.SmallStart = int(a.FirstFull) - items.NumPositive()
	nextRemainder, nextFull := a.SmallStart, int(a.FirstFull)
	for from, to := range items.PositiveRuns() {
		var sum buckets.Units
		nextFull, sum = fillRun(a, items.Weights()[from:to], uint32(from), nextRemainder, nextFull)
		nextRemainder += to - from
		total += sum
	}
	a.NumSmall, a.NumLarge = uint32(nextFull-a.SmallStart), 0
	return total
}

// fillRun writes the buckets for a run of consecutive items of positive weight. index is the first
// item. Its remainder bucket goes to a.Entries[start], and the full buckets begin at
// a.Entries[next]. fillRun returns the position after the last full bucket, and the sum of the
// weights in units.
func fillRun(a *buckets.Array, run []float64, index uint32, start, next int) (int, buckets.Units) {
	scale := buckets.ScaleFor(a.Exp)
	if scale > math.MaxFloat64 {
		return fillRunSlow(a, run, index, start, next)
	}
	const unroll = buckets.BuildUnroll
	entries, mask := a.Entries, a.Mask
	remainders := entries[start:][:len(run)]
	var total buckets.Units
	for i, w := range run {
		units := buckets.Units(buckets.Scaled(w, scale)) + 1
		total += units
		remainders[i] = multiset.Pack(int(index), units.Threshold(), mask)
		full := multiset.Full(index, mask)
		*(*[unroll]uint32)(entries[next : next+unroll]) = [unroll]uint32{full, full, full, full}
		for k := unroll; k < units.FullBuckets(); k++ {
			entries[next+k] = full
		}
		next += units.FullBuckets()
		index++
	}
	return next, total
}

// fillRunSlow is fillRun for a capacity so small that its scale factor overflows.
func fillRunSlow(a *buckets.Array, run []float64, index uint32, start, next int) (int, buckets.Units) {
	var total buckets.Units
	for i, w := range run {
		units := buckets.UnitsOf(w, a.Exp)
		total += units
		a.Entries[start+i] = multiset.Pack(int(index), units.Threshold(), a.Mask)
		for range units.FullBuckets() {
			a.Entries[next] = multiset.Full(index, a.Mask)
			next++
		}
		index++
	}
	return next, total
}

// maxAttempts limits the attempts of one draw, so that every draw terminates. In practice a draw
// reaches the limit only if its source is not random, or after a concurrent modification. Such a
// modification can race with a rebuild, and so can leave the array in any state.
const maxAttempts = 1 << 12

// chooseFromStore finishes a draw that has reached maxAttempts, by a linear search of the weights.
// The draw is still exact, because its result is independent of the rejected attempts.
func chooseFromStore(items *store.Store, src rand.Source) int {
	return exact.Choose(items.Weights(), src.Uint64(), src)
}

// sampleBuckets is the paper's Sample. The array must have at least one bucket.
func sampleBuckets(a *buckets.Array, items *store.Store, src rand.Source) int {
	for range maxAttempts {
		word := src.Uint64()
		slot, sure := exact.Slot(word, a.NumSlots())
		index, accept, reject := flipCoin(a, a.Position(slot), word)
		if accept && sure {
			return index
		}
		if !reject {
			if index, ok := decideExactly(a, items, word, src); ok {
				return index
			}
		}
	}
	return chooseFromStore(items, src)
}

// sampleContiguous is sampleBuckets for an array for which IsContiguous is true. Not calling
// Position saves about a fifth of the time of a draw. Inlining saves another tenth of the
// instructions.
func sampleContiguous(a *buckets.Array, items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for range maxAttempts {
			word := src.Uint64()
			slot, sure := exact.Slot(word, a.NumSmall)
			index, accept, reject := flipCoin(a, a.SmallStart+int(slot), word)
			if accept && sure {
				return index
			}
			if !reject {
				if index, ok := decideExactly(a, items, word, src); ok {
					return index
				}
			}
		}
		return chooseFromStore(items, src)
	})
}

// flipCoin compares the coin in word with the threshold of the bucket at a position, and returns
// the bucket's item. If accept and reject are both false, the coin ties with the threshold.
func flipCoin(a *buckets.Array, position int, word uint64) (index int, accept, reject bool) {
	entry, coin := a.Entries[position], multiset.Coin(word, a.Mask)
	return int(entry & a.Mask), coin < entry, coin > entry|a.Mask
}

// decideExactly is the exact fallback for one attempt. It returns the item and whether the
// attempt is accepted. It is needed only if Lemire's method may reject the slot, or if the coin
// ties with the threshold bits in the entry.
//
// An entry has fewer threshold bits when the sampler has allocated more indices, so ties are then
// more frequent. The draws must not depend on the allocation. So this function first compares the
// same coin with all 16 bits of the threshold, and reads src only if those tie as well.
func decideExactly(a *buckets.Array, items *store.Store, word uint64, src rand.Source) (int, bool) {
	slot, sure := exact.Slot(word, a.NumSlots())
	if !sure && !exact.SlotIsUnbiased(word, a.NumSlots()) {
		return -1, false
	}
	index, p := bucketAt(a, items, slot)
	return index, p.Flip(uint16(word), src)
}

// bucketAt returns the item in a slot's bucket, and the exact probability of accepting that item,
// which is contents/capacity.
func bucketAt(a *buckets.Array, items *store.Store, slot uint32) (index int, p exact.Probability) {
	position := a.Position(slot)
	index = int(a.Entries[position] & a.Mask)
	if position >= int(a.FirstFull) {
		return index, exact.Certain
	}
	// DivideIntoUnits requires the last bit of the weight's mantissa to be worth at most
	// 2^-16·capacity. That bit is worth at most 2^-52·weight, and weight < 2^32·capacity because no
	// item has 2^32 buckets. So it is worth less than 2^-20·capacity.
	capacityExp := int(a.Exp) + exact.BoolToInt(slot >= a.NumSmall)
	_, p = exact.DivideIntoUnits(items.Weights()[index], capacityExp)
	return index, p
}

// sampleBucketsInto implements SampleInto for all three Proposal Arrays.
func sampleBucketsInto(a *buckets.Array, items *store.Store, src rand.Source, dst []int) (ok bool) {
	if a.NumSmall == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch {
		dst = sampleBucketBatches(a, items, src, dst)
	}
	if a.IsContiguous() {
		for i := range dst {
			dst[i] = sampleContiguous(a, items, src)
		}
		return true
	}
	for i := range dst {
		dst[i] = sampleBuckets(a, items, src)
	}
	return true
}

// sampleBucketBatches fills the front of dst with batches of draws, and returns the rest, which is
// too short for a batch. It returns early if a whole batch is rejected. With a source that is not
// random, that could repeat forever, whereas a single draw stops after maxAttempts.
func sampleBucketBatches(a *buckets.Array, items *store.Store, src rand.Source, dst []int) []int {
	var block wordBlock
	for kept := 1; kept > 0 && len(dst) >= minNextBatch; dst = dst[kept:] {
		words := block.read(src, len(dst)&^(simd.Lanes-1))
		var undecided bool
		kept, undecided = buckets.Propose(a.Layout, words, dst)
		if undecided {
			kept = decideBatch(a, items, words, dst[:kept], src)
		}
	}
	return dst
}

// decideBatch decides the attempts that buckets.Propose left undecided in results. It removes the
// rejected attempts, and returns the number that remain. The accepted attempts must keep their
// order. The items of undecided attempts have a different distribution, so putting them at the end
// would bias the last draws.
func decideBatch(
	a *buckets.Array, items *store.Store, words []uint64, results []int, src rand.Source,
) (kept int) {
	for _, index := range results {
		accepted := true
		if index < 0 {
			index, accepted = decideExactly(a, items, words[^index], src)
		}
		if accepted {
			results[kept] = index
			kept++
		}
	}
	return kept
}
