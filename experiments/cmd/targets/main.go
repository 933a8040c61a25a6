// Targets prints this library's speed and size beside its goals, as Markdown.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/weighted/weighted/experiments/internal/choose"
	"github.com/weighted/weighted/internal/cpu"
)

// settings say how much to measure.
type settings struct {
	sizes  [3]int // the goals are for the default ones
	huge   int
	rounds int
	ops    int // in one round
}

var (
	full = settings{[3]int{1e3, 1e5, 1e7}, 1e8, 15, 300_000}
	tiny = settings{[3]int{10, 100, 1000}, 2000, 1, 100}
)

// A table's first row is its heading.
type table [][]string

type section struct {
	name, title string
	measure     func(settings) table
}

var sections = []section{
	{"speed", "Times as fast as gonum's Categorical, on Noisy weights", speed},
	{"memory", "Heap bytes an item after construction", memory},
	{"floor", "Time over the floor: one random word and one random read of an array as large", floor},
	{"cliffs", "Nanoseconds for Sample / Update on other inputs", cliffs},
	{"swing", "An item of New that swings between negligible and dominant", swing},
	{"parallel", "Draws a second with two goroutines, over one", parallel},
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "targets:", err)
		os.Exit(2)
	}
}

func run(args []string, out io.Writer) error {
	flags := flag.NewFlagSet("targets", flag.ContinueOnError)
	only := flags.String("only", "", "comma-separated `tables` to print: speed, memory, floor, cliffs, swing, parallel")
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
		runtime.Version(), runtime.GOOS, runtime.GOARCH, cpu.AVX2, set.rounds); err != nil {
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

// bySize joins one figure for each size.
func bySize(format string, figures [3]float64) string {
	return fmt.Sprintf(format+" / "+format+" / "+format, figures[0], figures[1], figures[2])
}

func (s settings) sizeLabel() string {
	return fmt.Sprintf("n = %.0e / %.0e / %.0e", float64(s.sizes[0]), float64(s.sizes[1]), float64(s.sizes[2]))
}
