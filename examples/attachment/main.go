// Attachment grows a Barabási–Albert graph: each new node links
// to two different old ones, drawn in proportion to their degrees.
//
// With m links a node, the share of nodes of degree k tends to 2m(m+1) / k(k+1)(k+2).
package main

import (
	"fmt"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const links = 2

// grow returns the share of the nodes that have each degree.
func grow(nodes int, seed uint64) (map[int]float64, error) {
	degrees, err := weighted.NewDynamicProposalArray([]float64{2, 2, 2}) // a triangle
	if err != nil {
		return nil, err
	}
	degrees.Grow(nodes - degrees.Len())
	src, neighbours := weighted.NewSource(seed), make([]int, links)
	for degrees.Len() < nodes {
		weighted.SampleDistinct(degrees, src, neighbours)
		for _, node := range neighbours {
			degree, _ := degrees.Weight(node)
			if err := degrees.Update(node, degree+1); err != nil {
				return nil, err
			}
		}
		if _, err := degrees.Insert(links); err != nil {
			return nil, err
		}
	}
	shares := map[int]float64{}
	for _, degree := range degrees.All() {
		shares[int(degree)] += 1 / float64(nodes)
	}
	return shares, nil
}

func theory(k int) float64 { return 2 * links * (links + 1) / float64(k*(k+1)*(k+2)) }

func main() {
	cli.Example{
		About:    "A graph grown by preferential attachment: the share of nodes of each degree, beside the power law.",
		SizeFlag: "nodes", SizeUsage: "nodes in the graph", Size: 1_000_000, MinSize: 3,
		Run: run,
	}.Main("attachment")
}

func run(out *strings.Builder, seed uint64, nodes int) error {
	shares, err := grow(nodes, seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "degree   theory  observed")
	for _, k := range []int{2, 3, 4, 8, 16, 32} {
		fmt.Fprintf(out, "%6d %8.5f %9.5f\n", k, theory(k), shares[k])
	}
	return nil
}
