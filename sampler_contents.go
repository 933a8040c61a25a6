package weighted

import (
	"iter"

	"github.com/weighted/weighted/internal/ledger"
)

// contents gives each structure its ledger, and the methods that only read it.
// Each type embeds it directly, or go/doc would not list those.
//
// The methods that save and print take it by value. A sampler that is held by value, as in a Go
// map, would otherwise not have them, and an encoder would save it as {}.
type contents struct {
	ledger ledger.Ledger
}

// Weight returns an item's weight, or 0, false if the index is not in use.
func (s *contents) Weight(index int) (weight float64, ok bool) { return s.ledger.Weight(index) }

// Total returns the exact sum of the weights, correctly rounded, in constant
// time. It is +Inf past the float64 range.
func (s *contents) Total() float64 { return s.ledger.Total().Float64() }

// Len returns the number of items, those of weight 0 included.
func (s *contents) Len() int { return s.ledger.Len() }

// All yields each item's index and weight, by ascending index. The loop may
// change the sampler; it then sees the changes at indices it has yet to reach.
func (s *contents) All() iter.Seq2[int, float64] { return s.ledger.All() }

// thenBuild calls build unless the ledger refused the new contents.
func thenBuild(err error, build func()) error {
	if err == nil {
		build()
	}
	return err
}

// ledgerOf returns the ledger of one of this package's samplers, or nil. It names the
// types because one that embeds them may have methods of its own, which must be called.
func ledgerOf(s Sampler) *ledger.Ledger {
	switch s := s.(type) {
	case *AliasTable:
		return &s.ledger
	case *ProposalArray:
		return &s.ledger
	case *DynamicProposalArray:
		return &s.ledger
	case *ProposalArrayStar:
		return &s.ledger
	case *LogCascade:
		return &s.ledger
	case *BinaryTree:
		return &s.ledger
	}
	return nil
}
