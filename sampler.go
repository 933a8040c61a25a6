package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/store"
)

// MaxLen is the most items that a sampler holds: 2²⁹, or 536,870,912.
const MaxLen = 1 << 29

var _ [MaxLen - store.MaxLen]byte = [0]byte{} // the ledger must have the same limit

var (
	// ErrInvalidWeight reports a weight that is NaN, infinite or negative.
	ErrInvalidWeight = errInvalidWeight

	// ErrNotFound reports an index that is not in use.
	ErrNotFound = errNotFound

	// ErrTooMany reports that a sampler would hold more than [MaxLen] items.
	ErrTooMany = errTooMany

	// ErrCorrupt reports saved data that is truncated, damaged, or of a newer
	// format than this release reads. The message says which.
	ErrCorrupt = errCorrupt
)

// The ledger makes the errors. These names keep it out of the documentation.
var (
	errInvalidWeight = store.ErrInvalidWeight
	errNotFound      = store.ErrNotFound
	errTooMany       = store.ErrTooMany
	errCorrupt       = store.ErrCorrupt
)

// Sampler is a set of weighted items to draw from. A constructor numbers the
// items from 0, and an index never changes while its item lives.
type Sampler interface {
	// Sample draws an item with probability proportional to its weight.
	// It returns -1, false if no item has a positive weight.
	Sample(src rand.Source) (index int, ok bool)

	// SampleInto fills dst with independent draws. It is no slower than a loop of Sample,
	// and for many draws up to several times as fast.
	// It returns false, and leaves dst alone, if no item has a positive weight.
	SampleInto(src rand.Source, dst []int) (ok bool)

	// Update sets an item's weight.
	// It fails with ErrNotFound or ErrInvalidWeight.
	Update(index int, weight float64) error

	// Insert adds an item at the lowest free index.
	// It fails with ErrInvalidWeight or ErrTooMany, and then returns -1.
	Insert(weight float64) (index int, err error)

	// Remove deletes an item and frees its index. It fails with ErrNotFound.
	//
	// The next Insert may take that index, and a late Update then changes the new item.
	// Where that can happen, hold the weights in a Map.
	Remove(index int) error

	// Weight returns an item's weight, or 0, false if the index is not in use.
	Weight(index int) (weight float64, ok bool)

	// Total returns the exact sum of the weights, correctly rounded, in constant
	// time. It is +Inf past the float64 range.
	Total() float64

	// Len returns the number of items, those of weight 0 included.
	Len() int

	// All yields each item's index and weight, by ascending index. The loop may modify the
	// sampler. It then sees the modifications at the indices that it has not reached yet.
	All() iter.Seq2[int, float64]
}

// New returns a sampler for weights that change: draws are fast and exact at any size,
// and a change takes amortized constant time, however far it moves a weight.
// It is a [*LogCascade], and always will be. To have Reset, Clone and Grow, which
// Sampler lacks, call [NewLogCascade].
//
// The sampler saves and loads through JSON, gob, YAML, TOML and XML, and implements
// [encoding.BinaryMarshaler] and [encoding.BinaryUnmarshaler].
//
// It fails with [ErrInvalidWeight] or [ErrTooMany].
func New(weights []float64) (Sampler, error) {
	s, err := construct[LogCascade](weights)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// construct returns a new T that holds weights.
func construct[T any, P interface {
	*T
	Reset([]float64) error
}](weights []float64) (*T, error) {
	s := new(T)
	if err := P(s).Reset(weights); err != nil {
		return nil, err
	}
	return s, nil
}

// storeOf returns the ledger of one of this package's samplers, or nil. It names the
// types because one that embeds them may have methods of its own, which must be called.
func storeOf(s Sampler) *store.Store {
	switch s := s.(type) {
	case *AliasTable:
		return &s.store
	case *ProposalArray:
		return &s.store
	case *DynamicProposalArray:
		return &s.store
	case *ProposalArrayStar:
		return &s.store
	case *LogCascade:
		return &s.store
	case *BinaryTree:
		return &s.store
	}
	return nil
}
