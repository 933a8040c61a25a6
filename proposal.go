package weighted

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

// ProposalArray is the paper's static Proposal Array: exact, small, and quick to
// build. A draw takes fewer than two attempts on average, each one random word
// and one memory access.
//
// A change is recorded in constant time, and the next draw rebuilds the array in
// linear time. The zero value is an empty sampler.
type ProposalArray struct {
	_ store.NoCopy
	proposalArrayBase
}

type proposalArrayBase = base[lazyArray, *lazyArray]

// A lazyArray is a bucket array that is rebuilt by the first draw after a modification.
type lazyArray struct {
	guard rebuildGuard
	array buckets.Array
}

// NewProposalArray returns a ProposalArray that holds weights, in linear time.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func NewProposalArray(weights []float64) (*ProposalArray, error) {
	return construct[ProposalArray](weights)
}

// Sample draws an item. It returns -1, false if no weight is positive.
func (s *ProposalArray) Sample(src rand.Source) (index int, ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	b := &s.structure.array
	if b.Small == 0 {
		return -1, false
	}
	return samplePlain(b, &s.store, exact.OrGlobal(src)), true
}

// SampleInto fills dst with independent draws.
// It returns false, and leaves dst alone, if no weight is positive.
func (s *ProposalArray) SampleInto(src rand.Source, dst []int) (ok bool) {
	if s.structure.guard.isStale() {
		s.structure.guard.rebuildIfStale(s.rebuild)
	}
	return sampleInto(&s.structure.array, &s.store, src, dst)
}

// update sets an item's weight in constant time; the next draw rebuilds, if the weight is new.
// It fails with [ErrNotFound] or [ErrInvalidWeight].
func (s *ProposalArray) Update(index int, weight float64) error {
	return s.structure.guard.update(&s.store, index, weight)
}

// Insert adds an item at the lowest free index; the next draw rebuilds.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArray) Insert(weight float64) (index int, err error) {
	index, err = s.store.Insert(weight)
	return index, s.structure.guard.markStale(err)
}

// Remove deletes an item and frees its index; the next draw rebuilds.
// It fails with [ErrNotFound].
func (s *ProposalArray) Remove(index int) error {
	_, err := s.store.Remove(index)
	if err == nil {
		trimTable(&s.structure.guard, &s.structure.array.Entries, enoughToBuild(s.store.Cap()))
	}
	return s.structure.guard.markStale(err)
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *ProposalArray) Weight(index int) (weight float64, ok bool) { return s.store.Weight(index) }

// Total returns the sum of the weights. See [Sampler.Total].
func (s *ProposalArray) Total() float64 { return s.store.Total().Float64() }

// Len returns the number of items, including those of weight 0.
func (s *ProposalArray) Len() int { return s.store.Len() }

// All returns an iterator over the indices and weights. See [Sampler.All].
func (s *ProposalArray) All() iter.Seq2[int, float64] { return s.store.All() }

// Reset replaces all items, reusing memory.
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func (s *ProposalArray) Reset(weights []float64) error {
	return s.reset(weights)
}

// Grow makes room for n more items, and keeps it until Reset.
// It panics if n is negative or there would be more than [MaxLen].
func (s *ProposalArray) Grow(n int) {
	s.store.Grow(n)
	need := enoughToBuild(s.Len() + n)
	s.structure.guard.withLock(func() { s.structure.array.Entries = mem.Reserve(s.structure.array.Entries, need) })
}

// Clone returns an independent copy that draws as s does.
func (s *ProposalArray) Clone() *ProposalArray {
	c := new(ProposalArray)
	s.store.CopyTo(&c.store)
	s.structure.guard.cloneInto(&c.structure.guard, func() {
		c.structure.array = s.structure.array
		c.structure.array.Entries = cloneTable(&s.store, s.structure.array.Entries, enoughToBuild(s.store.Cap()))
	})
	return c
}

func (s *ProposalArray) rebuild() { s.structure.fill(&s.store) }

// Build implements [builder].
func (a *lazyArray) Build(items *store.Store) {
	a.guard.buildNow(func() { a.fill(items) })
}

// Release implements [builder].
func (a *lazyArray) Release() {
	a.guard.withLock(func() { a.array = buckets.Array{} })
}

