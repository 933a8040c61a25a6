// Calls uses the fast paths as a user's program would. TestFastPathsAreInlined disassembles it.
package main

import (
	"fmt"

	"github.com/weighted/weighted"
)

type item struct{ weight float64 }

func weightOf(it item) float64 { return it.weight }

//go:noinline
func pickFunc(items []item) (int, error) { return weighted.PickFunc(nil, items, weightOf) }

//go:noinline
func addAll(r *weighted.Reservoir[item], items []item) {
	for _, it := range items {
		_, _ = r.Add(nil, it, it.weight)
	}
}

func main() {
	for _, s := range []weighted.Sampler{
		new(weighted.LogCascade), new(weighted.AliasTable), new(weighted.ProposalArray),
		new(weighted.DynamicProposalArray), new(weighted.ProposalArrayStar), new(weighted.BinaryTree),
	} {
		fmt.Println(s.Update(0, 1))
		fmt.Println(s.Sample(nil))
		fmt.Println(weighted.UpdateMany(s, nil, nil))
	}
	fmt.Println(pickFunc(nil))
	addAll(weighted.NewReservoir[item](1), nil)
}
