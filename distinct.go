package weighted

import (
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/weighted/weighted/internal/mem"
)

// Take draws an item and sets its weight to 0, so that it is not drawn again.
// It returns the weight that the item had, or -1, 0, false if none is positive.
//
// Each call is a change, which makes a static type rebuild; [SampleDistinct] does not.
func Take(s Sampler, src rand.Source) (index int, weight float64, ok bool) {
	if index, ok = s.Sample(src); !ok {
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
// The probability that an item is among the n is not proportional to its weight:
// no item can be drawn twice, so heavy ones get less than their share.
//
// SampleDistinct only reads s, so it is safe beside other draws and gives a static
// type no cause to rebuild. It takes O(len(dst)) draws while the items drawn hold a
// small share of the weight, and O(s.Len()) at worst. Its working memory is pooled.
func SampleDistinct(s Sampler, src rand.Source, dst []int) (n int) {
	dst = dst[:min(len(dst), s.Len())]
	scratch := distinctPool.Get().(*distinctScratch)
	defer distinctPool.Put(scratch)
	scratch.seen.reset(len(dst))

	// Redraw on a repeat, until that has cost about as much as a copy of s would.
	// The item drawn next does not depend on the number of repeats before it, so
	// stopping on that number biases nothing.
	for patience := 16 + s.Len()/2; n < len(dst) && patience > 0; {
		index, ok := s.Sample(src)
		switch {
		case !ok:
			return n
		case scratch.seen.add(index):
			dst[n] = index
			n++
		default:
			patience--
		}
	}
	if n < len(dst) {
		n += scratch.takeUnseen(s, src, dst[n:])
	}
	return n
}

type distinctScratch struct {
	seen    indexSet
	indices []int
	weights []float64
	unseen  general
	collect func(index int, weight float64) bool // appends an item that is not yet seen
}

var distinctPool = sync.Pool{New: func() any {
	d := new(distinctScratch)
	d.collect = func(index int, weight float64) bool {
		if weight > 0 && *d.seen.slot(index) == 0 {
			d.indices, d.weights = append(d.indices, index), append(d.weights, weight)
		}
		return true
	}
	return d
}}

// allOf is s.All()(yield). Through the interface the iterator would be allocated,
// so this package's types are named. A type that embeds one keeps its own All.
func allOf(s Sampler, yield func(int, float64) bool) {
	switch s := s.(type) {
	case *AliasTable:
		s.All()(yield)
	case *ProposalArray:
		s.All()(yield)
	case *DynamicProposalArray:
		s.All()(yield)
	case *ProposalArrayStar:
		s.All()(yield)
	case *LogCascade:
		s.All()(yield)
	case *BinaryTree:
		s.All()(yield)
	default:
		s.All()(yield)
	}
}

// takeUnseen draws without replacement from a copy of the items not yet seen.
func (d *distinctScratch) takeUnseen(s Sampler, src rand.Source, dst []int) (n int) {
	d.indices, d.weights = d.indices[:0], d.weights[:0]
	allOf(s, d.collect)
	if d.unseen.book.Cap()/64 > len(d.weights)+64 { // Reset would pay for an earlier, larger call
		d.unseen = general{}
	}
	if d.unseen.Reset(d.weights) != nil { // s is not of this package, and breaks its rules
		return 0
	}
	d.unseen.Grow(0) // so that it does not shrink as it drains
	for ; n < len(dst); n++ {
		i, _, ok := Take(&d.unseen, src)
		if !ok {
			break
		}
		dst[n] = d.indices[i]
	}
	return n
}

// indexSet is a hash set, with linear probing, that is cleared in time
// proportional to the size asked for rather than to the largest it has had.
type indexSet struct {
	slots []int // index+1, or 0 if empty; at most half are in use
}

func (s *indexSet) reset(n int) {
	size := 2 << bits.Len(uint(n))
	s.slots = mem.Reuse(s.slots, size)
	clear(s.slots)
}

// slot returns the slot that has index, or else the empty one where it belongs.
func (s *indexSet) slot(index int) *int {
	at, _ := bits.Mul64(uint64(index)*0x9e3779b97f4a7c15, uint64(len(s.slots)))
	for s.slots[at] != 0 && s.slots[at] != index+1 {
		at = (at + 1) & uint64(len(s.slots)-1)
	}
	return &s.slots[at]
}

// add reports whether index is new.
func (s *indexSet) add(index int) bool {
	slot := s.slot(index)
	isNew := *slot == 0
	*slot = index + 1
	return isNew
}
