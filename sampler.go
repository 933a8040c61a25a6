package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/store"
)

// MaxLen is the maximum number of items in a sampler: 2²⁹, or 536,870,912.
const MaxLen = 1 << 29

var _ [MaxLen - store.MaxLen]byte = [0]byte{} // the weight store must have the same limit

var (
	// ErrInvalidWeight means that a weight is NaN, infinite or negative.
	ErrInvalidWeight = errInvalidWeight

	// ErrNotFound means that an index is not in use.
	ErrNotFound = errNotFound

	// ErrTooMany means that a sampler would have more than [MaxLen] items.
	ErrTooMany = errTooMany

	// ErrCorrupt means that saved data is truncated, is damaged, or has a format that is newer
	// than this release. The error message says which.
	ErrCorrupt = errCorrupt
)

// The weight store creates these errors. The extra variables keep the name of its internal package
// out of the documentation.
var (
	errInvalidWeight = store.ErrInvalidWeight
	errNotFound      = store.ErrNotFound
	errTooMany       = store.ErrTooMany
	errCorrupt       = store.ErrCorrupt
)

// A Sampler holds weighted items and draws them at random. Each item is identified by an index.
// A constructor numbers the items from 0, and an item keeps its index until it is removed.
//
// The samplers of this package are safe for concurrent use by goroutines that only sample and
// read. Every modification requires exclusive access, including Reset, Grow and loading.
type Sampler interface {
	// Sample returns the index of a random item, chosen with probability proportional to its
	// weight. It returns -1, false if no weight is positive.
	Sample(src rand.Source) (index int, ok bool)

	// SampleInto fills dst with independent draws, that is, it samples with replacement. It is
	// never slower than calling Sample in a loop, and is often several times as fast.
	// If no weight is positive, it returns false and does not modify dst.
	SampleInto(src rand.Source, dst []int) (ok bool)

	// Update sets the weight of an item. It fails with ErrNotFound or ErrInvalidWeight.
	Update(index int, weight float64) error

	// Insert adds an item at the lowest free index, and returns that index.
	// It fails with ErrInvalidWeight or ErrTooMany, and then returns the index -1.
	Insert(weight float64) (index int, err error)

	// Remove deletes an item and frees its index. It fails with ErrNotFound.
	//
	// The next Insert may reuse the index. An Update that was meant for the removed item would
	// then change the new one. If that can happen in your program, use a Map.
	Remove(index int) error

	// Weight returns the weight of an item. It returns 0, false if the index is not in use.
	Weight(index int) (weight float64, ok bool)

	// Total returns the sum of the weights in O(1) time. The result is the exact sum, rounded
	// once to the nearest float64. It is +Inf if the sum is too large for a float64.
	Total() float64

	// Len returns the number of items, including those of weight 0.
	Len() int

	// All returns an iterator over the indices and weights, in ascending order of index. The
	// loop body may modify the sampler. The loop sees changes to items that it has not visited yet.
	All() iter.Seq2[int, float64]
}

// New returns a sampler in which item i has weight weights[i]. It is the default choice for weights
// that change. A draw is exact and takes O(1) expected time. An update, insertion or removal takes
// O(1) amortized time, whatever the weights are.
//
// The result is a [*LogCascade], in this release and in all later ones. Call [NewLogCascade]
// instead if you need Reset, Clone or Grow, which are not part of [Sampler].
//
// New takes O(n) time. It fails with [ErrInvalidWeight] or [ErrTooMany].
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

// storeOf returns the weight store of one of this package's samplers, or nil for any other type. It
// lists the concrete types instead of testing for an unexported method. A user's type that embeds
// one of ours would have that method too, and its own methods must not be bypassed.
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
