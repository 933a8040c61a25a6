// Package catalog lists the six structures, for programs that run them all.
package catalog

import (
	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// Type is a kind of sampler.
type Type struct {
	Name   string
	New    func(weights []float64) (weighted.Sampler, error)
	Static bool // the first draw after a change rebuilds it
}

// The six structures, and whichever one weighted.New returns.
var (
	AliasTable           = Type{"AliasTable", Adapt(weighted.NewAliasTable), true}
	ProposalArray        = Type{"ProposalArray", Adapt(weighted.NewProposalArray), true}
	DynamicProposalArray = Type{"DynamicProposalArray", Adapt(weighted.NewDynamicProposalArray), false}
	ProposalArrayStar    = Type{"ProposalArrayStar", Adapt(weighted.NewProposalArrayStar), false}
	LogCascade           = Type{"LogCascade", Adapt(weighted.NewLogCascade), false}
	BinaryTree           = Type{"BinaryTree", Adapt(weighted.NewBinaryTree), false}
	New                  = Type{"New", weighted.New, false}

	Types = []Type{AliasTable, ProposalArray, DynamicProposalArray, ProposalArrayStar, LogCascade, BinaryTree}
)

// Adapt makes a constructor return the interface.
func Adapt[S weighted.Sampler](construct func([]float64) (S, error)) func([]float64) (weighted.Sampler, error) {
	return func(weights []float64) (weighted.Sampler, error) {
		s, err := construct(weights)
		if err != nil {
			return nil, err
		}
		return s, nil
	}
}

// Must returns a sampler of weights that the caller knows to be valid.
func (t Type) Must(weights []float64) weighted.Sampler {
	s, err := t.New(weights)
	if err != nil {
		panic(err)
	}
	return s
}

// Stepped is Must, as a workload.Program takes it.
func (t Type) Stepped(weights []float64) workload.Stepped { return t.Must(weights) }