// fill writes the buckets. The caller must hold the guard's lock.
func (a *lazyArray) fill(items *store.Store) {
	b, n := &a.array, items.NumPositive()
	b.Small = 0
	if n > 0 {
		fullRoom := planBuckets(b, items)
		b.Entries = mem.Reuse(b.Entries, n+fullRoom)
		b.Mask = multiset.MaskFor(items.Cap())
		b.FirstFull = uint32(n)
		fillBuckets(b, items)
	}
	b.Entries = b.Entries[:b.Small]
}

// enoughToBuild returns the most room that fillBuckets needs for n items. The capacity is over half
// the mean, so there are under 2n full buckets, beside the n remainder buckets.
func enoughToBuild(n int) int { return 3*n + buckets.TypicalFull }

// planBuckets chooses the capacity, the power of two in (mean/2, mean], and returns the
// room that the full buckets need. There must be a positive weight.
func planBuckets(b *buckets.Array, items *store.Store) (fullRoom int) {
	total := items.Total()
	leadingExp := total.Log2() - 62 // of the total's leading 63 bits
	mean := total.Floor(leadingExp) / uint64(items.NumPositive())
	b.Exp = int32(leadingExp + bits.Len64(mean) - 1)
	// There are under 2n full buckets. Saying so keeps a draw that rebuilds, and that a change has
	// overtaken, from asking for more memory than there is.
	return int(min(total.Floor(int(b.Exp)), 2*uint64(items.NumPositive()))) + buckets.TypicalFull
}

// fillBuckets writes a remainder bucket for each item of positive weight, up to FirstFull,
// and the full ones from there on. It returns the sum of the items' units.
func fillBuckets(b *buckets.Array, items *store.Store) (total buckets.Units) {
	start := int(b.FirstFull) - items.NumPositive()
	next, end := start, int(b.FirstFull)
	for from, to := range items.PositiveRuns() {
		var sum buckets.Units
		end, sum = fillRun(b, items.Weights()[from:to], uint32(from), b.Entries[next:], end)
		next += to - from
		total += sum
	}
	b.SmallStart = start
	b.Small, b.Large = uint32(end-start), 0
	return total
}

// fillRun is fillBuckets for consecutive items, from index on. Their full buckets start at end.
func fillRun(b *buckets.Array, weights []float64, index uint32, remainders []uint32, end int) (newEnd int, total buckets.Units) {
	entries, mask := b.Entries, b.Mask
	scale := buckets.ScaleFor(b.Exp)
	if scale > math.MaxFloat64 {
		return fillTinyRun(b, weights, index, remainders, end)
	}
	remainders = remainders[:len(weights)]
	for i, w := range weights {
		u := buckets.Units(buckets.Scaled(w, scale)) + 1
		total += u
		remainders[i] = multiset.Pack(int(index), u.Threshold(), mask)
		full := multiset.Full(index, mask)
		*(*[buckets.TypicalFull]uint32)(entries[end : end+buckets.TypicalFull]) = [buckets.TypicalFull]uint32{full, full, full, full}
		for k := buckets.TypicalFull; k < u.FullBuckets(); k++ {
			entries[end+k] = full
		}
		end += u.FullBuckets()
		index++
	}
	return end, total
}

// fillTinyRun is fillRun for a capacity so small that it has no scale.
func fillTinyRun(b *buckets.Array, weights []float64, index uint32, remainders []uint32, end int) (newEnd int, total buckets.Units) {
	for i, w := range weights {
		u := buckets.UnitsOf(w, b.Exp)
		total += u
		remainders[i] = multiset.Pack(int(index), u.Threshold(), b.Mask)
		for range u.FullBuckets() {
			b.Entries[end] = multiset.Full(index, b.Mask)
			end++
		}
		index++
	}
	return end, total
}

// maxAttempts is so many that a draw never needs them all, unless its source is not random or a
// change has overtaken it. The array may then be in any state, since a draw may have been rebuilding it.
const maxAttempts = 1 << 12

// chooseFromStore ends such a draw. A rejection says nothing of the item, so the draw is still exact.
func chooseFromStore(items *store.Store, src rand.Source) int {
	return exact.Choose(items.Weights(), src.Uint64(), src)
}

