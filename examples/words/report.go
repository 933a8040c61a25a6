package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const (
	wordsToPrint   = 8
	minColumnWidth = 6
)

// reportFrequencies prints the expected and the observed frequencies of the most common words in
// the last window. results[i] belongs to structures[i].
func reportFrequencies(out *strings.Builder, words []string, windowSize int, results []result) {
	lastWindow := words[max(len(words)-windowSize, 0):]
	expected := map[string]float64{}
	for _, word := range lastWindow {
		expected[word]++
	}
	for word := range expected {
		expected[word] /= float64(len(lastWindow))
	}
	common := slices.SortedFunc(maps.Keys(expected), func(a, b string) int {
		return cmp.Or(cmp.Compare(expected[b], expected[a]), cmp.Compare(a, b))
	})
	common = common[:min(len(common), wordsToPrint)]

	fmt.Fprintf(out, "The text has %d words. The last window has %d, of which %d are distinct.\n\n",
		len(words), len(lastWindow), len(expected))
	fmt.Fprintf(out, "%-20s", "frequency (%)")
	for _, word := range common {
		padding := max(minColumnWidth-displayWidth(word), 0)
		fmt.Fprintf(out, " %*s%s", padding, "", word)
	}
	fmt.Fprintln(out)

	printRow := func(name string, frequencies map[string]float64) {
		fmt.Fprintf(out, "%-20s", name)
		for _, word := range common {
			fmt.Fprintf(out, " %*.2f", max(displayWidth(word), minColumnWidth), 100*frequencies[word])
		}
		fmt.Fprintln(out)
	}
	printRow("expected", expected)
	for i, structure := range structures {
		printRow(structure.name, results[i].observed)
	}
}

// reportTimes prints the time per draw and per update. results[i] belongs to structures[i].
func reportTimes(out *strings.Builder, results []result) {
	fmt.Fprintf(out, "\n%-20s %9s %9s\n", "time (ns)", "draw", "update")
	for i, structure := range structures {
		fmt.Fprintf(out, "%-20s %9.1f %9.1f\n", structure.name, results[i].nsPerDraw, results[i].nsPerUpdate)
	}
	fmt.Fprintln(out, "\nThe update time includes looking up the word in a Go map.")
	fmt.Fprintf(out, "The draw times of AliasTable and ProposalArray include one rebuild per %d draws.\n",
		drawsPerRound)
}
