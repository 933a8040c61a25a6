// Words slides a window over a text, keeps the window's word counts in a sampler,
// and draws as it goes, once with each structure.
//
//	go run ./examples/words "$(go env GOROOT)/src/testdata/Isaac.Newton-Opticks.txt"
//
// The text is UTF-8, or UTF-16 with a byte order mark. The file - is standard input.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const (
	stride     = 100     // words between bursts of draws
	burst      = 1000    // draws
	finalDraws = 500_000 // from the last window
	commonest  = 8       // words to print
)

var structures = []struct {
	name  string
	empty func() weighted.Sampler
}{
	{"AliasTable", func() weighted.Sampler { return new(weighted.AliasTable) }},
	{"ProposalArray", func() weighted.Sampler { return new(weighted.ProposalArray) }},
	{"DynamicProposalArray", func() weighted.Sampler { return new(weighted.DynamicProposalArray) }},
	{"ProposalArrayStar", func() weighted.Sampler { return new(weighted.ProposalArrayStar) }},
	{"LogCascade", func() weighted.Sampler { return new(weighted.LogCascade) }},
	{"BinaryTree", func() weighted.Sampler { return new(weighted.BinaryTree) }},
}

func main() {
	cli.Example{
		About:    "Word counts in a window that slides over FILE (- for standard input), drawn from with each structure.",
		Operand:  "FILE",
		SizeFlag: "window", SizeUsage: "words in the window", Size: 10_000, MinSize: 1,
		Run: func(out *strings.Builder, seed uint64, windowSize int) error {
			return run(out, flag.Arg(0), seed, windowSize)
		},
	}.Main("words")
}

func run(out *strings.Builder, path string, seed uint64, windowSize int) error {
	words, err := readWords(path)
	if err != nil {
		return err
	}
	var results []result
	for _, of := range structures {
		r, err := slide(of.empty(), words, seed, windowSize)
		if err != nil {
			return err
		}
		results = append(results, r)
	}
	report(out, words, windowSize, results)
	return nil
}

// window keeps a sampler's weights equal to the counts of the words in view.
type window struct {
	sampler weighted.Sampler
	indexOf map[string]int
}

// count adds delta to a word's count.
func (w *window) count(word string, delta float64) (err error) {
	index, ok := w.indexOf[word]
	if !ok {
		w.indexOf[word], err = w.sampler.Insert(delta)
		return err
	}
	if old, _ := w.sampler.Weight(index); old+delta > 0 {
		return w.sampler.Update(index, old+delta)
	}
	delete(w.indexOf, word)
	return w.sampler.Remove(index)
}

type result struct {
	observed           map[string]float64 // shares of the draws from the last window
	perDraw, perChange float64            // nanoseconds
}

func slide(s weighted.Sampler, words []string, seed uint64, windowSize int) (result, error) {
	w, src := window{s, map[string]int{}}, weighted.NewSource(seed)
	var changing, drawing time.Duration
	var draws int
	for from := 0; from < len(words); from += stride {
		start := time.Now()
		for i := from; i < min(from+stride, len(words)); i++ {
			err := w.count(words[i], +1)
			if i >= windowSize && err == nil {
				err = w.count(words[i-windowSize], -1)
			}
			if err != nil {
				return result{}, err
			}
		}
		changing += time.Since(start)

		start = time.Now()
		for range burst {
			s.Sample(src)
		}
		drawing, draws = drawing+time.Since(start), draws+burst
	}

	drawn, hits := make([]int, finalDraws), map[int]float64{}
	s.SampleInto(src, drawn)
	for _, index := range drawn {
		hits[index]++
	}
	observed := map[string]float64{}
	for word, index := range w.indexOf {
		observed[word] = hits[index] / finalDraws
	}
	changes := len(words) + max(len(words)-windowSize, 0)
	return result{observed, float64(drawing) / float64(draws), float64(changing) / float64(changes)}, nil
}

func report(out *strings.Builder, words []string, windowSize int, results []result) {
	last := words[max(len(words)-windowSize, 0):]
	var counts weighted.Map[string]
	for _, word := range last {
		_, _ = counts.Add(word, 1) // a count is a valid weight
	}
	countOf := maps.Collect(counts.All())
	top := slices.SortedFunc(maps.Keys(countOf), func(a, b string) int {
		return cmp.Or(cmp.Compare(countOf[b], countOf[a]), cmp.Compare(a, b))
	})[:min(counts.Len(), commonest)]

	row := func(name string, share func(word string) float64) {
		fmt.Fprintf(out, "\n%-20s", name)
		for _, word := range top {
			fmt.Fprintf(out, " %*.2f", max(columns(word), 6), 100*share(word))
		}
	}
	fmt.Fprintf(out, "%d words; the last window has %d, %d of them different.\n\n", len(words), len(last), counts.Len())
	fmt.Fprintf(out, "%-20s", "share of draws, %")
	for _, word := range top {
		fmt.Fprintf(out, " %*s%s", max(6-columns(word), 0), "", word)
	}
	row("expected", func(word string) float64 { return countOf[word] / counts.Total() })
	for i, of := range structures {
		row(of.name, func(word string) float64 { return results[i].observed[word] })
	}
	fmt.Fprintf(out, "\n\n%-20s %9s %9s\n", "time, ns", "draw", "change")
	for i, of := range structures {
		fmt.Fprintf(out, "%-20s %9.1f %9.1f\n", of.name, results[i].perDraw, results[i].perChange)
	}
	fmt.Fprintf(out, "\nA change includes looking the word up. The first two types rebuild once in %d draws.\n", burst)
}