// attemptAt makes an attempt at a position that word has picked. It returns the item, and whether the coin
// is under its threshold or over it. If neither, the attempt is for settle to decide.
func attemptAt(b *buckets.Array, position int, word uint64) (index int, under, over bool) {
	packed, coin := b.Entries[position], multiset.Coin(word, b.Mask)
	return int(packed & b.Mask), coin < packed, coin > packed|b.Mask
}

// samplePlain is sampleBuckets, if IsContiguous. Not having to find the bucket's position saves a fifth of a draw.
// It is inlined, since a call would add as much again.
func samplePlain(b *buckets.Array, items *store.Store, src rand.Source) int {
	return inline.Value(func() int {
		for range maxAttempts {
			word := src.Uint64()
			slot, sure := exact.Slot(word, b.Small)
			index, under, over := attemptAt(b, b.SmallStart+int(slot), word)
			if under && sure {
				return index
			}
			if !over {
				if index, ok := settle(b, items, word, src); ok {
					return index
				}
			}
		}
		return chooseFromStore(items, src)
	})
}

// sampleBuckets draws from any array that has a bucket.
func sampleBuckets(b *buckets.Array, items *store.Store, src rand.Source) int {
	for range maxAttempts {
		word := src.Uint64()
		slot, sure := exact.Slot(word, b.Slots())
		index, under, over := attemptAt(b, b.Position(slot), word)
		if under && sure {
			return index
		}
		if !over {
			if index, ok := settle(b, items, word, src); ok {
				return index
			}
		}
	}
	return chooseFromStore(items, src)
}

// fillOf returns the item of a slot's bucket, and how full that is.
func fillOf(b *buckets.Array, items *store.Store, slot uint32) (index int, fill exact.Probability) {
	position := b.Position(slot)
	index = int(b.Entries[position] & b.Mask)
	if position >= int(b.FirstFull) {
		return index, exact.Certain
	}
	// A weight's last bit is 53 below its first, and no item has 2^32 buckets. So the bit is far
	// enough below the capacity for Divide.
	capacityExp := int(b.Exp) + exact.BoolToInt(slot >= b.Small)
	_, fill = exact.Divide(items.Weights()[index], capacityExp)
	return index, fill
}

// settle decides an attempt exactly. It is needed only when the slot is unsure,
// or the coin ties with the threshold bits that the entry has room for.
func settle(b *buckets.Array, items *store.Store, word uint64, src rand.Source) (index int, accepted bool) {
	slot, sure := exact.Slot(word, b.Slots())
	if !sure && !exact.SlotIsFair(word, b.Slots()) {
		return -1, false
	}
	index, fill := fillOf(b, items, slot)
	return index, fill.Flip(uint16(word), src)
}

func sampleInto(b *buckets.Array, items *store.Store, src rand.Source, dst []int) (ok bool) {
	if b.Small == 0 {
		return false
	}
	src = exact.OrGlobal(src)
	if len(dst) >= minBatch || !b.IsContiguous() {
		sampleMany(b, items, src, dst)
		return true
	}
	for i := range dst {
		dst[i] = samplePlain(b, items, src)
	}
	return true
}

// sampleMany is sampleInto for any array that has a bucket, in batches if that pays.
func sampleMany(b *buckets.Array, items *store.Store, src rand.Source, dst []int) {
	if len(dst) >= minBatch {
		var block wordBlock
		// A block that keeps nothing leaves the rest to single draws, which always end.
		for kept := 1; kept > 0 && len(dst) >= minNextBatch; {
			words := block.read(src, len(dst)&^(simd.Lanes-1))
			var doubt bool
			kept, doubt = buckets.Propose(b.Layout, words, dst)
			if doubt {
				kept = settleAll(b, items, words, dst[:kept], src)
			}
			dst = dst[kept:]
		}
	}
	for i := range dst {
		dst[i] = sampleBuckets(b, items, src)
	}
}

// settleAll decides the attempts that buckets.Propose left in doubt. Accepted ones keep their
// order, since moving them to the end would bias the draws there.
func settleAll(b *buckets.Array, items *store.Store, words []uint64, drawn []int, src rand.Source) (kept int) {
	for _, index := range drawn {
		accepted := true
		if index < 0 {
			index, accepted = settle(b, items, words[^index], src)
		}
		if accepted {
			drawn[kept] = index
			kept++
		}
	}
	return kept
}
