// Costs prints the tables of docs/performance.md, as Markdown.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/weighted/weighted/experiments/internal/choose"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/testkit/catalog"
)

// settings say how much to measure.
type settings struct {
	sizes                   []int // ascending
	programSizes, onceSizes []int
	huge                    int
	rounds                  int
	ops                     int // in one round
}

var (
	full = settings{[]int{4, 64, 1e3, 1e5, 1e7}, []int{1e2, 1e3, 1e4, 1e6}, []int{3, 10, 100, 1e3, 1e5}, 1e8, 11, 200_000}
	tiny = settings{[]int{4, 10, 30, 100, 1000}, []int{100}, []int{3, 200}, 2000, 1, 100}
)

// A table's first row is its heading.
type table [][]string

type section struct {
	name, title string
	measure     func(settings) table
}

var sections = []section{
	{"programs", "A step of a whole program, as times the speed of a plain sum tree", programs},
	{"draw", "Sample, as times the speed of gonum's Rand", draw.table},
	{"update", "Update, as times the speed of gonum's Reweight", update.table},
	{"step", "Sample and Update, as times the speed of gonum's Rand and Reweight", step.table},
	{"batch", "SampleInto with NewSource, as times the speed of gonum's Rand", batch.table},
	{"build", "Construction, as times the speed of gonum's NewCategorical", build.table},
	{"inputs", "Nanoseconds for Sample / Update on other inputs", otherInputs},
	{"new", "Nanoseconds an item for the other calls on New, on Lognormal weights", otherCalls},
	{"once", "Calls on Lognormal weights, as times the speed of what they replace", once},
	{"building", "Pick on Lognormal weights, and the draws from which building pays", building},
	{"memory", "Heap bytes after construction", memory},
	{"parallel", "Draws a second with two goroutines, over one", parallel},
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "costs:", err)
		os.Exit(2)
	}
}

func run(args []string, out io.Writer) error {
	flags := flag.NewFlagSet("costs", flag.ContinueOnError)
	only := flags.String("only", "", "comma-separated `tables` to print: programs, draw, update, step, batch, build, inputs, new, once, building, memory, parallel")
	small := flags.Bool("tiny", false, "check that the command works, at sizes too small to mean anything")
	if err := choose.Parse(flags, args); err != nil {
		return err
	}
	chosen, err := choose.Named(*only, sections, func(s section) string { return s.name })
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	set := full
	if *small {
		set = tiny
	}
	if _, err := fmt.Fprintf(out, "%s %s/%s, AVX2 kernel: %v; medians of %d interleaved rounds\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.AVX2, set.rounds); err != nil {
		return err
	}
	for _, s := range chosen {
		if err := s.measure(set).write(out, s.title); err != nil {
			return err
		}
	}
	return nil
}

func (t table) write(out io.Writer, title string) error {
	text := "\n" + title + "\n\n"
	for i, row := range t {
		text += "| " + strings.Join(row, "\t| ") + "\t|\n"
		if i == 0 {
			text += strings.Repeat("| ---\t", len(row)) + "|\n"
		}
	}
	aligned := tabwriter.NewWriter(out, 0, 0, 1, ' ', 0)
	if _, err := io.WriteString(aligned, text); err != nil {
		return err
	}
	return aligned.Flush()
}

// threeSizes returns the sizes that are in the first cache, in the later ones, and in none.
func (s settings) threeSizes() []int { return s.sizes[len(s.sizes)-3:] }

func (s settings) largest() int { return s.sizes[len(s.sizes)-1] }

func (s settings) median(trial measure.Trial) float64 {
	return measure.Median(measure.Interleave(s.rounds, trial)[0])
}

// figure writes a number to two digits, or as a whole one.
func figure(x float64) string {
	if x >= 9.95 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%#.2g", x)
}

// size writes a large power of ten as one.
func size(n int) string {
	if exp := int(math.Round(math.Log10(float64(n)))); exp >= 3 && math.Pow10(exp) == float64(n) {
		return "10" + string([]rune("³⁴⁵⁶⁷⁸⁹")[exp-3])
	}
	return fmt.Sprint(n)
}

// heading returns a table's first row: some labels, and then the types' names.
func heading(types []catalog.Type, labels ...string) table {
	for _, of := range types {
		labels = append(labels, of.Name)
	}
	return table{labels}
}

// pcg returns a generator that shares its cache line with no other.
func pcg() rand.Source {
	padded := &struct {
		rand.PCG
		_ [112]byte
	}{PCG: *rand.NewPCG(1, 2)}
	return &padded.PCG
}
