package weighted

import (
	"math/rand/v2"

	"github.com/weighted/weighted/internal/dealer"
	"github.com/weighted/weighted/internal/inline"
)

// Take draws an item and sets its weight to 0, so that it is not drawn again.
// It returns the weight that the item had, or -1, 0, false if none is positive.
//
// Each call is a change, which makes an AliasTable or a ProposalArray rebuild;
// [SampleDistinct] does not.
func Take(s Sampler, src rand.Source) (index int, weight float64, ok bool) {
	index, ok = s.Sample(src)
	if !ok {
		return -1, 0, false
	}
	weight, _ = s.Weight(index)
	if s.Update(index, 0) != nil {
		return -1, 0, false
	}
	return index, weight, true
}

// SampleDistinct fills dst[:n] with different items, distributed as n calls of
// [Take] would be, in that order. With len(dst) == s.Len() it is a weighted
// shuffle. n is less than len(dst) only if the positive weights run out, and the
// rest of dst is then left alone.
//
// Which items a seed gives can depend on len(dst), even among the first of them.
//
// The probability that an item is among the n is not proportional to its weight:
// no item can be drawn twice, so heavy ones get less than their share.
//
// SampleDistinct only reads s, so it is safe beside other draws. On what [New] returns it takes
// O(len(dst)) time, and O(len(dst)·log n) if the items drawn hold most of the weight. The other types take the
// former while those hold a small share, and otherwise copy the positive weights. Its working memory is pooled.
func SampleDistinct(s Sampler, src rand.Source, dst []int) (n int) {
	return dealers.Deal(stockOf(s), src, dst)
}

var dealers dealer.Pool[Sampler]

func stockOf(s Sampler) dealer.Stock[Sampler] {
	if c, ok := s.(*LogCascade); ok {
		return dealer.Stock[Sampler]{Sampler: s, Items: &c.ledger, Cascade: &c.cascade}
	}
	_, isTree := s.(*BinaryTree)
	return dealer.Stock[Sampler]{Sampler: s, Items: ledgerOf(s), IsSlow: isTree}
}

// SampleIf draws among the items that keep accepts, in proportion to their weights and as exactly
// as s does. It returns -1, false if keep refuses every item of positive weight.
//
// It calls keep at most once for an item, and never for one of weight 0. It only reads s, and keep
// must not change s. On what [New] returns, it takes O(log n) time at most for each item
// refused, however heavy they are. The other types may copy their positive weights, as in
// [SampleDistinct]. Its working memory is pooled.
func SampleIf(s Sampler, src rand.Source, keep func(index int) bool) (index int, ok bool) {
	// Inlined into its caller, the first draw has keep inlined in turn.
	return inline.Try(func() (int, bool) {
		index, ok := s.Sample(src)
		if !ok || keep(index) {
			return index, ok
		}
		return sampleAfterRefusal(s, src, keep, index)
	})
}

// sampleAfterRefusal goes on with draws without replacement. In their order, each item that keep
// accepts is ahead of the others with probability in proportion to its weight.
func sampleAfterRefusal(s Sampler, src rand.Source, keep func(index int) bool, refused int) (index int, ok bool) {
	return dealers.DealUntil(stockOf(s), src, refused, keep)
}
