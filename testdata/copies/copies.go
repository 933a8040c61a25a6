// Package copies takes each type by value, for a test that go vet reports them all.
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
