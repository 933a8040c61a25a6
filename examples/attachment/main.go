// Attachment grows a random graph by preferential attachment (the Barabási–Albert model). Each new
// node links to two different existing nodes, which are drawn with probability proportional to
// their degrees.
//
// The program compares the degrees with the power law that theory predicts. If each new node has m
// links, the fraction of nodes with degree k tends to 2m(m+1) / (k(k+1)(k+2)).
package main

import (
	"fmt"
	"strings"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

// links is the number of links that each new node makes.
const links = 2

// grow builds a graph with the given number of nodes, which must be at least 3. It returns the
// fraction of the nodes that have each degree.
func grow(nodes int, seed uint64) (map[int]float64, error) {
	// The weight of a node is its degree. The graph starts as a triangle.
	degrees, err := weighted.NewDynamicProposalArray([]float64{2, 2, 2})
	if err != nil {
		return nil, err
	}
	degrees.Grow(nodes - degrees.Len())
	src := weighted.NewSource(seed)
	neighbors := make([]int, links)
	for degrees.Len() < nodes {
		n := weighted.SampleDistinct(degrees, src, neighbors)
		for _, node := range neighbors[:n] {
			degree, _ := degrees.Weight(node)
			if err := degrees.Update(node, degree+1); err != nil {
				return nil, err
			}
		}
		if _, err := degrees.Insert(float64(n)); err != nil {
			return nil, err
		}
	}
	fractions := map[int]float64{}
	for _, degree := range degrees.All() {
		fractions[int(degree)] += 1 / float64(nodes)
	}
	return fractions, nil
}

// expectedFraction returns the fraction of nodes with degree k in an infinitely large graph.
func expectedFraction(k int) float64 {
	return 2 * links * (links + 1) / float64(k*(k+1)*(k+2))
}

func main() {
	cli.Example{
		Name:        "attachment",
		Summary:     "Grows a graph by preferential attachment, and compares its degrees with theory.",
		SizeFlag:    "nodes",
		SizeUsage:   "number of nodes in the graph",
		DefaultSize: 1_000_000,
		MinSize:     3,
		Run:         run,
	}.Main()
}

func run(out *strings.Builder, seed uint64, nodes int) error {
	fractions, err := grow(nodes, seed)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "Fraction of the nodes that have each degree:")
	fmt.Fprintln(out, "degree  expected  observed")
	for _, k := range []int{2, 3, 4, 8, 16, 32} {
		fmt.Fprintf(out, "%6d %9.5f %9.5f\n", k, expectedFraction(k), fractions[k])
	}
	return nil
}
