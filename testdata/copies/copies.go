// Package copies passes each type by value. A test checks that go vet reports every one of them.
package copies

import (
	"github.com/weighted/weighted"
	"github.com/weighted/weighted/baseline"
)

func _(weighted.AliasTable)           {}
func _(weighted.BinaryTree)           {}
func _(weighted.DynamicProposalArray) {}
func _(weighted.LogCascade)           {}
func _(weighted.Map[int])             {}
func _(weighted.ProposalArray)        {}
func _(weighted.ProposalArrayStar)    {}
func _(weighted.Reservoir[int])       {}
func _(baseline.LayeredCascade)       {}
func _(baseline.WeightedIndex)        {}
