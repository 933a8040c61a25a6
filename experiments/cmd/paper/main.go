// Paper runs the eight experiments in section 7 of Allendorf, "Maintaining Discrete Probability
// Distributions in Practice", and one more experiment that times whole programs. It writes each
// figure as a CSV file and an SVG file as soon as the figure is complete.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/weighted/weighted/experiments/internal/flagutil"
)

// A scale sets the size of the experiments.
type scale struct {
	name  string
	n     int   // the number of items, if an experiment keeps it fixed; the paper uses 10⁷
	sizes []int // the numbers of items, if it varies them; static draws use the last two

	minItems, maxItems int // the range of sizes in the insertion and removal experiments

	draws          int // the number of draws in one measurement
	repeats        int // the number of runs of an experiment that builds new samplers for each run
	updatesPerItem int // the length of the patterns experiment
}

func (s scale) OptionName() string { return s.name }

var scales = []scale{
	{
		name: "default", n: 1e6, sizes: []int{1e3, 1e4, 1e5, 1e6, 1e7},
		minItems: 1 << 16, maxItems: 1 << 23, draws: 300_000, repeats: 7, updatesPerItem: 8,
	},
	{
		name: "paper", n: 1e7, sizes: []int{1e4, 1e5, 1e6, 1e7, 1e8},
		minItems: 1 << 16, maxItems: 1 << 26, draws: 1_000_000, repeats: 3, updatesPerItem: 100,
	},
	{
		name: "tiny", n: 200, sizes: []int{10, 100},
		minItems: 1 << 4, maxItems: 1 << 6, draws: 100, repeats: 2, updatesPerItem: 2,
	},
}

// An experiment measures something and saves one or more figures.
type experiment struct {
	name string
	run  func(*runner) error
}

func (e experiment) OptionName() string { return e.name }

var experiments = []experiment{
	{"construction", construction},
	{"static", staticDraws},
	{"growing", growingUpdates},
	{"constant", constantUpdates},
	{"layers", layers},
	{"insertion", insertion},
	{"removal", removal},
	{"patterns", patterns},
	{"programs", programs},
}

// A runner holds the settings and the outputs that all experiments share.
type runner struct {
	scale
	patterns []pattern
	dir      string // the output directory
	log      *log.Logger
	start    time.Time
}

// logf prints a progress message with the elapsed time.
func (r *runner) logf(format string, args ...any) {
	r.log.Printf("%7s  %s", time.Since(r.start).Round(time.Second), fmt.Sprintf(format, args...))
}

func main() {
	if err := run(os.Args[1:], os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(2)
	}
}

func run(args []string, progress io.Writer) error {
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	scaleName := flags.String("scale", "default", "size of the experiments: tiny, default (about "+
		"five minutes), or paper (needs 8 GB, and takes hours unless -steps is lowered)")
	only := flags.String("only", "",
		"comma-separated `experiments` to run: "+flagutil.Names(experiments))
	steps := flags.Int("steps", 0, "updates per item in the patterns experiment; "+
		"0 means the default of the scale (the paper uses 100)")
	patternNames := flags.String("patterns", "",
		"comma-separated `patterns` for the patterns experiment: "+flagutil.Names(updatePatterns))
	dir := flags.String("out", "results", "`directory` for the CSV and SVG files")
	if err := flagutil.Parse(flags, args); err != nil {
		return err
	}
	chosenScale, err := flagutil.Select(*scaleName, scales)
	if err != nil {
		return fmt.Errorf("-scale: %w", err)
	}
	chosen, err := flagutil.SelectList(*only, experiments)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	chosenPatterns, err := flagutil.SelectList(*patternNames, updatePatterns)
	if err != nil {
		return fmt.Errorf("-patterns: %w", err)
	}
	if *steps < 0 || *steps > 1000 {
		return fmt.Errorf("-steps: %d is not between 0 and 1000", *steps)
	}
	if *steps > 0 {
		chosenScale.updatesPerItem = *steps
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return fmt.Errorf("-out: %w", err)
	}

	r := &runner{chosenScale, chosenPatterns, *dir, log.New(progress, "", 0), time.Now()}
	for i, e := range chosen {
		r.logf("experiment %d of %d: %s", i+1, len(chosen), e.name)
		if err := e.run(r); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return nil
}
