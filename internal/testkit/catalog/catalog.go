// Package catalog lists the six sampler types, for benchmarks and experiments that run all of them.
package catalog

import (
	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A Type describes one implementation of [weighted.Sampler].
type Type struct {
	Name string
	New  Constructor

	Static     bool // the first draw after a modification rebuilds the whole structure
	CannotGrow bool // Insert can only reuse the index of a removed item
}

// A Constructor returns a sampler in which item i has weight weights[i].
type Constructor func(weights []float64) (weighted.Sampler, error)

// The six sampler types, and the default sampler that [weighted.New] returns.
var (
	AliasTable           = staticType("AliasTable", Adapt(weighted.NewAliasTable))
	ProposalArray        = staticType("ProposalArray", Adapt(weighted.NewProposalArray))
	DynamicProposalArray = dynamicType("DynamicProposalArray", Adapt(weighted.NewDynamicProposalArray))
	ProposalArrayStar    = dynamicType("ProposalArrayStar", Adapt(weighted.NewProposalArrayStar))
	LogCascade           = dynamicType("LogCascade", Adapt(weighted.NewLogCascade))
	BinaryTree           = dynamicType("BinaryTree", Adapt(weighted.NewBinaryTree))
	New                  = dynamicType("New", weighted.New)
)

// Types lists the six sampler types.
var Types = []Type{
	AliasTable, ProposalArray, DynamicProposalArray, ProposalArrayStar, LogCascade, BinaryTree,
}

func staticType(name string, c Constructor) Type  { return Type{Name: name, New: c, Static: true} }
func dynamicType(name string, c Constructor) Type { return Type{Name: name, New: c} }

// Adapt converts a function that returns a concrete sampler type to a Constructor.
func Adapt[S weighted.Sampler](construct func([]float64) (S, error)) Constructor {
	return func(weights []float64) (weighted.Sampler, error) {
		s, err := construct(weights)
		if err != nil {
			return nil, err
		}
		return s, nil
	}
}

// MustNew is like t.New, but panics if a weight is invalid.
func (t Type) MustNew(weights []float64) weighted.Sampler {
	s, err := t.New(weights)
	if err != nil {
		panic(err)
	}
	return s
}

// ForProgram is MustNew with the result type that [workload.Program.Start] requires.
func (t Type) ForProgram(weights []float64) workload.Sampler { return t.MustNew(weights) }

// CanRun reports whether the type supports a program that inserts or removes items.
func (t Type) CanRun(program workload.ResizeProgram) bool { return !t.CannotGrow || !program.Grows }
