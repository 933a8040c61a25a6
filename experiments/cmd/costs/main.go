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

	"github.com/weighted/weighted/experiments/internal/flagutil"
	"github.com/weighted/weighted/experiments/internal/measure"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/testkit/catalog"
)

// A config sets how much is measured. The sizes are numbers of items, in ascending order.
type config struct {
	sizes        []int // for the tables that have no list of their own
	programSizes []int
	resizeSizes  []int
	plainSizes   []int
	mapSizes     []int
	resetSizes   []int
	hugeSize     int // for the last row of the table of other inputs

	rounds int
	ops    int // the number of operations in one round
}

var fullConfig = config{
	sizes:        []int{4, 64, 1e3, 1e5, 1e7},
	programSizes: []int{1e2, 1e3, 1e4, 1e6},
	resizeSizes:  []int{1e2, 1e3, 1e4, 1e5},
	plainSizes:   []int{3, 10, 100, 1e3, 1e5},
	mapSizes:     []int{10, 1e2, 1e3, 1e4, 1e5, 1e6},
	resetSizes:   []int{1e2, 1e3, 1e4, 1e5, 1e6},
	hugeSize:     1e8,
	rounds:       11,
	ops:          200_000,
}

var tinyConfig = config{
	sizes:        []int{4, 10, 30, 100, 1000},
	programSizes: []int{100},
	resizeSizes:  []int{20},
	plainSizes:   []int{3, 200},
	mapSizes:     []int{10},
	resetSizes:   []int{100},
	hugeSize:     2000,
	rounds:       1,
	ops:          100,
}

// A table is a list of rows. The first row is the header.
type table [][]string

// A section is one table of the output.
type section struct {
	name, title string
	measure     func(config) table
}

func (s section) OptionName() string { return s.name }

var sections = []section{
	{"programs", "One step of a program: speed relative to a plain sum tree", programsTable},
	{"resize", "Growing or shrinking tenfold: ns per Sample and Insert or Remove", resizeTable},
	{"draw", "Sample: speed relative to gonum's Rand", drawOp.table},
	{"update", "Update: speed relative to gonum's Reweight", updateOp.table},
	{"step", "Sample and Update: speed relative to gonum's Rand and Reweight", stepOp.table},
	{"batch", "SampleInto with NewSource: speed relative to gonum's Rand", batchOp.table},
	{"build", "Construction: speed relative to gonum's NewCategorical", buildOp.table},
	{"reset", "Reset: speed relative to gonum's Weighted.ReweightAll", resetTable},
	{"map", "Map with string keys on Lognormal weights: speed relative to New", mapTable},
	{"inputs", "Other inputs: ns per Sample / ns per Update", otherInputsTable},
	{"new", "Other calls of New on Lognormal weights: ns per item", otherCallsTable},
	{"plain", "Calls on Lognormal weights: speed relative to plain code", plainCodeTable},
	{"breakeven", "Pick on Lognormal weights, and when building a sampler is cheaper", breakEvenTable},
	{"memory", "Heap bytes after construction", memoryTable},
	{"parallel", "Draws per second: two goroutines relative to one", parallelTable},
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "costs:", err)
		os.Exit(2)
	}
}

func run(args []string, out io.Writer) error {
	flags := flag.NewFlagSet("costs", flag.ContinueOnError)
	only := flags.String("only", "", "comma-separated `tables` to print: "+flagutil.Names(sections))
	tiny := flags.Bool("tiny", false, "use tiny sizes, only to check that the command works")
	if err := flagutil.Parse(flags, args); err != nil {
		return err
	}
	chosen, err := flagutil.SelectList(*only, sections)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	cfg := fullConfig
	if *tiny {
		cfg = tinyConfig
	}
	if _, err := fmt.Fprintf(out, "%s %s/%s, AVX2: %v; medians of %d interleaved rounds\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.AVX2, cfg.rounds); err != nil {
		return err
	}
	for _, s := range chosen {
		if err := s.measure(cfg).write(out, s.title); err != nil {
			return err
		}
	}
	return nil
}

// write prints t as a Markdown table with aligned columns.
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

// largeSizes returns the three largest sizes. At full scale, a sampler of the first size fits in
// the L1 cache, the second fits in an outer cache, and the third fits in no cache.
func (c config) largeSizes() []int { return c.sizes[len(c.sizes)-3:] }

func (c config) largest() int { return c.sizes[len(c.sizes)-1] }

func (c config) median(trial measure.Trial) float64 {
	return measure.Median(measure.Interleave(c.rounds, trial)[0])
}

// formatNumber formats x with two significant digits, or as an integer if x is 10 or more.
func formatNumber(x float64) string {
	if x >= 9.95 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%#.2g", x)
}

// formatSize formats n, with an exponent if n is a large power of ten.
func formatSize(n int) string {
	if exp := int(math.Round(math.Log10(float64(n)))); exp >= 3 && math.Pow10(exp) == float64(n) {
		return "10" + string([]rune("³⁴⁵⁶⁷⁸⁹")[exp-3])
	}
	return fmt.Sprint(n)
}

// newTable returns a table whose header has the labels, followed by the names of the types.
func newTable(types []catalog.Type, labels ...string) table {
	for _, typ := range types {
		labels = append(labels, typ.Name)
	}
	return table{labels}
}

// newPCG returns a generator that is padded, so that generators in different goroutines do not
// share a cache line.
func newPCG() rand.Source {
	padded := &struct {
		rand.PCG
		_ [112]byte
	}{PCG: *rand.NewPCG(1, 2)}
	return &padded.PCG
}
