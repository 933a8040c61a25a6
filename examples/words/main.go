// Words runs all six samplers on real text. It slides a window over the text, keeps the count of
// each word in the window as a weight in the sampler, and draws words as it goes. It then compares
// the frequencies of the draws with the counts, and prints the time per draw and per update.
//
//	go run ./examples/words "$(go env GOROOT)/src/testdata/Isaac.Newton-Opticks.txt"
//
// The file must be UTF-8, or UTF-16 with a byte order mark. The name - means standard input.
package main

import (
	"flag"
	"strings"
	"time"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const (
	wordsPerRound = 100     // In each round, the window advances by this many words,
	drawsPerRound = 1000    // and then this many draws are timed.
	finalDraws    = 500_000 // These draws from the last window give the observed frequencies.
)

var structures = []struct {
	name       string
	newSampler func() weighted.Sampler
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
		Name:        "words",
		Summary:     "Samples words by frequency from a window that slides over FILE (- for standard input).",
		Operand:     "FILE",
		SizeFlag:    "window",
		SizeUsage:   "number of words in the window",
		DefaultSize: 10_000,
		MinSize:     1,
		Run: func(out *strings.Builder, seed uint64, windowSize int) error {
			return run(out, flag.Arg(0), seed, windowSize)
		},
	}.Main()
}

func run(out *strings.Builder, path string, seed uint64, windowSize int) error {
	words, err := readWords(path)
	if err != nil {
		return err
	}
	var results []result
	for _, structure := range structures {
		r, err := slide(structure.newSampler(), words, seed, windowSize)
		if err != nil {
			return err
		}
		results = append(results, r)
	}
	reportFrequencies(out, words, windowSize, results)
	reportTimes(out, results)
	return nil
}

// A window keeps the weights of a sampler equal to the counts of the words in the window.
//
// A weighted.Map would do this with less code. A separate Go map is used here so that the window
// works with any of the six samplers.
type window struct {
	sampler weighted.Sampler
	indexOf map[string]int // the index of each word in the sampler
}

// add adds delta to the count of a word, and removes the word if its count reaches 0.
func (w *window) add(word string, delta float64) error {
	index, ok := w.indexOf[word]
	if !ok {
		index, err := w.sampler.Insert(delta)
		if err != nil {
			return err
		}
		w.indexOf[word] = index
		return nil
	}
	count, _ := w.sampler.Weight(index)
	if count+delta > 0 {
		return w.sampler.Update(index, count+delta)
	}
	delete(w.indexOf, word)
	return w.sampler.Remove(index)
}

// frequencies draws from the window, and returns the fraction of the draws that gave each word.
func (w *window) frequencies(src *weighted.Source) map[string]float64 {
	drawn := make([]int, finalDraws)
	if !w.sampler.SampleInto(src, drawn) {
		return nil // The window is empty.
	}
	hits := map[int]float64{}
	for _, index := range drawn {
		hits[index]++
	}
	fractions := map[string]float64{}
	for word, index := range w.indexOf {
		fractions[word] = hits[index] / finalDraws
	}
	return fractions
}

// A result holds the measurements of one sampler.
type result struct {
	observed    map[string]float64 // the frequency of each word in draws from the last window
	nsPerDraw   float64
	nsPerUpdate float64
}

// slide moves a window over all the words. The sampler s must be empty.
func slide(s weighted.Sampler, words []string, seed uint64, windowSize int) (result, error) {
	w := window{sampler: s, indexOf: map[string]int{}}
	src := weighted.NewSource(seed)
	var updateTime, drawTime time.Duration
	draws := 0
	for first := 0; first < len(words); first += wordsPerRound {
		start := time.Now()
		for i := first; i < min(first+wordsPerRound, len(words)); i++ {
			if err := w.add(words[i], +1); err != nil {
				return result{}, err
			}
			if i >= windowSize {
				if err := w.add(words[i-windowSize], -1); err != nil {
					return result{}, err
				}
			}
		}
		updateTime += time.Since(start)

		start = time.Now()
		for range drawsPerRound {
			s.Sample(src)
		}
		drawTime += time.Since(start)
		draws += drawsPerRound
	}

	// Every word enters the window, and all but the last windowSize words leave it.
	updates := len(words) + max(len(words)-windowSize, 0)
	return result{
		observed:    w.frequencies(src),
		nsPerDraw:   float64(drawTime) / float64(draws),
		nsPerUpdate: float64(updateTime) / float64(updates),
	}, nil
}
