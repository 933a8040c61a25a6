// Package weighted draws item i with probability wᵢ/W while weights change and
// items come and go.
//
// For weights that are used once, call [Pick]. For weights that change, start with [New],
// or with [Map] to hold them by key. For fixed weights, build an [AliasTable].
//
// The six structures behind [Sampler] follow D. Allendorf, "Maintaining Discrete
// Probability Distributions in Practice" (ALENEX 2024), and all keep these rules.
//
// # Weights
//
// A weight is any finite float64 ≥ 0, in any mix, even when the sum overflows.
// -0 is 0. An item of weight 0 counts in Len and is never drawn. Empty and
// all-zero contents are valid, and the zero value of each type is an empty
// sampler. Do not copy a sampler, which go vet reports; use its Clone method.
//
// # Exactness
//
// Given uniform random bits, the three Proposal Arrays and the Log Cascade draw
// item i with probability exactly wᵢ/W. The Alias Table and the Binary Tree are
// within 2⁻⁴⁵ of that for each item. The distribution and Total depend on the
// present weights only, never on how they came about.
//
// # Randomness
//
// Each draw takes a [rand.Source]; nil means the global generator of
// math/rand/v2. A nil *rand.Rand is not a nil source, and panics. Anything with a Uint64
// method works, such as the *Rand of math/rand and the sources of golang.org/x/exp/rand,
// but all 64 bits of its words must be random: a 32-bit or 63-bit generator gives wrong
// shares. A source of zeros is a safe mock, with which every draw returns. One that repeats
// another word forever may be rejected forever.
//
// The same seed and calls give the same draws on every platform. A later release
// may draw a different sequence from the same distribution, and SampleInto need
// not match a loop of Sample. Only [Pick], [PickFunc] and a [Source]'s words are fixed for good.
//
// AliasTable, ProposalArray and BinaryTree draw the same from equal weights at equal
// indices, whatever their history. In the other types and in Map, any change may alter
// later draws, even an Update to the same weight.
//
// # Errors
//
// A call that fails changes nothing. Each method names the errors that it fails
// with; match them with [errors.Is]. Input slices are neither kept nor changed.
//
// # Goroutines
//
// As with a map, any number of goroutines may draw and read at once, each with
// its own source or nil. A change needs exclusive access.
//
// In a program that breaks this rule, a draw that a change overtakes may give a wrong item or
// panic, and the race detector reports it. The draw does end, and the panic can be recovered.
// Two changes at once may leave the sampler unusable.
//
// # Allocation
//
// Draws allocate nothing, except that the rebuild of a static type may grow it.
// Changes allocate only to grow or shrink.
package weighted

import (
	"iter"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/ledger"
)

// MaxLen is the most items that a sampler holds: 2²⁹, or 536,870,912.
const MaxLen = ledger.MaxLen

var (
	// ErrInvalidWeight reports a weight that is NaN, infinite or negative.
	ErrInvalidWeight = ledger.ErrInvalidWeight

	// ErrNotFound reports an index that is not in use.
	ErrNotFound = ledger.ErrNotFound

	// ErrTooMany reports that a sampler would hold more than [MaxLen] items.
	ErrTooMany = ledger.ErrTooMany

	// ErrCorrupt reports a snapshot that is truncated, damaged, or of a newer
	// format than this release reads. The message says which.
	ErrCorrupt = ledger.ErrCorrupt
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

	// All yields each item's index and weight, by ascending index.
	All() iter.Seq2[int, float64]
}

// New returns a sampler for weights that change: draws are fast and exact at any size,
// and a change of any size takes amortized constant time. It is a [*LogCascade], and
// always will be. To have Reset, Clone and Grow, which Sampler lacks, call [NewLogCascade].
//
// The sampler can be saved: it implements [encoding.BinaryMarshaler],
// [encoding.BinaryUnmarshaler], [encoding/json.Marshaler] and [encoding/json.Unmarshaler].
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
